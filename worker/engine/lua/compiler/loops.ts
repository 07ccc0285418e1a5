/** Closures for the four loops. A loop needs no charge of its own: its body charges for every pass. */

import { call, callable } from "../runtime/call.ts";
import { toNumber } from "../runtime/coercion.ts";
import { STEPS } from "../runtime/costs.ts";
import { type Frame, type Site, site } from "../runtime/frame.ts";
import { next, nextInSequence, seek } from "../runtime/iterators.ts";
import { LuaTable } from "../runtime/table.ts";
import { all, BREAK, Cell, type Execute, NEXT, type Signal, type Value } from "../runtime/value.ts";
import type { GenericFor, Local, NumericFor } from "../syntax/tree.ts";
import type { ExpressionCompiler } from "./expressions.ts";
import { at, type Test } from "./operators.ts";

/** Starts a new life of a local. Closures made during an earlier one keep their cell. */
export function bind(frame: Frame, local: Local, value: Value): void {
  frame.stack[frame.base + local.slot] = local.isCaptured ? new Cell(value) : value;
}

const afterLoop = (signal: Signal): Signal => (signal === BREAK ? NEXT : signal);

export function compileWhile(condition: Test, body: Execute): Execute {
  return (f) => {
    while (condition(f)) {
      const signal = body(f);
      if (signal !== NEXT) return afterLoop(signal);
    }
    return NEXT;
  };
}

export function compileRepeat(condition: Test, body: Execute): Execute {
  return (f) => {
    do {
      const signal = body(f);
      if (signal !== NEXT) return afterLoop(signal);
    } while (!condition(f));
    return NEXT;
  };
}

export function compileNumericFor(node: NumericFor, expressions: ExpressionCompiler, body: Execute): Execute {
  const { local } = node;
  const pushBounds = expressions.adjustedList([node.start, node.limit, node.step], 3);
  const where = site(node.line);
  return (f) => {
    const bounds = f.run.top;
    pushBounds(f);
    const start = bound(f, bounds, "initial value", where);
    const limit = bound(f, bounds + 1, "limit", where);
    const step = bound(f, bounds + 2, "step", where);
    f.run.top = bounds;
    // Lua steps back once before it starts, and the rounding of that shows.
    for (let i = start - step + step; step > 0 ? i <= limit : i >= limit; i += step) {
      bind(f, local, i);
      const signal = body(f);
      if (signal !== NEXT) return afterLoop(signal);
    }
    return NEXT;
  };
}

function bound(frame: Frame, position: number, role: string, where: Site): number {
  const number = toNumber(frame.run, frame.stack[position] as Value);
  if (number === undefined) throw at(frame, where).fault(`'for' ${role} must be a number`);
  return number;
}

export function compileGenericFor(node: GenericFor, expressions: ExpressionCompiler, body: Execute): Execute {
  const { locals } = node;
  const pushIterator = expressions.adjustedList(node.values, 3);
  const callSite = site(node.line, { callee: { kind: "local", name: "(for generator)" } });
  const checkSite = site(node.line);

  const pass = (f: Frame, key: Value, value: Value): Signal => {
    for (let i = 0; i < locals.length; i++) bind(f, locals[i]!, i === 0 ? key : i === 1 ? value : undefined);
    return body(f);
  };

  const overPairs = (f: Frame, table: LuaTable): Signal => {
    for (let cursor = seek(f.run, table, 0); cursor >= 0; cursor = seek(f.run, table, cursor + 1)) {
      const signal = pass(f, table.keyAt(cursor), table.valueAt(cursor));
      if (signal !== NEXT) return signal;
    }
    return NEXT;
  };

  const overSequence = (f: Frame, { array }: LuaTable): Signal => {
    for (let i = 0; i < array.length && array[i] !== undefined; i++) {
      const signal = pass(f, i + 1, array[i]);
      if (signal !== NEXT) return signal;
    }
    return NEXT;
  };

  /** Calls the iterator, which lies at `start` with its state and control value, and tells whether to go on. */
  const advance = (f: Frame, start: number): boolean => {
    const { run, stack } = f;
    run.charge(STEPS.call);
    for (let i = 0; i < 3; i++) run.push(stack[start + i] as Value);
    // Lua names the iterator when it is given a bad argument, but not when it cannot be called.
    callable(at(f, checkSite), start + 3);
    const values = all(call(at(f, callSite), start + 3));
    stack[start + 2] = values[0];
    for (let i = 0; i < locals.length; i++) bind(f, locals[i]!, values[i]);
    return values[0] !== undefined;
  };

  const overCalls = (f: Frame, start: number): Signal => {
    while (advance(f, start)) {
      const signal = body(f);
      if (signal !== NEXT) return signal;
    }
    return NEXT;
  };

  return (f) => {
    const { run, stack } = f;
    const start = run.top;
    pushIterator(f);
    const iterator = stack[start];
    const state = stack[start + 1];
    const control = stack[start + 2];
    let signal: Signal;
    if (state instanceof LuaTable && iterator === next && control === undefined) signal = overPairs(f, state);
    else if (state instanceof LuaTable && iterator === nextInSequence && control === 0) signal = overSequence(f, state);
    else signal = overCalls(f, start);
    // A return leaves the stack to the call that it ends: a tail call's arguments are still on it.
    if (afterLoop(signal) === NEXT) run.top = start;
    return afterLoop(signal);
  };
}
