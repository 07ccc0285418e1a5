/** What commands have written and storage has yet to commit. Plain data: it crosses RPC and can be stored. */

import type { Bytes } from "../../shared/bytes.ts";
import type { KeyRecord, Page } from "./record.ts";

/** A key in a numbered database. It says which shard a page or an extent belongs to. */
export interface Place {
  readonly db: number;
  readonly key: Bytes;
}

/** `null` deletes. */
export type RecordWrites = Map<Bytes, KeyRecord | null>;

export interface ExtentWrites extends Place {
  readonly pages: Map<number, Page | null>;
}

/**
 * Records by database, then perhaps a rearrangement of whole databases: afterwards database `i` is what
 * `origins[i]` was, or empty for `null`. FLUSHDB, FLUSHALL and SWAPDB are rearrangements, and each ends a step.
 */
export interface Step {
  readonly records: Map<number, RecordWrites>;
  origins: readonly (number | null)[] | undefined;
}

/** Delivered once the writes have committed, by the shard that owns `home`. */
export interface Message {
  readonly kind: "message" | "smessage";
  readonly channel: Bytes;
  readonly payload: Bytes;
  readonly home: Bytes;
}

export interface WriteSet {
  readonly steps: Step[];
  readonly extents: Map<Bytes, ExtentWrites>;
  /** Extents that no record refers to any longer. */
  readonly freed: (Place & { readonly id: Bytes })[];
  readonly messages: Message[];
}

export const emptyWriteSet = (): WriteSet => ({ steps: [], extents: new Map(), freed: [], messages: [] });

/** Pages never change without their record, so the steps tell. */
export const changesData = (writes: WriteSet): boolean => writes.steps.length > 0;

export const rearranges = (writes: WriteSet): boolean => writes.steps[0]?.origins !== undefined;

/** The step that further writes join. */
export function openStep({ steps }: WriteSet): Step {
  const last = steps.at(-1);
  if (last && !last.origins) return last;
  const step: Step = { records: new Map(), origins: undefined };
  steps.push(step);
  return step;
}

export function recordWrites(writes: WriteSet, db: number): RecordWrites {
  const { records } = openStep(writes);
  let ofDb = records.get(db);
  if (!ofDb) {
    ofDb = new Map();
    records.set(db, ofDb);
  }
  return ofDb;
}

export function forEachRecord(
  writes: WriteSet,
  visit: (db: number, key: Bytes, record: KeyRecord | null) => void,
): void {
  for (const { records } of writes.steps) {
    for (const [db, ofDb] of records) for (const [key, record] of ofDb) visit(db, key, record);
  }
}
