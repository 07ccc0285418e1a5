/** Compiles expressions to closures. */

import { call } from "../runtime/call.ts";
import { SIZE } from "../runtime/costs.ts";
import { type Frame, type Name, type Site, site } from "../runtime/frame.ts";
import { rawSet } from "../runtime/indexing.ts";
import { arithmetic, lengthOf } from "../runtime/operators.ts";
import { LuaTable } from "../runtime/table.ts";
import {
  type Cell,
  Closure,
  type Evaluate,
  first,
  isTruthy,
  type Prototype,
  type Results,
  type Value,
} from "../runtime/value.ts";
import type { Call, Constructor, Definition, Expression, Index } from "../syntax/tree.ts";
import {
  at,
  compileArithmetic,
  compileComparison,
  compileConcatenation,
  holding,
  readField,
  readIndex,
  type Test,
} from "./operators.ts";

/** Leaves any number of values on the stack. */
export type Push = (frame: Frame) => void;

/** A longer key costs something to compare, so it takes the path that charges for that. */
const LONGEST_FIELD = 64;

export const environmentOf = (frame: Frame): LuaTable => frame.closure!.environment ?? frame.run.globals.table;

export const isMultiple = (node: Expression | undefined): boolean => node?.kind === "call" || node?.kind === "vararg";

const constantKey = ({ key }: Index): string | undefined =>
  key.kind === "constant" && typeof key.value === "string" ? key.value : undefined;

export function nameOf(node: Expression): Name | undefined {
  if (node.kind === "local") return { kind: "local", name: node.local.name };
  if (node.kind === "upvalue" || node.kind === "global") return { kind: node.kind, name: node.name };
  return node.kind === "index" ? { kind: "field", name: constantKey(node) ?? "?" } : undefined;
}

const binarySite = (node: { left: Expression; right: Expression; line: number }): Site =>
  site(node.line, { left: nameOf(node.left), right: nameOf(node.right) });

export class ExpressionCompiler {
  private readonly compileFunction: (definition: Definition) => Prototype;

  constructor(compileFunction: (definition: Definition) => Prototype) {
    this.compileFunction = compileFunction;
  }

  /** For exactly one value. */
  value(node: Expression): Evaluate {
    switch (node.kind) {
      case "constant": {
        const { value } = node;
        return () => value;
      }
      case "local": {
        const { slot, isCaptured } = node.local;
        return isCaptured ? (f) => (f.stack[f.base + slot] as Cell).value : (f) => f.stack[f.base + slot] as Value;
      }
      case "upvalue": {
        const { index } = node;
        return (f) => f.closure!.upvalues[index]!.value;
      }
      case "global":
        return this.field(environmentOf, node.name, site(node.line));
      case "index":
        return this.index(node);
      case "call": {
        const pushCall = this.callee(node);
        return (f) => first(call(f.run, pushCall(f)));
      }
      case "single":
        return this.value(node.operand);
      case "vararg":
        return (f) => (f.varargCount > 0 ? (f.stack[f.base - f.varargCount] as Value) : undefined);
      case "varargTable":
        return varargTable;
      case "arithmetic":
        return compileArithmetic(node.operator, this.value(node.left), this.value(node.right), binarySite(node));
      case "concatenation":
        return compileConcatenation(this.value(node.left), this.value(node.right), binarySite(node));
      case "comparison":
      case "not":
        return this.test(node);
      case "and":
      case "or": {
        const [left, right, decisive] = [this.value(node.left), this.value(node.right), node.kind === "or"];
        return (f) => {
          const value = left(f);
          return isTruthy(value) === decisive ? value : right(f);
        };
      }
      case "negate": {
        const [operand, where] = [this.value(node.operand), site(node.line, { left: nameOf(node.operand) })];
        return (f) => {
          const value = operand(f);
          return typeof value === "number" ? -value : arithmetic(at(f, where), "__unm", value, value);
        };
      }
      case "length": {
        const [operand, where] = [this.value(node.operand), site(node.line, { left: nameOf(node.operand) })];
        return (f) => {
          const value = operand(f);
          return lengthOf(at(f, where), value);
        };
      }
      case "table":
        return this.table(node);
      case "function":
        return this.closure(node.definition);
    }
  }

  /** For its truth alone. */
  test(node: Expression): Test {
    if (node.kind === "comparison") {
      return compileComparison(node.operator, this.value(node.left), this.value(node.right), site(node.line));
    }
    if (node.kind === "not") {
      const operand = this.test(node.operand);
      return (f) => !operand(f);
    }
    if (node.kind === "and" || node.kind === "or") {
      const [left, right] = [this.test(node.left), this.test(node.right)];
      return node.kind === "and" ? (f) => left(f) && right(f) : (f) => left(f) || right(f);
    }
    const value = this.value(node);
    return (f) => isTruthy(value(f));
  }

  /** Pushes one value for each expression, but all the values of the last. */
  list(nodes: readonly Expression[]): Push {
    const pushLast = isMultiple(nodes.at(-1)) ? this.spread(nodes.at(-1)!) : undefined;
    const singles = (pushLast ? nodes.slice(0, -1) : nodes).map((node) => this.value(node));
    return (f) => {
      for (let i = 0; i < singles.length; i++) f.run.push(singles[i]!(f));
      pushLast?.(f);
    };
  }

  /** Pushes exactly `count` values. */
  adjustedList(nodes: readonly Expression[], count: number): Push {
    const pushAll = this.list(nodes);
    return (f) => {
      const { run } = f;
      const top = run.top + count;
      pushAll(f);
      while (run.top < top) run.push(undefined);
      run.top = top;
    };
  }

  /** Pushes the function and its arguments, and answers where they start. */
  callee(node: Call): (frame: Frame) => number {
    const [callee, pushArguments] = [this.value(node.callee), this.list(node.args)];
    if (node.method === undefined) {
      const where = site(node.line, { callee: nameOf(node.callee) });
      return (f) => {
        const start = f.run.top;
        f.run.push(callee(f));
        pushArguments(f);
        f.site = where;
        return start;
      };
    }
    const self: Evaluate = (f) => f.stack[f.run.top - 1] as Value;
    const method = this.field(self, node.method, site(node.line, { left: nameOf(node.callee) }));
    const where = site(node.line, { callee: { kind: "method", name: node.method } });
    return (f) => {
      const start = f.run.top;
      const object = callee(f);
      f.run.push(object);
      f.stack[start] = method(f);
      f.run.push(object);
      pushArguments(f);
      f.site = where;
      return start;
    };
  }

  private spread(node: Expression): Push {
    if (node.kind !== "call") return pushVarargs;
    const pushCall = this.callee(node);
    return (f) => pushResults(f, call(f.run, pushCall(f)));
  }

  private index(node: Index): Evaluate {
    const [object, name] = [this.value(node.object), constantKey(node)];
    const where = site(node.line, { left: nameOf(node.object) });
    if (name !== undefined) return this.field(object, name, where);
    const key = this.value(node.key);
    return (f) => {
      const table = object(f);
      return readIndex(f, table, holding(f, table, key), where);
    };
  }

  private field(object: Evaluate, key: string, where: Site): Evaluate {
    if (key.length > LONGEST_FIELD) return (f) => readIndex(f, object(f), key, where);
    const field = { key, hint: 0 };
    return (f) => readField(f, object(f), field, where);
  }

  private table({ fields, line }: Constructor): Evaluate {
    const where = site(line);
    if (fields.every(({ key }) => !key)) {
      const pushItems = this.list(fields.map(({ value }) => value));
      return (f) => {
        const { run } = f;
        const start = run.top;
        pushItems(f);
        run.grow(SIZE.table + (run.top - start) * SIZE.arraySlot);
        return new LuaTable(popFrom(f, start));
      };
    }

    const steps = fields.map(({ key, value }, i): ((frame: Frame, table: LuaTable) => void) => {
      if (!key) return this.list([i === fields.length - 1 ? value : { kind: "single", operand: value }]);
      const [evaluateKey, evaluateValue] = [this.value(key), this.value(value)];
      return (f, table) => {
        const place = evaluateKey(f);
        const stored = holding(f, place, evaluateValue);
        rawSet(at(f, where), table, place, stored);
      };
    });
    return (f) => {
      const { run, stack } = f;
      run.grow(SIZE.table);
      const table = new LuaTable();
      run.push(table);
      const start = run.top;
      for (let i = 0; i < steps.length; i++) steps[i]!(f, table);
      // Positional items are stored last, and so win over an explicit key for the same place.
      if (run.top > start) run.grow((run.top - start) * SIZE.arraySlot);
      for (let i = start; i < run.top; i++) {
        if (!table.replace(i - start + 1, stack[i] as Value)) table.append(stack[i] as Value);
      }
      run.top = start - 1;
      return table;
    };
  }

  private closure(definition: Definition): Evaluate {
    const prototype = this.compileFunction(definition);
    const { captures } = definition;
    const bytes = SIZE.closure + captures.length * SIZE.upvalue;
    return (f) => {
      const { upvalues, environment } = f.closure!;
      f.run.grow(bytes);
      const cells = captures.map((outer) =>
        outer.kind === "local" ? (f.stack[f.base + outer.local.slot] as Cell) : upvalues[outer.index]!,
      );
      return new Closure(prototype, cells, environment);
    };
  }
}

/** Takes the values from `start` up off the stack. */
export function popFrom({ run, stack }: Frame, start: number): Value[] {
  const values = stack.slice(start, run.top) as Value[];
  run.top = start;
  return values;
}

function pushResults({ run }: Frame, results: Results): void {
  if (Array.isArray(results)) {
    run.charge(results.length);
    for (let i = 0; i < results.length; i++) run.push(results[i]);
  } else run.push(results);
}

function pushVarargs({ run, stack, base, varargCount }: Frame): void {
  run.charge(varargCount);
  for (let i = base - varargCount; i < base; i++) run.push(stack[i] as Value);
}

function varargTable({ run, stack, base, varargCount }: Frame): LuaTable {
  run.grow(SIZE.table + SIZE.hashEntry + varargCount * SIZE.arraySlot);
  const table = new LuaTable(stack.slice(base - varargCount, base) as Value[]);
  table.set("n", varargCount);
  return table;
}
