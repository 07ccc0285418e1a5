/**
 * Reads a range of slots out of a shard that goes on serving it. Whatever is committed to the range meanwhile is
 * marked, and read again. It lives in memory: after a restart the step begins anew.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { MiB } from "../../shared/limits.ts";
import { slotOf } from "../../shared/slots.ts";
import { Draft } from "../storage/draft.ts";
import { END_POSITION, spanOf } from "../storage/position.ts";
import { CATALOG } from "../storage/record.ts";
import { emptyWriteSet, forEachRecord, type Place, rearranges, type WriteSet } from "../storage/write-set.ts";
import type { Parts } from "./parts.ts";
import type { MoveStep } from "./protocol.ts";

const BATCH_KEYS = 500;
const BATCH_BYTES = MiB;
const PAGES_PER_READ = 16;
/** Past this many marked keys, writers are outrunning the copy, and it is given up. */
const MAX_MARKED = 200_000;

/**
 * One key's pages on their way. They travel under a new name, so that the destination never confuses them with
 * pages of an earlier visit that it has yet to reclaim, and so that each copy has exactly one record there.
 */
interface Copy extends Place {
  readonly source: Bytes;
  readonly alias: Bytes;
  /** The next page number of the first pass, while that lasts. */
  sweep: number | undefined;
  readonly marked: Set<number>;
}

const nameOf = (db: number, key: Bytes) => `${db} ${key}`;

export class Exporter {
  /** Set when what has been sent can no longer be made right. */
  spoiled = false;
  readonly #parts: Parts;
  readonly #step: MoveStep;
  /** How far the first pass over the records has come. */
  #db = 0;
  #position: number | undefined;
  readonly #marked = new Map<string, Place>();
  readonly #copies = new Map<string, Copy>();
  readonly #copiesBySource = new Map<Bytes, Set<Copy>>();
  readonly #unsent = new Set<Copy>();

  constructor(parts: Parts, step: MoveStep) {
    this.#parts = parts;
    this.#step = step;
  }

  /** Whether everything has been read once. */
  get hasSwept(): boolean {
    return this.#db > this.#lastDb && ![...this.#unsent].some(({ sweep }) => sweep !== undefined);
  }

  /** Whether the destination has all that is committed. */
  get isLevel(): boolean {
    return this.#db > this.#lastDb && this.#marked.size === 0 && this.#unsent.size === 0;
  }

  mark(writes: WriteSet): void {
    const { first, last, joins } = this.#step;
    forEachRecord(writes, (db, key) => {
      if (db === CATALOG ? joins : slotOf(key) >= first && slotOf(key) <= last)
        this.#marked.set(nameOf(db, key), { db, key });
    });
    for (const [id, { pages }] of writes.extents) {
      for (const copy of this.#copiesBySource.get(id) ?? []) {
        for (const number of pages.keys()) copy.marked.add(number);
        this.#unsent.add(copy);
      }
    }
    this.spoiled ||= rearranges(writes) || this.#marked.size > MAX_MARKED;
  }

  nextBatch(): WriteSet {
    const batch = new Draft(this.#parts.store.disk);
    while (this.#db <= this.#lastDb && this.#marked.size < BATCH_KEYS) this.#markStretch();
    let keys = 0;
    for (const [name, place] of this.#marked) {
      if (keys++ >= 2 * BATCH_KEYS || batch.bytes > BATCH_BYTES) break;
      this.#marked.delete(name);
      this.#addRecord(batch, name, place);
    }
    for (const copy of this.#unsent) if (this.#addPages(batch, copy)) this.#unsent.delete(copy);
    return batch.writes ?? emptyWriteSet();
  }

  /** A shard that joins needs the catalog too. */
  get #lastDb(): number {
    return this.#step.joins ? CATALOG : CATALOG - 1;
  }

  #markStretch(): void {
    const db = this.#db;
    const { from, until } = db === CATALOG ? { from: 0, until: END_POSITION } : spanOf(this.#step);
    const { entries, next } = this.#parts.store.disk.scan({
      db,
      from: this.#position ?? from,
      until,
      limit: BATCH_KEYS,
      pattern: undefined,
    });
    for (const { key } of entries) this.#marked.set(nameOf(db, key), { db, key });
    this.#position = next < until ? next : undefined;
    if (next >= until) this.#db++;
  }

  #addRecord(batch: Draft, name: string, { db, key }: Place): void {
    const record = this.#parts.store.disk.record(db, key);
    let copy = this.#copies.get(name);
    if (copy && copy.source !== record?.extent?.id) {
      batch.free(copy, copy.alias);
      this.#copies.delete(name);
      this.#copiesBySource.get(copy.source)?.delete(copy);
      this.#unsent.delete(copy);
      copy = undefined;
    }
    if (!record?.extent) {
      batch.setRecord(db, key, record ?? null);
      return;
    }
    if (!copy) {
      copy = { db, key, source: record.extent.id, alias: this.#parts.host.uniqueId(), sweep: 0, marked: new Set() };
      this.#copies.set(name, copy);
      this.#copiesBySource.set(copy.source, (this.#copiesBySource.get(copy.source) ?? new Set()).add(copy));
      this.#unsent.add(copy);
    }
    batch.setRecord(db, key, { ...record, extent: { ...record.extent, id: copy.alias } });
  }

  /** Answers whether the copy is level. */
  #addPages(batch: Draft, copy: Copy): boolean {
    const { disk } = this.#parts.store;
    for (;;) {
      for (const number of copy.marked) {
        if (batch.bytes > BATCH_BYTES) return false;
        copy.marked.delete(number);
        batch.setPage(copy, copy.alias, number, disk.pages.find(copy.source, number) ?? null);
      }
      if (copy.sweep === undefined) return true;
      if (batch.bytes > BATCH_BYTES) return false;
      const numbers = disk.pages.numbersFrom(copy.source, copy.sweep, PAGES_PER_READ);
      for (const number of numbers) copy.marked.add(number);
      copy.sweep = numbers.length < PAGES_PER_READ ? undefined : numbers.at(-1)! + 1;
    }
  }
}
