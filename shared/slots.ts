/** Hash slots, as Redis Cluster computes them, and the map from slots to shards. */

import type { Bytes } from "./bytes.ts";

export const SLOT_COUNT = 16_384;

/** CRC16/XMODEM: polynomial 0x1021, starting from zero. */
const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
});

/** If the key has a non-empty `{tag}`, only the first such tag is hashed. */
export function slotOf(key: Bytes): number {
  const open = key.indexOf("{");
  const close = open < 0 ? -1 : key.indexOf("}", open + 1);
  const tagged = close > open + 1;
  const end = tagged ? close : key.length;
  let crc = 0;
  for (let i = tagged ? open + 1 : 0; i < end; i++) {
    crc = ((crc << 8) & 0xffff) ^ CRC_TABLE[(crc >> 8) ^ key.charCodeAt(i)]!;
  }
  return crc % SLOT_COUNT;
}

/** `first` and `last` are inclusive. */
export interface SlotRange {
  readonly first: number;
  readonly last: number;
  readonly shard: number;
}

export function evenRanges(shards: number): SlotRange[] {
  const start = (shard: number) => Math.round((shard * SLOT_COUNT) / shards);
  return Array.from({ length: shards }, (_, shard) => ({ first: start(shard), last: start(shard + 1) - 1, shard }));
}

export class SlotMap {
  readonly ranges: readonly SlotRange[];
  /** In ascending order, which is the order of locking. */
  readonly shards: readonly number[];
  readonly #owners = new Uint8Array(SLOT_COUNT);

  constructor(ranges: readonly SlotRange[]) {
    this.ranges = ranges;
    this.shards = [...new Set(ranges.map((range) => range.shard))].sort((a, b) => a - b);
    for (const { first, last, shard } of ranges) this.#owners.fill(shard, first, last + 1);
  }

  ownerOf(key: Bytes): number {
    return this.#owners[slotOf(key)]!;
  }

  rangeOf(slot: number): SlotRange {
    return this.ranges.find((range) => range.first <= slot && slot <= range.last)!;
  }
}
