/**
 * When and how often keys are used, for eviction. A read may write no row, so uses are noted in a fixed table in
 * memory, and reach a key's record with its next write. A key that the table has lost falls back on its record.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { seededHash } from "./position.ts";
import type { KeyRecord } from "./record.ts";

export interface Access {
  /** Unix milliseconds. */
  readonly at: number;
  /** Redis's counter: 0 to 255, logarithmic in the number of uses, and one less for each idle minute. */
  readonly frequency: number;
}

export const LOG_FACTOR = 10;
export const DECAY_MINUTES = 1;
/** Above 0, so that a new key is not the first to go. */
const NEW_FREQUENCY = 5;

/** 13 bytes an entry. */
const TABLE_BITS = 18;

export class UsageTable {
  readonly hashes: Uint32Array;
  readonly times: Float64Array;
  readonly frequencies: Uint8Array;

  constructor(bits = TABLE_BITS) {
    this.hashes = new Uint32Array(2 ** bits);
    this.times = new Float64Array(2 ** bits);
    this.frequencies = new Uint8Array(2 ** bits);
  }
}

type OnUse = (db: number, key: Bytes, now: number) => void;

/** One database's share of a table. `record` is always the key's record, or `undefined` if it has none. */
export class Usage {
  readonly #table: UsageTable;
  readonly #seed: number;
  readonly #random: () => number;
  readonly #onUse: OnUse | undefined;

  constructor(table: UsageTable, seed: number, random: () => number, onUse?: OnUse) {
    this.#onUse = onUse;
    this.#table = table;
    this.#seed = seed;
    this.#random = random;
  }

  of(db: number, key: Bytes, record: KeyRecord | undefined, now: number): Access {
    return this.#read(this.#hash(db, key), record, now);
  }

  /** Notes a use, and answers the result. */
  touch(db: number, key: Bytes, record: KeyRecord | undefined, now: number): Access {
    this.#onUse?.(db, key, now);
    const hash = this.#hash(db, key);
    let { frequency } = this.#read(hash, record, now);
    const odds = Math.max(frequency - NEW_FREQUENCY, 0) * LOG_FACTOR + 1;
    if (record && frequency < 255 && this.#random() * odds < 1) frequency++;
    return this.#write(hash, { at: now, frequency });
  }

  set(db: number, key: Bytes, access: Access): void {
    this.#write(this.#hash(db, key), access);
  }

  #hash(db: number, key: Bytes): number {
    return seededHash(key, this.#seed + Math.imul(db, 0x632be5ab));
  }

  #read(hash: number, record: KeyRecord | undefined, now: number): Access {
    if (!record) return { at: now, frequency: NEW_FREQUENCY };
    const { hashes, times, frequencies } = this.#table;
    const slot = hash % hashes.length;
    const isNoted = hashes[slot] === hash && times[slot]! >= record.usedAt * 1000;
    const [at, frequency] = isNoted ? [times[slot]!, frequencies[slot]!] : [record.usedAt * 1000, record.frequency];
    const idlePeriods = Math.floor(now / 60_000 / DECAY_MINUTES) - Math.floor(at / 60_000 / DECAY_MINUTES);
    return { at, frequency: Math.max(frequency - Math.max(idlePeriods, 0), 0) };
  }

  #write(hash: number, access: Access): Access {
    const { hashes, times, frequencies } = this.#table;
    const slot = hash % hashes.length;
    hashes[slot] = hash;
    times[slot] = access.at;
    frequencies[slot] = access.frequency;
    return access;
  }
}
