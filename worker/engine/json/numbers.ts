/** JSON numbers. Integers are exact whatever their size, and stay apart from floats: 1 is not 1.0. */

import { resultNotFinite } from "../errors/json.ts";
import { type Json, json } from "./text.ts";

const INTEGER = /^-?\d+$/;

export const isInteger = (number: string): boolean => INTEGER.test(number);

/** JavaScript compares a `bigint` with a `number` exactly. */
export const exactValue = (number: Json): number | bigint =>
  number.length > 15 && isInteger(number) ? BigInt(number) : Number(number);

/** As RedisJSON prints it: the shortest digits that read back exactly, always with a point or an exponent. */
export function formatFloat(value: number): Json {
  if (value === 0) return json(Object.is(value, -0) ? "-0.0" : "0.0");
  if (Math.abs(value) < 1e-5 || Math.abs(value) >= 1e16) return json(value.toExponential().replace("+", ""));
  return json(Number.isInteger(value) ? `${value}.0` : String(value));
}

export interface Operation {
  onIntegers(a: bigint, b: bigint): bigint;
  onFloats(a: number, b: number): number;
}

export const ADDITION: Operation = { onIntegers: (a, b) => a + b, onFloats: (a, b) => a + b };
export const MULTIPLICATION: Operation = { onIntegers: (a, b) => a * b, onFloats: (a, b) => a * b };

/** Even an integer must stay within the range of a double, which bounds its digits. */
export function calculate(operation: Operation, a: Json, b: Json): Json {
  const result = isInteger(a) && isInteger(b) ? operation.onIntegers(BigInt(a), BigInt(b)) : operation.onFloats(+a, +b);
  if (!Number.isFinite(Number(result))) throw resultNotFinite();
  return typeof result === "bigint" ? json(String(result)) : formatFloat(result);
}
