/** Lua's operators in full: coercions, metamethods and errors. Compiled code comes here when its fast path fails. */

import { apply } from "./call.ts";
import { toNumber, toText } from "./coercion.ts";
import { SIZE } from "./costs.ts";
import { metamethod, typeError } from "./metatables.ts";
import type { Run } from "./run.ts";
import { LuaTable } from "./table.ts";
import { isTruthy, typeName, type Value } from "./value.ts";

export const modulo = (a: number, b: number): number => a - Math.floor(a / b) * b;

/** C's `pow`, which differs from JavaScript's for a base of 1 or -1. */
export const power = (a: number, b: number): number => (a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b);

const ARITHMETIC = {
  __add: (a: number, b: number) => a + b,
  __sub: (a: number, b: number) => a - b,
  __mul: (a: number, b: number) => a * b,
  __div: (a: number, b: number) => a / b,
  __mod: modulo,
  __pow: power,
  __unm: (a: number) => -a,
};

export function arithmetic(run: Run, event: keyof typeof ARITHMETIC, a: Value, b: Value): Value {
  const x = toNumber(run, a);
  const y = toNumber(run, b);
  if (x !== undefined && y !== undefined) return ARITHMETIC[event](x, y);
  const handler = metamethod(run, a, event) ?? metamethod(run, b, event);
  if (handler !== undefined) return apply(run, handler, a, b);
  const action = "perform arithmetic on";
  throw x === undefined ? typeError(run, action, a, "left") : typeError(run, action, b, "right");
}

/** The operands must be on the stack, since this allocates. */
export function concatenate(run: Run, a: Value, b: Value): Value {
  const x = toText(run, a);
  const y = toText(run, b);
  if (x !== undefined && y !== undefined) {
    run.grow(SIZE.string + x.length + y.length);
    return x + y;
  }
  const handler = metamethod(run, a, "__concat") ?? metamethod(run, b, "__concat");
  if (handler !== undefined) return apply(run, handler, a, b);
  throw x === undefined ? typeError(run, "concatenate", a, "left") : typeError(run, "concatenate", b, "right");
}

export function lengthOf(run: Run, value: Value): Value {
  if (typeof value === "string" || value instanceof LuaTable) return value.length;
  const handler = metamethod(run, value, "__len");
  if (handler === undefined) throw typeError(run, "get length of", value, "left");
  return apply(run, handler, value, undefined);
}

export function rawEquals(run: Run, a: Value, b: Value): boolean {
  if (typeof a === "string" && typeof b === "string" && a.length === b.length) run.chargeBytes(a.length);
  return a === b;
}

export function equals(run: Run, a: Value, b: Value): boolean {
  if (rawEquals(run, a, b)) return true;
  if (typeof a !== "object" || typeName(a) !== typeName(b)) return false;
  return compareByHandler(run, "__eq", a, b) ?? false;
}

export function lessThan(run: Run, a: Value, b: Value): boolean {
  if (typeof a === "number" && typeof b === "number") return a < b;
  if (typeof a === "string" && typeof b === "string") {
    run.charge(Math.min(a.length, b.length) >> 3);
    return a < b;
  }
  checkSameType(run, a, b);
  return compareByHandler(run, "__lt", a, b) ?? incomparable(run, a);
}

export function lessOrEqual(run: Run, a: Value, b: Value): boolean {
  if (typeof a === "number" && typeof b === "number") return a <= b;
  if (typeof a === "string" && typeof b === "string") return !lessThan(run, b, a);
  checkSameType(run, a, b);
  return compareByHandler(run, "__le", a, b) ?? !(compareByHandler(run, "__lt", b, a) ?? incomparable(run, a));
}

/** A comparison uses a handler only if both operands have the same one. */
function compareByHandler(run: Run, event: string, a: Value, b: Value): boolean | undefined {
  const handler = metamethod(run, a, event);
  if (handler === undefined || !rawEquals(run, handler, metamethod(run, b, event))) return undefined;
  return isTruthy(apply(run, handler, a, b));
}

function checkSameType(run: Run, a: Value, b: Value): void {
  if (typeName(a) !== typeName(b)) throw run.fault(`attempt to compare ${typeName(a)} with ${typeName(b)}`);
}

function incomparable(run: Run, value: Value): never {
  throw run.fault(`attempt to compare two ${typeName(value)} values`);
}
