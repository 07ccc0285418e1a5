/** A write set laid over a view. Reading it shows both; dropping it undoes everything. */

import type { Bytes } from "../../shared/bytes.ts";
import { matchesGlob } from "../../shared/glob.ts";
import { positionOf } from "./position.ts";
import { CATALOG, type KeyRecord, type Page, recordBytes, weightOf } from "./record.ts";
import { type Census, NO_KEYS, type PageAddress, recount, type ScanRequest, type Stretch, type View } from "./view.ts";
import {
  emptyWriteSet,
  type Message,
  openStep,
  type Place,
  type RecordWrites,
  recordWrites,
  type WriteSet,
} from "./write-set.ts";

/** Drafts nest: a command's lies over its script's, which lies over the shard's uncommitted writes. */
export class Draft implements View {
  readonly seed: number;
  /** About the encoded size of the write set. */
  bytes = 0;
  /** How many records, pages and scanned keys have been read through it. */
  reads = 0;
  readonly #base: View;
  /** Made at the first write, since most drafts only read. */
  #writes: WriteSet | undefined;

  constructor(base: View) {
    this.#base = base;
    this.seed = base.seed;
  }

  get writes(): WriteSet | undefined {
    return this.#writes;
  }

  record(db: number, key: Bytes): KeyRecord | undefined {
    if (db !== CATALOG) this.reads++;
    const steps = this.#writes?.steps;
    if (!steps) return this.#base.record(db, key);
    let origin: number | null = db;
    for (let i = steps.length - 1; i >= 0; i--) {
      origin = originOf(origin, steps[i]!.origins);
      if (origin === null) return undefined;
      const written = steps[i]!.records.get(origin)?.get(key);
      if (written !== undefined) return written ?? undefined;
    }
    return this.#base.record(origin, key);
  }

  page(address: PageAddress): Page {
    this.reads++;
    return this.#writes?.extents.get(address.extent)?.pages.get(address.number) ?? this.#base.page(address);
  }

  scan(request: ScanRequest): Stretch {
    const { origin, overlay } = this.#trace(request.db);
    const below: Stretch =
      origin === null ? { entries: [], examined: 0, next: request.until } : this.#base.scan({ ...request, db: origin });
    this.reads += below.examined;
    if (overlay.size === 0) return below;
    const entries = below.entries.filter((entry) => !overlay.has(entry.key));
    for (const [key, record] of overlay) {
      if (!record) continue;
      const position = positionOf(key, this.seed);
      if (position < request.from || position >= below.next) continue;
      if (request.pattern === undefined || matchesGlob(request.pattern, key)) {
        entries.push({ key, type: record.type, expiresAt: record.expiresAt, weight: weightOf(key, record) });
      }
    }
    return { ...below, entries };
  }

  count(db: number): Census {
    const { origin, overlay } = this.#trace(db);
    let census = origin === null ? NO_KEYS : this.#base.count(origin);
    for (const [key, record] of overlay) {
      census = recount(census, key, origin === null ? null : this.#base.record(origin, key), record);
    }
    return census;
  }

  together(a: Bytes, b: Bytes): boolean {
    return this.#base.together(a, b);
  }

  claimAll(): void {
    this.#base.claimAll();
  }

  touches(db: number): boolean {
    return this.#writes?.steps.some(({ records }) => records.has(db)) ?? false;
  }

  /** The key must have been read first: that is what locks it. */
  setRecord(db: number, key: Bytes, record: KeyRecord | null): void {
    if (db === CATALOG) this.claimAll();
    this.#putRecord(recordWrites(this.#open(), db), key, record);
  }

  setPage({ db, key }: Place, extent: Bytes, number: number, page: Page | null): void {
    const { extents } = this.#open();
    const pages = extents.get(extent)?.pages ?? new Map<number, Page | null>();
    if (pages.size === 0) extents.set(extent, { db, key, pages });
    this.bytes += (page?.bytes ?? 0) - (pages.get(number)?.bytes ?? 0);
    pages.set(number, page);
  }

  /** The extent's pages stay readable until the write set is committed. */
  free({ db, key }: Place, id: Bytes): void {
    this.#open().freed.push({ db, key, id });
  }

  rearrange(origins: readonly (number | null)[]): void {
    this.claimAll();
    openStep(this.#open()).origins = origins;
  }

  publish(message: Message): void {
    this.bytes += message.channel.length + message.payload.length;
    this.#open().messages.push(message);
  }

  /** Takes over what a draft above this one has written. */
  absorb({ steps, extents, freed, messages }: WriteSet): void {
    const writes = this.#open();
    for (const { records, origins } of steps) {
      for (const [db, ofDb] of records) {
        const target = recordWrites(writes, db);
        for (const [key, record] of ofDb) this.#putRecord(target, key, record);
      }
      if (origins) openStep(writes).origins = origins;
    }
    for (const [id, extent] of extents)
      for (const [number, page] of extent.pages) this.setPage(extent, id, number, page);
    for (const extent of freed) writes.freed.push(extent);
    for (const message of messages) this.publish(message);
  }

  #open(): WriteSet {
    this.#writes ??= emptyWriteSet();
    return this.#writes;
  }

  #putRecord(target: RecordWrites, key: Bytes, record: KeyRecord | null): void {
    const before = target.get(key);
    this.bytes +=
      (record ? recordBytes(record) : 0) + (before ? -recordBytes(before) : before === null ? 0 : key.length);
    target.set(key, record);
  }

  /** Which database of the base shows through as `db`, if any, and what has been written over it. */
  #trace(db: number): { origin: number | null; overlay: RecordWrites } {
    let origin: number | null = db;
    let overlay: RecordWrites = new Map();
    for (const { records, origins } of this.#writes?.steps.toReversed() ?? []) {
      origin = originOf(origin, origins);
      if (origin === null) break;
      const earlier = records.get(origin);
      if (earlier) overlay = overlay.size === 0 ? earlier : new Map([...earlier, ...overlay]);
    }
    return { origin, overlay };
  }
}

function originOf(db: number, origins: readonly (number | null)[] | undefined): number | null {
  const origin = origins?.[db];
  return origin === undefined ? db : origin;
}
