/**
 * Keeps a shard within its means: its share of `maxmemory`, and the storage that an object can have.
 *
 * Keys are evicted after a commit, by sampling what has been committed, as Redis samples its table. The best
 * candidates of earlier samples are kept in a pool.
 */

import { DB_COUNT, KiB } from "../../shared/limits.ts";
import { SLOT_COUNT, slotOf } from "../../shared/slots.ts";
import type { Fullness } from "../engine/attempt.ts";
import { evict } from "../engine/execute.ts";
import type { Settings } from "../engine/settings.ts";
import { POSITIONS_PER_SLOT, slotAt } from "../storage/position.ts";
import { ROW_OVERHEAD, weightOf } from "../storage/record.ts";
import { forEachRecord, type Place, rearranges, type WriteSet } from "../storage/write-set.ts";
import type { Parts } from "./parts.ts";

const POOL = 16;
const SAMPLES_PER_VICTIM = 8;
/** More than this, and the next commit goes on. */
const EVICTED_PER_COMMIT = 500;
/** How far a batch may go past the allowance before it must wait for a commit and its evictions. */
const OVERSHOOT = 1.02;
/** Asking SQLite for its size takes a query, so it is asked after about this much has been written. */
const MEASURE_EVERY_BYTES = 64 * KiB;
/** The share of its storage from which a shard asks to be split, if it may. */
const SPLIT_SHARE = 0.7;

interface Candidate extends Place {
  /** The lowest goes first. */
  readonly worth: number;
}

export class Capacity {
  readonly #parts: Parts;
  #committedWeight: number | undefined;
  #pendingWeight = 0;
  /** Whether the latest attempt found nothing that the policy may evict. */
  #exhausted = false;
  #pool: Candidate[] = [];
  #storedBytes: number | undefined;
  #unmeasured = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  get isLimited(): boolean {
    return this.#settings.maxmemory > 0;
  }

  /** Why commands that add data must be refused, if they must. */
  get fullness(): Fullness | undefined {
    if (this.#size >= this.#parts.host.maxBytes) return "storage";
    const isStuck = this.#settings["maxmemory-policy"] === "noeviction" || this.#exhausted;
    return isStuck && this.#exceeds(1) ? "maxmemory" : undefined;
  }

  get needsEviction(): boolean {
    return !this.#exhausted && this.#settings["maxmemory-policy"] !== "noeviction" && this.#exceeds(OVERSHOOT);
  }

  get wantsSplit(): boolean {
    return this.#parts.host.splitsItself && this.#size >= this.#parts.host.maxBytes * SPLIT_SHARE;
  }

  /** Must come before the writes are laid over the store's view. */
  weigh(writes: WriteSet): void {
    if (!this.isLimited) return;
    if (rearranges(writes)) this.#pendingWeight = -Infinity;
    forEachRecord(writes, (db, key, record) => {
      if (db < DB_COUNT)
        this.#pendingWeight += weightOf(key, record) - weightOf(key, this.#parts.store.view.record(db, key));
    });
  }

  /** After a commit of that many bytes, or anything else that has changed what is stored. */
  recount(bytes = Infinity): void {
    this.#committedWeight = undefined;
    // Expiries are read in order, and the commit may have brought earlier ones.
    if (this.#settings["maxmemory-policy"] === "volatile-ttl") this.#pool = [];
    this.#pendingWeight = 0;
    this.#unmeasured += bytes + 256;
    if (this.#unmeasured >= MEASURE_EVERY_BYTES || this.#storedBytes! >= this.#parts.host.maxBytes)
      this.#storedBytes = undefined;
  }

  makeRoom(): void {
    const parts = this.#parts;
    let evicted = 0;
    if (this.#settings["maxmemory-policy"] === "noeviction" || parts.locks.isWholeLocked) return;
    for (this.#exhausted = false; evicted < EVICTED_PER_COMMIT && this.#exceeds(1); evicted++) {
      const victim = this.#choose();
      this.#exhausted = !victim && evicted === 0;
      if (!victim) break;
      parts.applyAndWake(evict(victim, parts.store.view, parts.quietWorld())!);
    }
    parts.observer.statistics.totals.evicted += evicted;
  }

  get #settings(): Settings {
    return this.#parts.settings;
  }

  get #size(): number {
    if (this.#storedBytes === undefined) [this.#storedBytes, this.#unmeasured] = [this.#parts.host.sql.size(), 0];
    return this.#storedBytes;
  }

  /** A shard's allowance is in proportion to its slots. */
  #exceeds(margin: number): boolean {
    if (!this.isLimited) return false;
    const { disk } = this.#parts.store;
    this.#committedWeight ??= DATABASES.reduce((sum, db) => sum + disk.count(db).bytes, 0);
    const slots = disk.spans.reduce((sum, { from, until }) => sum + slotAt(until - from), 0);
    // A share that no key would fit is exceeded even while it is empty.
    const weight = Math.max(this.#committedWeight + this.#pendingWeight, ROW_OVERHEAD);
    return weight > (margin * this.#settings.maxmemory * slots) / SLOT_COUNT;
  }

  #choose(): Place | undefined {
    const [keys, order] = this.#settings["maxmemory-policy"].split("-") as [string, string];
    const isVolatile = keys === "volatile";
    const rate = (place: Place) => this.#rate(place, isVolatile, order);
    for (let tries = 0; tries < SAMPLES_PER_VICTIM; tries++) {
      // Where few keys expire, samples may miss them all.
      const byExpiry = order === "ttl" || (isVolatile && tries === SAMPLES_PER_VICTIM - 1);
      if (!byExpiry) this.#admit(this.#sample(), rate);
      else if (this.#pool.length === 0)
        this.#admit(this.#parts.store.disk.due(Number.MAX_SAFE_INTEGER, EVICTED_PER_COMMIT + POOL), rate);

      // A candidate may have been used, or have gone, since it was rated.
      for (let best = this.#pool.shift(); best; best = this.#pool.shift()) {
        const now = rate(best);
        if (now && (order === "random" || now.worth <= best.worth)) return best;
      }
    }
    return undefined;
  }

  #admit(places: readonly Place[], rate: (place: Place) => Candidate | undefined): void {
    const pool = this.#pool;
    const isNew = (place: Place) => !pool.some(({ db, key }) => key === place.key && db === place.db);
    this.#pool = pool
      .concat(places.filter(isNew).flatMap((place) => rate(place) ?? []))
      .sort((a, b) => a.worth - b.worth);
    this.#pool.splice(POOL);
  }

  #rate({ db, key }: Place, isVolatile: boolean, order: string): Candidate | undefined {
    const { store, locks, host, usage } = this.#parts;
    const record =
      db < DB_COUNT && this.#parts.owns(key) && !locks.isLocked(key) ? store.view.record(db, key) : undefined;
    if (!record || (isVolatile && record.expiresAt === 0)) return undefined;
    const { at, frequency } = usage.of(db, key, record, host.clock.now());
    return { db, key, worth: { lru: at, lfu: frequency, ttl: record.expiresAt }[order] ?? host.random() };
  }

  /** Neighbours from a random position. If they share a slot, as under one hash tag, it is drawn again within that. */
  #sample(): Place[] {
    const { host, store } = this.#parts;
    const { disk } = store;
    const db = drawWeighted(DATABASES, (db) => disk.count(db).keys, host.random());
    const { from, until } = drawWeighted(disk.spans, (span) => span.until - span.from, host.random());
    const limit = this.#settings["maxmemory-samples"];
    const near = (position: number) =>
      disk.scan({ db, from: Math.floor(position), until, limit, pattern: undefined }).entries;
    let entries = near(from + host.random() * (until - from));
    const slot = entries.length > 1 ? slotOf(entries[0]!.key) : undefined;
    if (slot !== undefined && slot === slotOf(entries.at(-1)!.key))
      entries = [...entries, ...near((slot + host.random()) * POSITIONS_PER_SLOT)];
    if (entries.length < limit) entries = [...entries, ...near(from)];
    return entries.map(({ key }) => ({ db, key }));
  }
}

const DATABASES = Array.from({ length: DB_COUNT }, (_, db) => db);

function drawWeighted<T>(items: readonly T[], weigh: (item: T) => number, fraction: number): T {
  let left = fraction * items.reduce((sum, item) => sum + weigh(item), 0);
  for (const item of items) {
    left -= weigh(item);
    if (left < 0) return item;
  }
  return items[0]!;
}
