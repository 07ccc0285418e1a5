/**
 * How many keys each space holds, and their weight.
 *
 * A stored count would cost every commit a row. So a space is counted when it is first asked about, and kept current
 * in memory from then on. Only a large shard that must know its weight for every write keeps the count stored.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { deleteFact, readFact, writeFact } from "./migrations.ts";
import type { Span } from "./position.ts";
import type { KeyRecord } from "./record.ts";
import type { Sql } from "./sql.ts";
import { type Census, NO_KEYS, recount } from "./view.ts";

/** The second byte of a record begins its expiry, and is zero only for none. */
const COUNT = `
  SELECT count(*), total(due IS NOT NULL AND substr(record, 2, 1) != x'00'), total(weight)
  FROM records WHERE space = ? AND position >= ? AND position < ?`;

/** Fewer keys than this are counted again in a few milliseconds. */
const WORTH_STORING = 20_000;

export class CensusBook {
  readonly #sql: Sql;
  readonly #spans: readonly Span[];
  readonly #bySpace: Map<number, Census>;
  #stored: string | undefined;

  /** Only keys within `spans` count. */
  constructor(sql: Sql, spans: readonly Span[]) {
    this.#sql = sql;
    this.#spans = spans;
    const stored = readFact<[number, Census][]>(sql, "census");
    this.#bySpace = new Map(stored);
    this.#stored = JSON.stringify(stored);
  }

  /** For when the spans change. */
  static discard(sql: Sql): void {
    deleteFact(sql, "census");
  }

  of(space: number): Census {
    let census = this.#bySpace.get(space);
    if (!census) {
      census = this.#spans.reduce((sum, { from, until }) => {
        const [keys, expiring, bytes] = this.#sql.rows<[number, number, number]>(COUNT, space, from, until)[0]!;
        return { keys: sum.keys + keys, expiring: sum.expiring + expiring, bytes: sum.bytes + bytes };
      }, NO_KEYS);
      this.#bySpace.set(space, census);
    }
    return census;
  }

  update(space: number, position: number, key: Bytes, before: KeyRecord | undefined, after: KeyRecord | null): void {
    const census = this.#bySpace.get(space);
    if (census && this.#spans.some(({ from, until }) => from <= position && position < until))
      this.#bySpace.set(space, recount(census, key, before, after));
  }

  forget(space: number): void {
    this.#bySpace.delete(space);
  }

  /** Must end every commit, so that a stored count is never out of date. */
  settle(needed: boolean): void {
    if (!needed && this.#stored === undefined) return;
    const entries = [...this.#bySpace];
    const keeps = needed && entries.reduce((sum, [, { keys }]) => sum + keys, 0) >= WORTH_STORING;
    const json = keeps ? JSON.stringify(entries) : undefined;
    if (json === this.#stored) return;
    if (keeps) writeFact(this.#sql, "census", entries);
    else CensusBook.discard(this.#sql);
    this.#stored = json;
  }
}
