/** Integers and doubles, read as strictly as Redis reads them. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { overflow } from "./errors/general.ts";

/** A signed 64-bit integer: a `bigint` only where a `number` would not be exact, so `===` compares them. */
export type Int64 = number | bigint;

export const INT64_MAX = 2n ** 63n - 1n;
export const INT64_MIN = -(2n ** 63n);

const INTEGER = /^(?:0|-?[1-9]\d{0,18})$/;
const ALWAYS_SAFE_LENGTH = 15;

export function toInt64(value: bigint): Int64 | undefined {
  if (value < INT64_MIN || value > INT64_MAX) return undefined;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Only the canonical form: no `+`, no spaces, no leading zeros. */
export function parseInt64(text: Bytes): Int64 | undefined {
  if (!INTEGER.test(text)) return undefined;
  return text.length <= ALWAYS_SAFE_LENGTH ? Number(text) : toInt64(BigInt(text));
}

export function addInt64(a: Int64, b: Int64): Int64 {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
  const sum = toInt64(BigInt(a) + BigInt(b));
  if (sum === undefined) throw overflow();
  return sum;
}

export const formatInt = (value: Int64): Bytes => bytes(String(value));

export const DECIMAL_FLOAT = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
export const HEX_FLOAT = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?$/i;
export const INFINITY = /^([+-]?)inf(?:inity)?$/i;

/** What C's `strtod` reads, less NaN, surrounding space, and values that overflow or vanish. */
export function parseDouble(text: Bytes): number | undefined {
  const decimal = DECIMAL_FLOAT.exec(text);
  const parts = decimal ?? HEX_FLOAT.exec(text);
  if (!parts) return INFINITY.test(text) ? (text[0] === "-" ? -Infinity : Infinity) : undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = parts;
  const value = decimal
    ? Number(text)
    : Number(`${sign}1`) * Number(`0x${whole}${fraction}`) * 2 ** (Number(exponent) - 4 * fraction.length);
  const vanished = value === 0 && /[^0]/.test(whole + fraction);
  return Number.isFinite(value) && !vanished ? value : undefined;
}
