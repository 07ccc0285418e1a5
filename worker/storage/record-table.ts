/**
 * The committed records of one shard.
 *
 * Rows belong to a *space*, and a numbered database points at one. So FLUSHDB and SWAPDB move pointers, and a space
 * that nothing points at is emptied later, in slices.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { matchesGlob } from "../../shared/glob.ts";
import { MiB } from "../../shared/limits.ts";
import { type Cache, Shelf } from "./cache.ts";
import { CensusBook } from "./census.ts";
import { decodeRecord, decodeRecordHead, encodeRecord, RECORD_HEAD_BYTES } from "./codec.ts";
import { readFact, writeFact } from "./migrations.ts";
import { positionOf, type Span } from "./position.ts";
import { CATALOG, dueAt, type KeyRecord, weightOf } from "./record.ts";
import type { Sql, SqlValue } from "./sql.ts";
import type { Census, ScanEntry, ScanRequest, Stretch } from "./view.ts";
import type { Place } from "./write-set.ts";

export const RECORD_SCHEMA = `
  CREATE TABLE records (
    space INTEGER NOT NULL, position INTEGER NOT NULL, key BLOB NOT NULL, due INTEGER,
    weight INTEGER NOT NULL, record BLOB NOT NULL,
    PRIMARY KEY (space, position, key)
  ) WITHOUT ROWID;
  CREATE INDEX records_by_due ON records (due) WHERE due IS NOT NULL`;

const AT_KEY = "WHERE space = ? AND position = ? AND key = ?";
const READ = `SELECT record FROM records ${AT_KEY}`;
const COLUMNS = 6;
/** A statement may have 100 parameters. */
const ROWS_PER_WRITE = 16;
/** By the number of rows. */
const upserts = (assignments: string) =>
  Array.from({ length: ROWS_PER_WRITE + 1 }, (_, rows) => {
    const values = Array(rows).fill("(?, ?, ?, ?, ?, ?)").join(", ");
    return `INSERT INTO records VALUES ${values} ON CONFLICT DO UPDATE SET ${assignments}`;
  });
const WRITES = upserts("due = excluded.due, weight = excluded.weight, record = excluded.record");
/** Naming `due` would rewrite its index entry, which is billed as a second row. */
const WRITES_KEEPING_DUE = upserts("weight = excluded.weight, record = excluded.record");
const DELETE = `DELETE FROM records ${AT_KEY}`;
const HEADS = `SELECT position, key, weight, substr(record, 1, ${RECORD_HEAD_BYTES}) FROM records WHERE space = ?`;
const SCAN = `${HEADS} AND position >= ? AND position < ? ORDER BY position LIMIT ?`;
const SCAN_AT = `${HEADS} AND position = ?`;
const POSITION_AFTER =
  "SELECT position FROM records WHERE space = ? AND position >= ? AND position < ? ORDER BY position LIMIT 1 OFFSET ?";
const DUE = "SELECT space, key FROM records WHERE due <= ? ORDER BY due LIMIT ?";
const NEXT_DUE = "SELECT due FROM records WHERE due IS NOT NULL ORDER BY due LIMIT 1";
const SOME_KEYS = "SELECT key FROM records WHERE space = ? LIMIT ?";

const SCAN_ROWS = 512;
const STRETCH_BYTES = 4 * MiB;

interface Spaces {
  /** By database. */
  readonly live: readonly number[];
  readonly dead: readonly number[];
  readonly next: number;
}

const FIRST_SPACES: Spaces = { live: Array.from({ length: CATALOG + 1 }, (_, db) => db), dead: [], next: 64 };

export class RecordTable {
  readonly #sql: Sql;
  readonly #cache: Cache;
  readonly #seed: number;
  #spaces: Spaces;
  readonly #shelves = new Map<number, Shelf<KeyRecord | null>>();
  census: CensusBook;

  constructor(sql: Sql, cache: Cache, seed: number, spans: readonly Span[]) {
    this.#sql = sql;
    this.#cache = cache;
    this.#seed = seed;
    this.#spaces = readFact<Spaces>(sql, "spaces") ?? FIRST_SPACES;
    this.census = new CensusBook(sql, spans);
  }

  read(db: number, key: Bytes): KeyRecord | undefined {
    const space = this.#spaces.live[db]!;
    const shelf = this.#shelfOf(space);
    let record = this.#cache.get(shelf, key);
    if (record === undefined) {
      record = this.#load(space, key);
      this.#cache.set(shelf, key, record);
    }
    return record ?? undefined;
  }

  write(db: number, records: Iterable<readonly [Bytes, KeyRecord | null]>): void {
    const space = this.#spaces.live[db]!;
    const shelf = this.#shelfOf(space);
    const keepingDue: SqlValue[] = [];
    const settingDue: SqlValue[] = [];
    // SQLite copies a page to a journal for each statement that touches it. In order, few statements share a page.
    const inOrder = Array.from(records, ([key, record]) => ({ key, record, position: positionOf(key, this.#seed) }));
    inOrder.sort((a, b) => a.position - b.position);
    for (const { key, record, position } of inOrder) {
      const before = this.read(db, key);
      if (!before && !record) continue;
      if (record) {
        const due = Math.min(dueAt(record), Number.MAX_SAFE_INTEGER) || null;
        const keepsDue = before !== undefined && dueAt(before) === dueAt(record);
        const values = keepsDue ? keepingDue : settingDue;
        values.push(space, position, key, due, weightOf(key, record), encodeRecord(record));
        if (values.length === ROWS_PER_WRITE * COLUMNS) this.#upsert(keepsDue, values.splice(0));
      } else this.#sql.run(DELETE, space, position, key);
      this.#cache.set(shelf, key, record);
      this.census.update(space, position, key, before, record);
    }
    this.#upsert(true, keepingDue);
    this.#upsert(false, settingDue);
  }

  /** Keys of one position are never parted, since the cursor could not say where to go on. */
  scan({ db, from, until, limit, pattern }: ScanRequest): Stretch {
    type Row = [position: number, key: Bytes, weight: number, head: Bytes];
    const space = this.#spaces.live[db]!;
    const entries: ScanEntry[] = [];
    let [next, examined, size] = [from, 0, 0];
    while (next < until && examined < limit && size < STRETCH_BYTES) {
      const wanted = Math.min(limit - examined, SCAN_ROWS);
      let rows = this.#sql.rows<Row>(SCAN, space, next, until, wanted + 1);
      next = rows[wanted]?.[0] ?? until;
      rows = rows[0]?.[0] === next ? this.#sql.rows<Row>(SCAN_AT, space, next++) : rows.filter(([at]) => at < next);
      examined += rows.length;
      for (const [, key, weight, head] of rows) {
        if (pattern !== undefined && !matchesGlob(pattern, key)) continue;
        entries.push({ key, weight, ...decodeRecordHead(head) });
        size += key.length + 32;
      }
    }
    return { entries, examined, next };
  }

  count(db: number): Census {
    return this.census.of(this.#spaces.live[db]!);
  }

  recountWithin(spans: readonly Span[]): void {
    CensusBook.discard(this.#sql);
    this.census = new CensusBook(this.#sql, spans);
  }

  /** The position of the key that has `count` keys of the span before it, or else the span's end. */
  positionAfter(db: number, { from, until }: Span, count: number): number {
    return this.#sql.rows<[number]>(POSITION_AFTER, this.#spaces.live[db]!, from, until, count)[0]?.[0] ?? until;
  }

  rearrange(origins: readonly (number | null)[]): void {
    const before = this.#spaces;
    const dead = [...before.dead];
    let next = before.next;
    const live = before.live.map((space, db) => {
      const origin = origins[db];
      if (origin !== null) return before.live[origin ?? db]!;
      if (this.#sql.rows(SOME_KEYS, space, 1).length === 0) return space;
      dead.push(space);
      this.#shelves.delete(space);
      this.census.forget(space);
      return next++;
    });
    if (live.some((space, db) => space !== before.live[db])) this.#saveSpaces({ live, dead, next });
  }

  /** Keys of live spaces that are due by `now`. Those of dead spaces go with their space. */
  due(now: number, limit: number): Place[] {
    return this.#sql
      .rows<[number, Bytes]>(DUE, now, limit)
      .map(([space, key]) => ({ db: this.#spaces.live.indexOf(space), key }))
      .filter(({ db }) => db >= 0);
  }

  nextDue(): number | undefined {
    return this.#sql.rows<[number]>(NEXT_DUE)[0]?.[0];
  }

  get hasDeadSpaces(): boolean {
    return this.#spaces.dead.length > 0;
  }

  /** Deletes up to `budget` records of a dead space, handing over their extents. */
  reclaim(budget: number, free: (extent: Bytes) => void): void {
    const [space, ...others] = this.#spaces.dead;
    if (space === undefined) return;
    const keys = this.#sql.rows<[Bytes]>(SOME_KEYS, space, budget);
    for (const [key] of keys) {
      const extent = this.#load(space, key)?.extent;
      if (extent) free(extent.id);
      this.#sql.run(DELETE, space, positionOf(key, this.#seed), key);
    }
    if (keys.length < budget) this.#saveSpaces({ ...this.#spaces, dead: others });
  }

  #load(space: number, key: Bytes): KeyRecord | null {
    const [row] = this.#sql.rows<[Bytes]>(READ, space, positionOf(key, this.#seed), key);
    return row ? decodeRecord(row[0]) : null;
  }

  #saveSpaces(spaces: Spaces): void {
    writeFact(this.#sql, "spaces", spaces);
    this.#spaces = spaces;
  }

  #upsert(keepsDue: boolean, values: SqlValue[]): void {
    if (values.length > 0) this.#sql.run((keepsDue ? WRITES_KEEPING_DUE : WRITES)[values.length / COLUMNS]!, ...values);
  }

  #shelfOf(space: number): Shelf<KeyRecord | null> {
    return this.#shelves.get(space) ?? this.#shelves.set(space, new Shelf()).get(space)!;
  }
}
