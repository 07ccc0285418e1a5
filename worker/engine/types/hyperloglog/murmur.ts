/**
 * MurmurHash64A, in 32-bit halves: BigInt would allocate at every step.
 * The packages for JavaScript have the 32-bit MurmurHash2 and MurmurHash3, or else are native addons.
 */

import type { Bytes } from "../../../../shared/bytes.ts";

const MULTIPLIER_HIGH = 0xc6a4_a793;
const MULTIPLIER_LOW = 0x5bd1_e995;

/** 64 bits, changed in place. Each half is a signed 32-bit integer. */
export class Word {
  high = 0;
  low = 0;

  xor(high: number, low: number): this {
    this.high ^= high;
    this.low ^= low;
    return this;
  }

  multiply(): this {
    const { high, low } = this;
    // Products of 16 by 32 bits are exact in a double.
    const carry = ((low >>> 16) * MULTIPLIER_LOW + Math.floor(((low & 0xffff) * MULTIPLIER_LOW) / 0x1_0000)) / 0x1_0000;
    this.high = ((carry | 0) + Math.imul(high, MULTIPLIER_LOW) + Math.imul(low, MULTIPLIER_HIGH)) | 0;
    this.low = Math.imul(low, MULTIPLIER_LOW);
    return this;
  }

  /** XOR with itself, shifted right by 47. */
  fold(): this {
    return this.xor(0, this.high >>> 15);
  }
}

/** Four bytes, lowest first, with zeros for those past the end. */
function halfAt(input: Bytes, start: number): number {
  let half = 0;
  for (let i = Math.min(start + 4, input.length) - 1; i >= start; i--) half = (half << 8) | input.charCodeAt(i);
  return half;
}

export function murmurHash64A(input: Bytes, seed: number): Word {
  const hash = new Word().xor(0, input.length).multiply().xor(0, seed);
  for (let at = 0; at < input.length; at += 8) {
    const block = new Word().xor(halfAt(input, at + 4), halfAt(input, at));
    if (at + 8 <= input.length) block.multiply().fold().multiply();
    hash.xor(block.high, block.low).multiply();
  }
  return hash.fold().multiply().fold();
}
