/** Bounds the members that a command must keep in memory before it knows their order. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { MAX_HELD_BYTES } from "../../../../shared/limits.ts";
import { tooManyHeld } from "../../errors/general.ts";
import type { Scored } from "../../types/sorted-set.ts";

/** About what the objects around a member take. */
const MEMBER_OVERHEAD = 64;

export class Holding {
  #bytes = 0;

  add(member: Bytes): void {
    this.#bytes += member.length + MEMBER_OVERHEAD;
    if (this.#bytes > MAX_HELD_BYTES) throw tooManyHeld();
  }

  release(member: Bytes): void {
    this.#bytes -= member.length + MEMBER_OVERHEAD;
  }
}

/** The first `count` of the members in the given order, or as they come among equals. It holds twice that many at most. */
export function firstInOrder<T extends Scored>(
  members: Iterable<T>,
  order: (a: T, b: T) => number,
  count = Number.POSITIVE_INFINITY,
): T[] {
  const holding = new Holding();
  const kept: T[] = [];
  const trim = () => {
    for (const { member } of kept.sort(order).splice(count)) holding.release(member);
  };
  for (const entry of members) {
    holding.add(entry.member);
    if (kept.push(entry) >= 2 * count) trim();
  }
  trim();
  return kept;
}
