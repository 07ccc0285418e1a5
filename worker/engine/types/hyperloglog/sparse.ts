/**
 * The sparse encoding of a HyperLogLog's registers: runs of equal ranks, which together cover every register.
 *
 * | bits                | run                                |
 * |---------------------|------------------------------------|
 * | `00nnnnnn`          | n + 1 empty registers              |
 * | `01nnnnnn nnnnnnnn` | n + 1 empty registers              |
 * | `1rrrrrnn`          | n + 1 registers of the rank r + 1  |
 *
 * Runs are split and joined just where Redis does so, which makes the same commands give the same bytes.
 */

import { corruptHyperLogLog } from "../../errors/hyperloglog.ts";
import { REGISTERS } from "./estimate.ts";

const RANKED = 0x80;
const LONG = 0x40;
const MAX_RANK = 32;
const MAX_RANKED_RUN = 4;
const MAX_SHORT_RUN = 64;
/** After a change, so many attempts are made to join runs, from the run before it on. */
const JOIN_STEPS = 5;

const sizeOf = (head: number) => (head >= LONG && head < RANKED ? 2 : 1);
const rankOf = (head: number) => (head >= RANKED ? ((head >> 2) & (MAX_RANK - 1)) + 1 : 0);

function encodeRun(rank: number, length: number): number[] {
  if (length === 0) return [];
  const n = length - 1;
  if (rank > 0) return [RANKED | ((rank - 1) << 2) | n];
  return length <= MAX_SHORT_RUN ? [n] : [LONG | (n >> 8), n & 0xff];
}

export class SparseRegisters {
  /** The runs, then room to grow. */
  #buffer: Uint8Array;
  #size: number;

  constructor(encoded: Uint8Array = Uint8Array.from(encodeRun(0, REGISTERS))) {
    this.#buffer = encoded;
    this.#size = encoded.length;
  }

  get encoded(): Uint8Array {
    return this.#buffer.subarray(0, this.#size);
  }

  /** Answers whether the register was lower, or `undefined` if the change cannot be encoded within `maxBytes`. */
  raise(index: number, rank: number, maxBytes: number): boolean | undefined {
    if (rank > MAX_RANK) return undefined;
    const { at, previous, first } = this.#locate(index);
    const head = this.#buffer[at]!;
    const before = rankOf(head);
    if (before >= rank) return false;
    const runs = [
      ...encodeRun(before, index - first),
      ...encodeRun(rank, 1),
      ...encodeRun(before, first + this.#lengthAt(at) - index - 1),
    ];
    const growth = runs.length - sizeOf(head);
    if (growth > 0 && this.#size + growth > maxBytes) return undefined;
    this.#splice(at, sizeOf(head), runs);
    this.#join(previous);
    return true;
  }

  /** Raises each of `ranks` to its register. */
  mergeInto(ranks: Uint8Array): void {
    let index = 0;
    for (let at = 0; at < this.#size; at += sizeOf(this.#buffer[at]!)) {
      const [rank, end] = [rankOf(this.#buffer[at]!), index + this.#lengthAt(at)];
      if (end > REGISTERS) throw corruptHyperLogLog();
      if (rank > 0) for (; index < end; index++) ranks[index] = Math.max(ranks[index]!, rank);
      index = end;
    }
    if (index < REGISTERS) throw corruptHyperLogLog();
  }

  #lengthAt(at: number): number {
    const head = this.#buffer[at]!;
    if (head >= RANKED) return (head & (MAX_RANKED_RUN - 1)) + 1;
    if (head < LONG) return head + 1;
    if (at + 1 === this.#size) throw corruptHyperLogLog();
    return (((head - LONG) << 8) | this.#buffer[at + 1]!) + 1;
  }

  /** Where the register's run and the one before it are, and the first register of its run. */
  #locate(index: number): { at: number; previous: number; first: number } {
    for (let at = 0, previous = 0, first = 0; at < this.#size; previous = at, at += sizeOf(this.#buffer[at]!)) {
      const end = first + this.#lengthAt(at);
      if (index < end) return { at, previous, first };
      first = end;
    }
    throw corruptHyperLogLog();
  }

  #join(from: number): void {
    for (let at = from, step = 0; step < JOIN_STEPS && at + 1 < this.#size; step++) {
      const rank = rankOf(this.#buffer[at]!);
      const isPair = rank > 0 && rank === rankOf(this.#buffer[at + 1]!);
      const length = isPair ? this.#lengthAt(at) + this.#lengthAt(at + 1) : Number.POSITIVE_INFINITY;
      if (length <= MAX_RANKED_RUN) this.#splice(at, 2, encodeRun(rank, length));
      else at += sizeOf(this.#buffer[at]!);
    }
  }

  #splice(at: number, count: number, runs: readonly number[]): void {
    const size = this.#size - count + runs.length;
    if (size > this.#buffer.length) {
      const roomier = new Uint8Array(2 * size);
      roomier.set(this.encoded);
      this.#buffer = roomier;
    }
    this.#buffer.copyWithin(at + runs.length, at + count, this.#size).set(runs, at);
    this.#size = size;
  }
}
