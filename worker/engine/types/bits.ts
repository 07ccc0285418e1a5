/** A string seen as bits. Bit 0 is the highest of byte 0, and bits past the end read as zeros. */

import { type Bytes, bytes, fromArray, toArray } from "../../../shared/bytes.ts";
import { KiB } from "../../../shared/limits.ts";
import type { StringValue } from "./string.ts";

/** How much is handled at a time. It is the size of a long string's chunks, so that a block is one row. */
const BLOCK_BYTES = 64 * KiB;

const blockStart = (byte: number) => byte - (byte % BLOCK_BYTES);

/** Bytes `start` to `end`, exclusive, cut where blocks meet. */
function* blocks(start: number, end: number): Generator<[start: number, end: number]> {
  for (let at = start; at < end; at = blockStart(at) + BLOCK_BYTES) {
    yield [at, Math.min(blockStart(at) + BLOCK_BYTES, end)];
  }
}

/** Four bytes a word, in the machine's order. The last word is filled with zeros. */
const toWords = (text: Bytes) => new Int32Array(toArray(bytes(text + "\0".repeat(-text.length & 3))).buffer);

function onesIn(word: number): number {
  const pairs = word - ((word >>> 1) & 0x5555_5555);
  const nibbles = (pairs & 0x3333_3333) + ((pairs >>> 2) & 0x3333_3333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f_0f0f, 0x0101_0101) >>> 24;
}

/** The bytes that hold bits `start` to `end`, a block at a time, with the bits outside that range taken from `fill`. */
function* masked(value: StringValue, start: number, end: number, fill: number): Generator<[at: number, block: Bytes]> {
  const blend = (byte: number, outside: number) => String.fromCharCode((byte & ~outside) | (fill & outside));
  for (const [from, to] of blocks(start >> 3, (end + 7) >> 3)) {
    let block: string = value.range(from, to);
    if (from * 8 < start) block = blend(block.charCodeAt(0), (0xff00 >> (start & 7)) & 0xff) + block.slice(1);
    if (to * 8 > end) block = block.slice(0, -1) + blend(block.charCodeAt(block.length - 1), 0xff >> (end & 7));
    yield [from, bytes(block)];
  }
}

/** The ones among bits `start` to `end`, exclusive, which must lie within the string. */
export function countOnes(value: StringValue, start: number, end: number): number {
  let count = 0;
  for (const [, block] of masked(value, start, end, 0)) {
    const words = toWords(block);
    for (let i = 0; i < words.length; i++) count += onesIn(words[i]!);
  }
  return count;
}

const HOLDS_BIT = [/[^\xff]/, /[^\0]/] as const;

/** The first of bits `start` to `end`, exclusive, that equals `bit`. They must lie within the string. */
export function findBit(value: StringValue, bit: 0 | 1, start: number, end: number): number | undefined {
  const without = bit === 1 ? 0 : 0xff;
  for (const [at, block] of masked(value, start, end, without)) {
    const index = block.search(HOLDS_BIT[bit]);
    if (index >= 0) return (at + index) * 8 + Math.clz32(block.charCodeAt(index) ^ without) - 24;
  }
  return undefined;
}

/** A word of the result, from the first source's and from the bits set in any, all, an odd number or several of the rest. */
export type Combination = (first: number, any: number, all: number, odd: number, several: number) => number;

/** Fills the empty `result` to the length of the longest source. Blocks of zeros are left out, and so cost no row. */
export function combine(result: StringValue, sources: readonly StringValue[], combination: Combination): void {
  const length = sources.reduce((longest, source) => Math.max(longest, source.length), 0);
  const rest = sources.slice(1);
  for (const [start, end] of blocks(0, length)) {
    const zeros = () => new Int32Array((end - start + 3) >> 2);
    const [words, any, all, odd, several] = [zeros(), zeros(), zeros().fill(-1), zeros(), zeros()];
    for (const source of rest) {
      const other = toWords(source.range(start, end));
      for (let i = 0; i < other.length; i++) {
        const word = other[i]!;
        several[i]! |= any[i]! & word;
        any[i]! |= word;
        all[i]! &= word;
        odd[i]! ^= word;
      }
      all.fill(0, other.length);
    }
    words.set(toWords(sources[0]!.range(start, end)));
    for (let i = 0; i < words.length; i++) words[i] = combination(words[i]!, any[i]!, all[i]!, odd[i]!, several[i]!);
    const block = fromArray(new Uint8Array(words.buffer, 0, end - start));
    if (end === length || HOLDS_BIT[1].test(block)) result.write(start, block);
  }
}

/** A copy of one block, of which bytes `from` to `to`, exclusive, have changed. */
interface EditedBlock {
  readonly bytes: Uint8Array;
  from: number;
  to: number;
}

/** Unsigned integers at any bit offset. Writes are gathered until `flush`, so that each chunk is rewritten once. */
export class BitFields {
  readonly #value: StringValue;
  /** By the offset of their first byte. */
  readonly #edited = new Map<number, EditedBlock>();

  /** Grows the string with zeros to hold `bits` bits. No write may lie beyond those. */
  constructor(value: StringValue, bits = 0) {
    this.#value = value;
    if (bits > value.length * 8) value.write((bits - 1) >> 3, bytes("\0"));
  }

  get(offset: number, width: number): bigint {
    const end = offset + width;
    let window = 0n;
    for (let at = offset >> 3; at * 8 < end; at++) window = (window << 8n) | BigInt(this.#byte(at));
    return BigInt.asUintN(width, window >> BigInt(-end & 7));
  }

  /** Stores the lowest `width` bits of `field`. */
  set(offset: number, width: number, field: bigint): void {
    const end = offset + width;
    let flips = (this.get(offset, width) ^ BigInt.asUintN(width, field)) << BigInt(-end & 7);
    for (let at = (end - 1) >> 3; flips !== 0n; at--, flips >>= 8n) this.#flip(at, Number(flips & 0xffn));
  }

  flush(): void {
    for (const [start, { bytes, from, to }] of this.#edited) {
      this.#value.write(start + from, fromArray(bytes.subarray(from, to)));
    }
    this.#edited.clear();
  }

  #byte(at: number): number {
    const edited = this.#edited.get(blockStart(at));
    return edited ? (edited.bytes[at % BLOCK_BYTES] ?? 0) : this.#value.range(at, at + 1).charCodeAt(0) || 0;
  }

  #flip(at: number, mask: number): void {
    const [start, index] = [blockStart(at), at % BLOCK_BYTES];
    let block = this.#edited.get(start);
    if (!block) {
      block = { bytes: toArray(this.#value.range(start, start + BLOCK_BYTES)), from: index, to: index };
      this.#edited.set(start, block);
    }
    block.bytes[index]! ^= mask;
    block.from = Math.min(block.from, index);
    block.to = Math.max(block.to, index + 1);
  }
}
