/** A stream's counters. Commands may set them to any 64-bit value, and they wrap around as Redis's do. */

import type { Bytes } from "../../../shared/bytes.ts";
import { type Int64, parseInt64, toInt64 } from "../numbers.ts";

export function addWrapping(a: Int64, b: Int64): Int64 {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
  return toInt64(BigInt.asIntN(64, BigInt(a) + BigInt(b)))!;
}

/** Counters are stored in decimal, as `formatInt` writes them. */
export const decodeCounter = (stored: Bytes): Int64 => parseInt64(stored)!;
