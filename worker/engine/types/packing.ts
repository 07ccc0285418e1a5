/** When a hash or set lives in its record's items, and when it returns there. */

import type { Bytes } from "../../../shared/bytes.ts";
import { MAX_INLINE_BYTES } from "./value.ts";

/** At least what encoding adds to an item that fits a record. */
const ITEM_OVERHEAD = 3;

export const packedBytes = (item: Bytes): number => item.length + ITEM_OVERHEAD;

export function fitsRecord(items: readonly Bytes[]): boolean {
  let total = 0;
  for (const item of items) total += packedBytes(item);
  return total <= MAX_INLINE_BYTES;
}

/** The elements, if they take at most half the room of a record. Reads no further than it must to tell. */
export function gatherToRepack<T>(elements: Iterable<T>, bytesOf: (element: T) => number): T[] | undefined {
  const gathered: T[] = [];
  let total = 0;
  for (const element of elements) {
    total += bytesOf(element);
    if (total > MAX_INLINE_BYTES / 2) return undefined;
    gathered.push(element);
  }
  return gathered;
}
