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

const TABLE_BITS = 18;

/** Two numbers an entry, side by side so that a use touches one cache line: the time, and the hash with the counter. */
export class UsageTable {
  readonly entries: Float64Array;
  readonly mask: number;

  constructor(bits = TABLE_BITS) {
    this.entries = new Float64Array(2 ** (bits + 1));
    this.mask = 2 ** bits - 1;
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
    const { entries, mask } = this.#table;
    const slot = 2 * (hash & mask);
    const noted = entries[slot + 1]! - hash * 256;
    const isNoted = noted >= 0 && noted < 256 && entries[slot]! >= record.usedAt * 1000;
    const at = isNoted ? entries[slot]! : record.usedAt * 1000;
    const frequency = isNoted ? noted : record.frequency;
    const idlePeriods = Math.floor(now / 60_000 / DECAY_MINUTES) - Math.floor(at / 60_000 / DECAY_MINUTES);
    return { at, frequency: Math.max(frequency - Math.max(idlePeriods, 0), 0) };
  }

  #write(hash: number, access: Access): Access {
    const { entries, mask } = this.#table;
    entries[2 * (hash & mask)] = access.at;
    entries[2 * (hash & mask) + 1] = hash * 256 + access.frequency;
    return access;
  }
}
