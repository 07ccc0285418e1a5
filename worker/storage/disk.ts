/** A view of what one shard has committed, and the one way to change it. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Cache } from "./cache.ts";
import { PageTable } from "./page-table.ts";
import { END_POSITION, type Span } from "./position.ts";
import { CATALOG, type KeyRecord, type Page } from "./record.ts";
import { RecordTable } from "./record-table.ts";
import type { Sql } from "./sql.ts";
import type { Census, PageAddress, ScanRequest, Stretch, View } from "./view.ts";
import type { Place, WriteSet } from "./write-set.ts";

export class Disk implements View {
  readonly seed: number;
  /** The positions that are this shard's own. Rows outside them are on their way in or out, and are not counted. */
  spans: readonly Span[];
  /** Whether the census is wanted after every write, and so must not take long to get. */
  keepsCensus = false;
  records: RecordTable;
  pages: PageTable;
  readonly #sql: Sql;
  readonly #cache: Cache;

  constructor(sql: Sql, cache: Cache, seed: number, spans: readonly Span[] = [{ from: 0, until: END_POSITION }]) {
    this.seed = seed;
    this.spans = spans;
    this.#sql = sql;
    this.#cache = cache;
    this.records = new RecordTable(sql, cache, seed, spans);
    this.pages = new PageTable(sql, cache);
  }

  own(spans: readonly Span[]): void {
    if (JSON.stringify(spans) === JSON.stringify(this.spans)) return;
    this.spans = spans;
    this.records.recountWithin(spans);
  }

  record(db: number, key: Bytes): KeyRecord | undefined {
    return this.records.read(db, key);
  }

  page({ extent, number }: PageAddress): Page {
    const page = this.pages.find(extent, number);
    if (!page) throw new Error(`Page ${number} of a stored value is missing`);
    return page;
  }

  scan(request: ScanRequest): Stretch {
    return this.records.scan(request);
  }

  count(db: number): Census {
    return this.records.count(db);
  }

  together(): boolean {
    return true;
  }

  claimAll(): void {
    // Which shards and locks a write involves is the business of the views above this one.
  }

  due(now: number, limit: number): Place[] {
    return this.records.due(now, limit);
  }

  nextDue(): number | undefined {
    return this.records.nextDue();
  }

  /** Commits `writes`, and whatever `alongside` writes, or nothing. Answers whether that left garbage to reclaim. */
  commit(writes: WriteSet, alongside: () => void): boolean {
    let leftPages = false;
    this.#atomically(() => {
      for (const { records, origins } of writes.steps) {
        for (const [db, ofDb] of records) this.records.write(db, ofDb);
        if (origins) this.records.rearrange(origins);
      }
      const freed = new Set(writes.freed.map(({ id }) => id));
      for (const [id, { pages }] of writes.extents) {
        if (!freed.has(id)) for (const [number, page] of pages) this.pages.write(id, number, page);
      }
      for (const id of freed) leftPages = this.pages.free(id) || leftPages;
      this.records.census.settle(this.keepsCensus);
      alongside();
    });
    return leftPages || this.records.hasDeadSpaces;
  }

  /** Deletes up to `budget` keys within each database's span. Answers whether that was all of them. */
  purge(spanIn: (db: number) => Span, budget: number): boolean {
    let left = budget;
    this.#atomically(() => {
      for (let db = 0; db <= CATALOG && left > 0; db++) {
        const { entries, next } = this.records.scan({ db, ...spanIn(db), limit: left, pattern: undefined });
        for (const { key } of entries) {
          const extent = this.records.read(db, key)?.extent;
          if (extent) this.pages.free(extent.id);
          this.records.write(db, [[key, null]]);
        }
        left = next < spanIn(db).until ? 0 : left - entries.length;
      }
    });
    return left > 0;
  }

  get hasGarbage(): boolean {
    return this.records.hasDeadSpaces || this.pages.hasFreed;
  }

  /** Deletes about `budget` records of flushed databases, and as many pages of unlinked values. */
  reclaim(budget: number): void {
    this.#atomically(() => {
      this.records.reclaim(budget, (extent) => this.pages.free(extent));
      this.pages.reclaim(budget);
    });
  }

  /** The tables cache what they write. After a rollback, new tables see none of that. */
  #atomically(body: () => void): void {
    try {
      this.#sql.transaction(body);
    } catch (cause) {
      this.records = new RecordTable(this.#sql, this.#cache, this.seed, this.spans);
      this.pages = new PageTable(this.#sql, this.#cache);
      throw cause;
    }
  }
}
