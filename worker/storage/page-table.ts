/** The committed pages of one shard, and the reclaiming of those that no record refers to. */

import type { Bytes } from "../../shared/bytes.ts";
import { type Cache, Shelf } from "./cache.ts";
import { decodePage, encodePage } from "./codec.ts";
import type { Page } from "./record.ts";
import { fromPieces, type Sql, toPieces } from "./sql.ts";

/** A rowid table: SQLite keeps rows of this size out of the interior of its own tree only there. */
export const PAGE_SCHEMA = `
  CREATE TABLE pages (
    extent BLOB NOT NULL, number INTEGER NOT NULL, piece INTEGER NOT NULL, data BLOB NOT NULL,
    UNIQUE (extent, number, piece)
  );
  CREATE TABLE freed_extents (extent BLOB PRIMARY KEY) WITHOUT ROWID`;

const READ = "SELECT data FROM pages WHERE extent = ? AND number = ? ORDER BY piece";
const NUMBERS = "SELECT number FROM pages WHERE extent = ? AND number >= ? AND piece = 0 ORDER BY number LIMIT ?";
const WRITE = "INSERT INTO pages VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET data = excluded.data";
const DELETE_FROM_PIECE = "DELETE FROM pages WHERE extent = ? AND number = ? AND piece >= ?";
const DELETE_SOME = "DELETE FROM pages WHERE rowid IN (SELECT rowid FROM pages WHERE extent = ? LIMIT ?)";
const QUEUE_FREED = "REPLACE INTO freed_extents VALUES (?)";
const NEXT_FREED = "SELECT extent FROM freed_extents LIMIT 1";
const FORGET_FREED = "DELETE FROM freed_extents WHERE extent = ?";

/** An extent of fewer rows goes with its record, which is cheaper than queueing it. */
const FREED_AT_ONCE = 32;

export class PageTable {
  readonly #sql: Sql;
  readonly #cache: Cache;
  readonly #shelf = new Shelf<Page | null>();

  constructor(sql: Sql, cache: Cache) {
    this.#sql = sql;
    this.#cache = cache;
  }

  find(extent: Bytes, number: number): Page | undefined {
    const name = extent + number;
    const cached = this.#cache.get(this.#shelf, name);
    if (cached) return cached;
    const pieces = this.#sql.rows<[Bytes]>(READ, extent, number);
    if (pieces.length === 0) return undefined;
    const page = decodePage(fromPieces(pieces));
    this.#cache.set(this.#shelf, name, page);
    return page;
  }

  numbersFrom(extent: Bytes, from: number, limit: number): number[] {
    return this.#sql.rows<[number]>(NUMBERS, extent, from, limit).flat();
  }

  write(extent: Bytes, number: number, page: Page | null): void {
    const pieces = page ? toPieces(encodePage(page)) : [];
    for (const [i, piece] of pieces.entries()) this.#sql.run(WRITE, extent, number, i, piece);
    this.#sql.run(DELETE_FROM_PIECE, extent, number, pieces.length);
    this.#cache.set(this.#shelf, extent + number, page);
  }

  /** Answers whether pages are left for `reclaim`. */
  free(extent: Bytes): boolean {
    if (this.#sql.run(DELETE_SOME, extent, FREED_AT_ONCE) < FREED_AT_ONCE) return false;
    this.#sql.run(QUEUE_FREED, extent);
    return true;
  }

  get hasFreed(): boolean {
    return this.#sql.rows(NEXT_FREED).length > 0;
  }

  /** Deletes about `budget` rows of freed extents. */
  reclaim(budget: number): void {
    for (let left = budget; left > 0; ) {
      const [extent] = this.#sql.rows<[Bytes]>(NEXT_FREED)[0] ?? [];
      if (extent === undefined) return;
      const deleted = this.#sql.run(DELETE_SOME, extent, left);
      left -= deleted < left ? deleted + this.#sql.run(FORGET_FREED, extent) : deleted;
    }
  }
}
