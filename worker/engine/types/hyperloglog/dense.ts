/** The dense encoding of a HyperLogLog's registers: six bits each, packed from the lowest bit of the first byte. */

import { REGISTERS } from "./estimate.ts";

const REGISTER_BITS = 6;
const MASK = (1 << REGISTER_BITS) - 1;
export const DENSE_BYTES = (REGISTERS * REGISTER_BITS) / 8;

export class DenseRegisters {
  readonly encoded: Uint8Array;

  constructor(encoded = new Uint8Array(DENSE_BYTES)) {
    this.encoded = encoded;
  }

  /** Answers whether the register was lower. */
  raise(index: number, rank: number): boolean {
    const before = this.#get(index);
    if (before >= rank) return false;
    const bit = index * REGISTER_BITS;
    const flips = (before ^ rank) << (bit & 7);
    this.encoded[bit >> 3]! ^= flips;
    if (flips > 0xff) this.encoded[(bit >> 3) + 1]! ^= flips >> 8;
    return true;
  }

  /** Raises each of `ranks` to its register. */
  mergeInto(ranks: Uint8Array): void {
    for (let index = 0; index < REGISTERS; index++) ranks[index] = Math.max(ranks[index]!, this.#get(index));
  }

  #get(index: number): number {
    const bit = index * REGISTER_BITS;
    const [at, shift] = [bit >> 3, bit & 7];
    const above = shift + REGISTER_BITS > 8 ? this.encoded[at + 1]! << 8 : 0;
    return ((above | this.encoded[at]!) >> shift) & MASK;
  }
}
