/** How the engine reads. A command cannot tell whether its view is one shard or several. */

import type { Bytes } from "../../shared/bytes.ts";
import { type KeyRecord, type Page, weightOf } from "./record.ts";
import type { Place } from "./write-set.ts";

/**
 * A view that lacks something may throw, or answer as if nothing were there. Either way its owner drops the attempt
 * and runs it again, so the engine must catch no exception but its own, and have no effect outside its draft.
 */
export interface View {
  /** The database's own seed for `seededHash`, the same on all its shards. */
  readonly seed: number;
  /** Expired records too: only the engine knows the time. */
  record(db: number, key: Bytes): KeyRecord | undefined;
  page(address: PageAddress): Page;
  scan(request: ScanRequest): Stretch;
  count(db: number): Census;
  /** Whether one key's pages can be handed to the other without copying them. */
  together(a: Bytes, b: Bytes): boolean;
  /** Must come before a write that every shard takes part in. */
  claimAll(): void;
}

export interface PageAddress extends Place {
  readonly extent: Bytes;
  readonly number: number;
  /** The pages beside it in order, itself included, for a view that fetches ahead. */
  readonly siblings: readonly number[];
}

export interface ScanRequest {
  readonly db: number;
  /** A position; see `positionOf`. */
  readonly from: number;
  /** Exclusive. A view over shards lowers it to the end of one shard's range. */
  readonly until: number;
  /** About how many keys to examine. */
  readonly limit: number;
  readonly pattern: Bytes | undefined;
}

export interface ScanEntry {
  readonly key: Bytes;
  readonly type: number;
  readonly expiresAt: number;
  readonly weight: number;
}

/** Every matching key from the requested position up to `next`, exclusive. It may stop short of the limit. */
export interface Stretch {
  readonly entries: readonly ScanEntry[];
  readonly examined: number;
  readonly next: number;
}

export interface Census {
  readonly keys: number;
  readonly expiring: number;
  /** The weight of the keys. */
  readonly bytes: number;
}

export const NO_KEYS: Census = { keys: 0, expiring: 0, bytes: 0 };

/** The census once `before` has been replaced by `after`. */
export const recount = (census: Census, key: Bytes, before?: KeyRecord | null, after?: KeyRecord | null): Census => ({
  keys: census.keys + (after ? 1 : 0) - (before ? 1 : 0),
  expiring: census.expiring + (after?.expiresAt ? 1 : 0) - (before?.expiresAt ? 1 : 0),
  bytes: census.bytes + weightOf(key, after) - weightOf(key, before),
});
