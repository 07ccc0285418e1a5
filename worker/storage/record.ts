/** What is stored: a record for each key, and pages for values too large to live in their record. */

import type { Bytes } from "../../shared/bytes.ts";
import { DB_COUNT } from "../../shared/limits.ts";

/** Never changed once it is in a draft or the cache, so it may be shared freely. */
export interface KeyRecord {
  /** The engine's code for the value's type. */
  readonly type: number;
  /** Drawn at random for each write and never 0, so that WATCH needs no counter that must survive. */
  readonly version: number;
  /** Unix milliseconds; 0 for never. */
  readonly expiresAt: number;
  /** When a part of the value expires next, such as a hash field; 0 for never. */
  readonly sweepAt: number;
  /** The latest use, in Unix seconds, and the use counter, as of the latest write; see usage.ts. */
  readonly usedAt: number;
  readonly frequency: number;
  /** A small value itself, or the header of a large one. */
  readonly items: readonly Bytes[];
  /** The roots of the value's trees. A small tree is nothing but its root. */
  readonly roots: readonly Page[];
  readonly extent: Extent | undefined;
}

/** The pages of one value. They are named by `id` rather than by key, so renaming or unlinking touches none. */
export interface Extent {
  readonly id: Bytes;
  readonly nextPage: number;
  readonly pageCount: number;
  /** Of all its pages. Those dropped unread were taken to be of the average size. */
  readonly bytes: number;
}

export type Page = Leaf | Branch;

export interface Leaf {
  readonly height: 0;
  keys: Bytes[];
  values: Bytes[];
  /** An upper estimate of the encoded size. */
  bytes: number;
}

/** `keys[i]` is at most every key under `children[i]` and above every key before it. `keys[0]` is not consulted. */
export interface Branch {
  readonly height: number;
  keys: Bytes[];
  children: number[];
  /** The entries under each child. */
  counts: number[];
  bytes: number;
}

export const isLeaf = (page: Page): page is Leaf => page.height === 0;

export const LEAF_ENTRY_OVERHEAD = 4;
export const BRANCH_ENTRY_OVERHEAD = 8;

function totalLength(items: readonly Bytes[]): number {
  let length = 0;
  for (let i = 0; i < items.length; i++) length += items[i]!.length;
  return length;
}

export const leaf = (keys: Bytes[], values: Bytes[]): Leaf => ({
  height: 0,
  keys,
  values,
  bytes: totalLength(keys) + totalLength(values) + keys.length * LEAF_ENTRY_OVERHEAD,
});

export const branch = (height: number, keys: Bytes[], children: number[], counts: number[]): Branch => ({
  height,
  keys,
  children,
  counts,
  bytes: totalLength(keys) + keys.length * BRANCH_ENTRY_OVERHEAD,
});

/** About the encoded size. */
export function recordBytes({ items, roots }: KeyRecord): number {
  let size = 16 + totalLength(items) + items.length;
  for (let i = 0; i < roots.length; i++) size += roots[i]!.bytes;
  return size;
}

/** What a call spends on the field names of a record, and of a page. */
const RECORD_FRAMING = 136;
export const PAGE_FRAMING = 64;

/** At most its size in a call. */
export const recordCallBytes = (record: KeyRecord): number =>
  recordBytes(record) + RECORD_FRAMING + 2 * record.items.length + PAGE_FRAMING * record.roots.length;

/** What a key counts for in MEMORY USAGE and against `maxmemory`. */
export const weightOf = (key: Bytes, record: KeyRecord | null | undefined): number =>
  record ? ROW_OVERHEAD + key.length + recordBytes(record) + (record.extent?.bytes ?? 0) : 0;

export const ROW_OVERHEAD = 24;

/** When the alarm must next look at a record; 0 for never. */
export const dueAt = ({ expiresAt, sweepAt }: KeyRecord): number =>
  expiresAt && sweepAt ? Math.min(expiresAt, sweepAt) : expiresAt || sweepAt;

/**
 * Databases 0 to 15 are the users'. The hidden ones after them get expiry, locks and atomic commits for nothing.
 *
 * `absencesOf(db)` holds a placeholder for each missing key of `db` that is being watched.
 */
export const absencesOf = (db: number): number => db + DB_COUNT;
/** Scripts and function libraries as they were loaded. Its keys have slots like any others. */
export const ARCHIVE = 2 * DB_COUNT;
/** Settings, and the scripts and functions in use. Every shard holds all of it, and a change commits on all of them. */
export const CATALOG = ARCHIVE + 1;
