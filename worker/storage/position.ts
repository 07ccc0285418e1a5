/** The order of keys: by slot, then by a seeded hash. A position is a SCAN cursor, whoever owns the slot. */

import type { Bytes } from "../../shared/bytes.ts";
import { SLOT_COUNT, slotOf } from "../../shared/slots.ts";

export const POSITIONS_PER_SLOT = 2 ** 32;
export const END_POSITION = SLOT_COUNT * POSITIONS_PER_SLOT;

export const positionOf = (key: Bytes, seed: number): number =>
  slotOf(key) * POSITIONS_PER_SLOT + seededHash(key, seed);

export const slotAt = (position: number): number => Math.floor(position / POSITIONS_PER_SLOT);

/** The first position after the slot. */
export const endOfSlot = (slot: number): number => (slot + 1) * POSITIONS_PER_SLOT;

/** Positions `from` to `until`, exclusive. */
export interface Span {
  readonly from: number;
  readonly until: number;
}

export const spanOf = ({ first, last }: { first: number; last: number }): Span => ({
  from: first * POSITIONS_PER_SLOT,
  until: endOfSlot(last),
});

/** 32 bits. Part of the storage format. Equal hashes cost nothing but a longer SCAN reply. */
export function seededHash(value: Bytes, seed: number): number {
  let hash = seed;
  for (let i = 0; i < value.length; i++) {
    hash = Math.imul(hash ^ value.charCodeAt(i), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  hash = Math.imul(hash ^ value.length, 0x85ebca6b);
  return (hash ^ (hash >>> 16)) >>> 0;
}
