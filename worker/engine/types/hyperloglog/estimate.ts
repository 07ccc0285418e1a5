/** The mathematics of HyperLogLog: what an element says about a register, and what the registers say about the count. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { murmurHash64A } from "./murmur.ts";

const INDEX_BITS = 14;
export const REGISTERS = 1 << INDEX_BITS;
/** The bits of a hash that remain for its rank. */
const RANK_BITS = 64 - INDEX_BITS;
const SEED = 0xadc8_3b19;

const trailingZeros = (half: number) => 31 - Math.clz32(half & -half);

/** The hash's lowest bits choose a register. The rank is the place of the first one above them, counted from 1. */
export function observe(element: Bytes): { index: number; rank: number } {
  const { high, low } = murmurHash64A(element, SEED);
  const rest = low >>> INDEX_BITS;
  const zeros = rest !== 0 ? trailingZeros(rest) : high !== 0 ? 32 - INDEX_BITS + trailingZeros(high) : RANK_BITS;
  return { index: low & (REGISTERS - 1), rank: zeros + 1 };
}

/**
 * Otmar Ertl's improved raw estimator, from the highest rank that each register has seen.
 * Floating-point operations are in the order in which Redis has them, so that both round alike.
 */
export function estimate(ranks: Uint8Array): number {
  const histogram = new Int32Array(64);
  for (let i = 0; i < REGISTERS; i++) histogram[ranks[i]!]!++;
  let sum = REGISTERS * tau(1 - histogram[RANK_BITS + 1]! / REGISTERS);
  for (let rank = RANK_BITS; rank >= 1; rank--) sum = (sum + histogram[rank]!) / 2;
  sum += REGISTERS * sigma(histogram[0]! / REGISTERS);
  return Math.round(((Math.LOG2E / 2) * REGISTERS * REGISTERS) / sum);
}

/** x + Σ x^(2^k) · 2^(k-1): the correction for the share of registers that are empty. */
function sigma(share: number): number {
  if (share === 1) return Number.POSITIVE_INFINITY;
  for (let sum = share, power = share * share, weight = 1; ; power *= power, weight *= 2) {
    const next = sum + power * weight;
    if (next === sum) return sum;
    sum = next;
  }
}

/** (1 - x - Σ (1 - x^(2^-k))² · 2^-k) / 3: the correction for the registers that are full, x being the others' share. */
function tau(share: number): number {
  if (share === 0 || share === 1) return 0;
  for (let sum = 1 - share, root = Math.sqrt(share), weight = 0.5; ; root = Math.sqrt(root), weight /= 2) {
    const next = sum - (1 - root) * (1 - root) * weight;
    if (next === sum) return sum / 3;
    sum = next;
  }
}
