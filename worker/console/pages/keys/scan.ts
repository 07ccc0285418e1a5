/** Finds a page of keys, in a bounded number of calls however many keys there are and however few match. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import type { KeyType } from "../../parts/type-badge.tsx";
import type { Redis } from "../../redis.ts";
import { PAGE_ROWS } from "./value.ts";

export interface Filter {
  /** A glob, or else the beginning of a name. */
  readonly text: Bytes;
  readonly type: KeyType | "";
}

export interface KeyPage {
  readonly keys: readonly (readonly [Bytes, KeyType])[];
  readonly next: string | undefined;
}

const MOST_CALLS = 12;
const LARGEST_COUNT = 20_000;

const isGlob = (text: Bytes): boolean => /[*?[\\]/.test(text);

export async function scanKeys(redis: Redis, { text, type }: Filter, from: string): Promise<KeyPage> {
  const options = [...(text ? ["MATCH", isGlob(text) ? text : `${text}*`] : []), ...(type ? ["TYPE", type] : [])];
  const found = new Map<Bytes, KeyType>();
  // A whole name is found at once, wherever the scan would come to it.
  const exact = text && !isGlob(text) ? text : undefined;
  if (exact && from === "0") {
    const its = await redis.call<KeyType | "none">("TYPE", exact);
    if (its !== "none" && (!type || its === type)) found.set(exact, its);
  }
  let [cursor, count] = [bytes(from), PAGE_ROWS];
  for (let calls = 0; calls < MOST_CALLS && found.size < PAGE_ROWS / 2; calls++) {
    const [next, flat] = await redis.call<[Bytes, Bytes[]]>("SCAN", cursor, "COUNT", count, ...options, "WITHTYPE");
    for (let i = 0; i < flat.length; i += 2) if (flat[i] !== exact) found.set(flat[i]!, flat[i + 1] as KeyType);
    cursor = next;
    if (cursor === "0") break;
    if (flat.length / 2 < PAGE_ROWS / 4) count = Math.min(count * 4, LARGEST_COUNT);
  }
  return { keys: [...found].sort(([a], [b]) => (a < b ? -1 : 1)), next: cursor === "0" ? undefined : cursor };
}
