/**
 * A HyperLogLog, which is stored as a string in Redis's own format, so that GET and SET carry it between the two.
 *
 * | bytes   |                                                                          |
 * |---------|--------------------------------------------------------------------------|
 * | 0 to 3  | `HYLL`                                                                   |
 * | 4       | the encoding: 0 for dense, 1 for sparse                                  |
 * | 5 to 7  | unused                                                                   |
 * | 8 to 15 | the last count, lowest byte first; its highest bit says that it is stale |
 * | 16 on   | the registers                                                            |
 */

import { type Bytes, bytes, fromArray, toArray } from "../../../../shared/bytes.ts";
import { notHyperLogLog } from "../../errors/hyperloglog.ts";
import { INT64_MAX, type Int64, toInt64 } from "../../numbers.ts";
import { DENSE_BYTES, DenseRegisters } from "./dense.ts";
import { estimate, observe, REGISTERS } from "./estimate.ts";
import { SparseRegisters } from "./sparse.ts";

const MAGIC = "HYLL";
const ENCODING_AT = 4;
const COUNT_AT = 8;
const HEADER_BYTES = 16;
const [DENSE, SPARSE] = [0, 1];
const STALE = 0x80;

export class HyperLogLog {
  readonly #header: Uint8Array;
  #registers: DenseRegisters | SparseRegisters;

  /** Without a stored string, an empty one. Throws for a string that is something else. */
  constructor(stored?: Bytes) {
    if (stored === undefined) {
      this.#header = toArray(bytes(MAGIC.padEnd(HEADER_BYTES, "\0")));
      this.#registers = new SparseRegisters();
      return;
    }
    if (stored.length < HEADER_BYTES || !stored.startsWith(MAGIC)) throw notHyperLogLog();
    const array = toArray(stored);
    const [encoding, registers] = [array[ENCODING_AT], array.subarray(HEADER_BYTES)];
    this.#header = array.subarray(0, HEADER_BYTES);
    if (encoding === SPARSE) this.#registers = new SparseRegisters(registers);
    else if (encoding === DENSE && registers.length === DENSE_BYTES) this.#registers = new DenseRegisters(registers);
    else throw notHyperLogLog();
  }

  get isDense(): boolean {
    return this.#registers instanceof DenseRegisters;
  }

  count(): Int64 {
    const last = new DataView(this.#header.buffer).getBigInt64(COUNT_AT, true);
    return last >= 0n ? toInt64(last)! : new Union().add(this).count();
  }

  /** Answers whether a register changed. The string turns dense rather than grow past `maxSparseBytes`. */
  add(element: Bytes, maxSparseBytes: number): boolean {
    const { index, rank } = observe(element);
    return this.#raise(index, rank, maxSparseBytes);
  }

  absorb({ ranks, hasDense }: Union, maxSparseBytes: number): void {
    if (hasDense) this.#makeDense();
    // Finding a register among sparse runs takes a search, so those that would not change are passed over.
    const own = new Union().add(this).ranks;
    for (let i = 0; i < REGISTERS; i++) if (ranks[i]! > own[i]!) this.#raise(i, ranks[i]!, maxSparseBytes);
  }

  mergeInto(ranks: Uint8Array): void {
    this.#registers.mergeInto(ranks);
  }

  /** The string to store, with its last count marked as stale. */
  encode(): Bytes {
    this.#header[ENCODING_AT] = this.isDense ? DENSE : SPARSE;
    this.#header[HEADER_BYTES - 1]! |= STALE;
    return bytes(fromArray(this.#header) + fromArray(this.#registers.encoded));
  }

  #raise(index: number, rank: number, maxSparseBytes: number): boolean {
    return this.#registers.raise(index, rank, maxSparseBytes - HEADER_BYTES) ?? this.#makeDense().raise(index, rank);
  }

  #makeDense(): DenseRegisters {
    if (this.#registers instanceof DenseRegisters) return this.#registers;
    const { ranks } = new Union().add(this);
    const dense = new DenseRegisters();
    for (let i = 0; i < REGISTERS; i++) dense.raise(i, ranks[i]!);
    this.#registers = dense;
    return dense;
  }
}

/** The highest rank of each register among any number of HyperLogLogs, of which it keeps none. */
export class Union {
  readonly ranks = new Uint8Array(REGISTERS);
  hasDense = false;

  add(member: HyperLogLog): this {
    member.mergeInto(this.ranks);
    this.hasDense ||= member.isDense;
    return this;
  }

  /** Only forged registers give an estimate past 64 bits. */
  count(): Int64 {
    return toInt64(BigInt(Math.min(estimate(this.ranks), 2 ** 63))) ?? INT64_MAX;
  }
}
