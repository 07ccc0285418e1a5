/** Compiles functions, blocks and statements to closures. Control flow is a returned signal, never an exception. */

import { call, callable } from "../runtime/call.ts";
import { type Frame, site } from "../runtime/frame.ts";
import { assign } from "../runtime/indexing.ts";
import {
  BREAK,
  type Cell,
  Closure,
  type Execute,
  NEXT,
  NO_RESULTS,
  type Origin,
  type Prototype,
  RETURN,
  TAIL_CALL,
  type Value,
} from "../runtime/value.ts";
import type { Block, Call, Definition, Expression, If, Index, Local, Statement, Target } from "../syntax/tree.ts";
import { ExpressionCompiler, environmentOf, isMultiple, nameOf, popFrom } from "./expressions.ts";
import { bind, compileGenericFor, compileNumericFor, compileRepeat, compileWhile } from "./loops.ts";
import { at } from "./operators.ts";

/** Stores into a target. An indexed one finds its table and key on the stack, at `operands`. */
type Store = (frame: Frame, value: Value, operands: number) => void;

export class Compiler {
  private readonly origin: Origin;
  private readonly expressions = new ExpressionCompiler((definition) => this.function(definition));

  constructor(origin: Origin) {
    this.origin = origin;
  }

  function({ parameters, isVararg, slotCount, body }: Definition): Prototype {
    return {
      origin: this.origin,
      parameterCount: parameters.length,
      isVararg,
      slotCount,
      capturedParameters: parameters.filter((local) => local.isCaptured).map((local) => local.slot),
      body: this.block(body),
    };
  }

  private block({ statements, steps }: Block): Execute {
    const compiled = statements.map((statement) => this.statement(statement));
    return (f) => {
      f.run.charge(steps);
      for (let i = 0; i < compiled.length; i++) {
        const signal = compiled[i]!(f);
        if (signal !== NEXT) return signal;
      }
      return NEXT;
    };
  }

  private statement(node: Statement): Execute {
    const { expressions } = this;
    switch (node.kind) {
      case "declare":
        return this.declaration(node.locals, node.values);
      case "assign":
        return this.assignment(node.targets, node.values, node.line);
      case "call": {
        const pushCall = expressions.callee(node);
        return (f) => {
          call(f.run, pushCall(f));
          return NEXT;
        };
      }
      case "if":
        return this.conditional(node);
      case "while":
        return compileWhile(expressions.test(node.condition), this.block(node.body));
      case "repeat":
        return compileRepeat(expressions.test(node.condition), this.block(node.body));
      case "numericFor":
        return compileNumericFor(node, expressions, this.block(node.body));
      case "genericFor":
        return compileGenericFor(node, expressions, this.block(node.body));
      case "do":
        return this.block(node.body);
      case "return":
        return this.return(node.values);
      case "break":
        return () => BREAK;
    }
  }

  private declaration(locals: Local[], values: Expression[]): Execute {
    if (locals.length === 1 && values.length === 1) {
      const [local, value] = [locals[0]!, this.expressions.value(values[0]!)];
      return (f) => {
        bind(f, local, value(f));
        return NEXT;
      };
    }
    const pushValues = this.expressions.adjustedList(values, locals.length);
    return (f) => {
      const start = f.run.top;
      pushValues(f);
      for (let i = 0; i < locals.length; i++) bind(f, locals[i]!, f.stack[start + i] as Value);
      f.run.top = start;
      return NEXT;
    };
  }

  private assignment(targets: Target[], values: Expression[], line: number): Execute {
    if (targets.length !== 1 || values.length !== 1) return this.multipleAssignment(targets, values, line);
    const target = targets[0]!;
    if (target.kind === "index") return this.indexAssignment(target, values[0]!, line);
    const value = this.expressions.value(values[0]!);
    if (target.kind === "local" && !target.local.isCaptured) {
      const { slot } = target.local;
      return (f) => {
        f.stack[f.base + slot] = value(f);
        return NEXT;
      };
    }
    const store = compileStore(target, line);
    return (f) => {
      store(f, value(f), 0);
      return NEXT;
    };
  }

  private indexAssignment(target: Index, source: Expression, line: number): Execute {
    const { expressions } = this;
    const [object, key, value] = [
      expressions.value(target.object),
      expressions.value(target.key),
      expressions.value(source),
    ];
    const where = site(line, { left: nameOf(target.object) });
    return (f) => {
      const { run } = f;
      const table = object(f);
      run.push(table);
      const place = key(f);
      run.push(place);
      const stored = value(f);
      assign(at(f, where), table, place, stored);
      run.top -= 2;
      return NEXT;
    };
  }

  /** Evaluates everything from left to right, and then stores from right to left. */
  private multipleAssignment(targets: Target[], values: Expression[], line: number): Execute {
    const operands = targets.flatMap((target) => (target.kind === "index" ? [target.object, target.key] : []));
    const pushOperands = this.expressions.adjustedList(operands, operands.length);
    const pushValues = this.expressions.adjustedList(values, targets.length);
    const stores = targets.map((target) => compileStore(target, line));
    const isIndexed = targets.map((target) => target.kind === "index");
    return (f) => {
      const start = f.run.top;
      pushOperands(f);
      const valuesAt = f.run.top;
      pushValues(f);
      for (let i = stores.length - 1, operandsAt = valuesAt; i >= 0; i--) {
        if (isIndexed[i]) operandsAt -= 2;
        stores[i]!(f, f.stack[valuesAt + i] as Value, operandsAt);
      }
      f.run.top = start;
      return NEXT;
    };
  }

  private conditional(node: If): Execute {
    const conditions = node.clauses.map(({ condition }) => this.expressions.test(condition));
    const bodies = node.clauses.map(({ body }) => this.block(body));
    const otherwise = node.otherwise && this.block(node.otherwise);
    return (f) => {
      for (let i = 0; i < conditions.length; i++) {
        if (conditions[i]!(f)) return bodies[i]!(f);
      }
      return otherwise ? otherwise(f) : NEXT;
    };
  }

  private return(values: Expression[]): Execute {
    const only = values.length === 1 ? values[0] : undefined;
    if (only?.kind === "call") return this.tailCall(only);
    if (values.length === 0 || (only && !isMultiple(only))) {
      const results = only ? this.expressions.value(only) : () => NO_RESULTS;
      return (f) => {
        f.results = results(f);
        return RETURN;
      };
    }
    const pushValues = this.expressions.list(values);
    return (f) => {
      const start = f.run.top;
      pushValues(f);
      f.results = popFrom(f, start);
      return RETURN;
    };
  }

  /** A native function is called in the ordinary way, so that its errors can name this line. */
  private tailCall(node: Call): Execute {
    const pushCall = this.expressions.callee(node);
    return (f) => {
      const start = pushCall(f);
      if (callable(f.run, start) instanceof Closure) {
        f.tailCallAt = start;
        return TAIL_CALL;
      }
      f.results = call(f.run, start);
      return RETURN;
    };
  }
}

function compileStore(target: Target, line: number): Store {
  switch (target.kind) {
    case "local": {
      const { slot, isCaptured } = target.local;
      return (f, value) => {
        if (isCaptured) (f.stack[f.base + slot] as Cell).value = value;
        else f.stack[f.base + slot] = value;
      };
    }
    case "upvalue": {
      const { index } = target;
      return (f, value) => {
        f.closure!.upvalues[index]!.value = value;
      };
    }
    case "global": {
      const [{ name }, where] = [target, site(line)];
      return (f, value) => assign(at(f, where), environmentOf(f), name, value);
    }
    case "index": {
      const where = site(line, { left: nameOf(target.object) });
      return (f, value, operands) =>
        assign(at(f, where), f.stack[operands] as Value, f.stack[operands + 1] as Value, value);
    }
  }
}
