/**
 * The view of a cross-shard transaction: this shard's own data, and what has been fetched from the others.
 *
 * What is not here yet is noted, and mostly answered as if it did not exist. The attempt is then worthless, but by
 * going on it finds more that is missing, so that one fetch brings many keys.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { MiB } from "../../shared/limits.ts";
import type { SlotMap } from "../../shared/slots.ts";
import type { Fullness } from "../engine/attempt.ts";
import { endOfSlot, slotAt } from "../storage/position.ts";
import { CATALOG, type KeyRecord, type Page } from "../storage/record.ts";
import { type Census, NO_KEYS, type PageAddress, type ScanRequest, type Stretch, type View } from "../storage/view.ts";
import type { Message } from "../storage/write-set.ts";
import { Claims, NEED_FRAMING } from "./claims.ts";
import { Interruption, type Parts } from "./parts.ts";
import type { Answer, Fetched, Need } from "./protocol.ts";

/** The task touches a lower shard, which must coordinate it instead. */
export class Redirect extends Interruption {
  readonly shard: number;

  constructor(shard: number) {
    super();
    this.shard = shard;
  }
}

const CANNOT_GO_ON = new Interruption();

/** Guesses in one attempt. A script that loops until a missing key appears must not spend its whole budget on it. */
const MAX_GUESSES = 100_000;
/** What one attempt asks for must fit in a call. The next attempt finds the rest. */
const MAX_WANTED_BYTES = 16 * MiB;

export class WideView implements View {
  readonly seed: number;
  /** The latest clock among the shards, so that a key which one of them has seen expire stays expired. */
  now: number;
  /** Of any shard that is involved. */
  fullness: Fullness | undefined;
  fetchedBytes = 0;
  /** What the present attempt lacks: locks, and data under locks that it has. */
  unclaimed = new Claims();
  needs = new Map<number, Map<string, Need>>();
  /** About the size of those needs in calls. */
  needBytes = 0;
  readonly #parts: Pick<Parts, "host" | "store" | "slots">;
  readonly #claims: Claims;
  readonly #known = new Map<string, unknown>();
  /** How often each extent or scan has been fetched from. Every time, more is fetched ahead. */
  readonly #fetches = new Map<string, number>();
  /** By extent, as fetched. Pages from there on exist only in the attempt that has added them. */
  readonly #nextPages = new Map<Bytes, number>();
  #guesses = 0;

  /** `slots` is the map that the locks were taken by, whatever the shard learns meanwhile. */
  constructor(parts: Parts, slots: SlotMap, claims: Claims) {
    this.#parts = { host: parts.host, store: parts.store, slots };
    this.fullness = parts.capacity.fullness;
    this.#claims = claims;
    this.seed = parts.store.view.seed;
    this.now = parts.host.clock.now();
  }

  get isComplete(): boolean {
    return this.#guesses === 0;
  }

  beginAttempt(): void {
    this.unclaimed = new Claims();
    this.needs = new Map();
    this.needBytes = 0;
    this.#guesses = 0;
  }

  /** The clock is read with the locks only, so that every attempt under them has the same. */
  learnGrant(shard: number, needs: readonly Need[], fetched: Fetched): void {
    this.now = Math.max(this.now, fetched.now);
    this.fullness ??= fetched.fullness;
    this.learn(shard, needs, fetched);
  }

  learn(shard: number, needs: readonly Need[], { answers, bytes }: Fetched): void {
    this.fetchedBytes += bytes;
    for (const [i, answer] of answers.entries()) this.#remember(shard, needs[i]!, answer);
  }

  record(db: number, key: Bytes): KeyRecord | undefined {
    const { host, slots, store } = this.#parts;
    if (db === CATALOG) return store.view.record(db, key);
    const shard = slots.ownerOf(key);
    if (!this.#holds(shard, key, db)) return undefined;
    if (shard === host.id) return store.view.record(db, key);
    return this.#recall<KeyRecord | null>(shard, recordName(db, key), () => ({ kind: "record", db, key })) ?? undefined;
  }

  page(address: PageAddress): Page {
    const { host, slots, store } = this.#parts;
    const { db, key, extent, number, siblings } = address;
    const shard = db === CATALOG ? host.id : slots.ownerOf(key);
    if (shard === host.id) return store.view.page(address);
    const page = this.#recall<Page>(shard, pageName(extent, number), () => {
      // The first few are the way down to one entry. After those, the engine is probably reading along.
      const reach = this.#ahead(extent) >> 4;
      const at = siblings.indexOf(number);
      const around = [
        ...siblings.slice(at + 1, at + 1 + reach),
        ...siblings.slice(Math.max(at - reach, 0), at).reverse(),
      ];
      const isStored = (other: number) => other < this.#nextPages.get(extent)!;
      const numbers = [
        number,
        ...around.filter((other) => isStored(other) && !this.#known.has(pageName(extent, other))),
      ];
      return { kind: "pages", db, key, extent, numbers };
    });
    if (!page) throw CANNOT_GO_ON;
    return page;
  }

  scan(wanted: ScanRequest): Stretch {
    const { host, slots, store } = this.#parts;
    const { shard, last } = slots.rangeOf(slotAt(wanted.from));
    const request = { ...wanted, until: Math.min(wanted.until, endOfSlot(last)) };
    const guess = { entries: [], examined: 0, next: request.until };
    if (!this.#holds(shard)) return guess;
    if (shard === host.id) return store.view.scan(request);
    const need = (): Need => ({ kind: "scan", request, ahead: this.#ahead(`scan ${shard}`) - 1 });
    return this.#recall<Stretch>(shard, scanName(request), need) ?? guess;
  }

  count(db: number): Census {
    const { host, slots, store } = this.#parts;
    const total = { ...NO_KEYS };
    for (const shard of slots.shards.filter((shard) => this.#holds(shard))) {
      const census =
        shard === host.id
          ? store.view.count(db)
          : this.#recall<Census>(shard, countName(shard, db), () => ({ kind: "count", db }));
      total.keys += census?.keys ?? 0;
      total.expiring += census?.expiring ?? 0;
      total.bytes += census?.bytes ?? 0;
    }
    return total;
  }

  together(a: Bytes, b: Bytes): boolean {
    return this.#parts.slots.ownerOf(a) === this.#parts.slots.ownerOf(b);
  }

  claimAll(): void {
    for (const shard of this.#parts.slots.shards) this.#holds(shard);
  }

  receivers(of: Message["kind"], channel: Bytes): number {
    const shard = this.#parts.slots.ownerOf(channel);
    if (!this.#holds(shard, channel)) return 0;
    return this.#recall<number>(shard, receiversName(of, channel), () => ({ kind: "receivers", of, channel })) ?? 0;
  }

  /** Whether the key, or without one the whole shard, is locked. If not, that is noted. */
  #holds(shard: number, key?: Bytes, db?: number): boolean {
    if (this.#claims.covers(shard, key)) return true;
    if (shard < this.#parts.host.id) throw new Redirect(shard);
    if (key === undefined) this.unclaimed.addWhole(shard);
    else this.unclaimed.addKey(shard, key, db);
    this.#guess();
    return false;
  }

  #recall<T>(shard: number, name: string, need: () => Need): T | undefined {
    const known = this.#known.get(name);
    if (known !== undefined) return known as T;
    const needs = this.needs.get(shard) ?? new Map<string, Need>();
    if (!needs.has(name)) {
      this.needs.set(shard, needs.set(name, need()));
      this.needBytes += name.length + NEED_FRAMING;
    }
    this.#guess();
    return undefined;
  }

  #guess(): void {
    if (++this.#guesses > MAX_GUESSES || this.needBytes + this.unclaimed.bytes > MAX_WANTED_BYTES) throw CANNOT_GO_ON;
  }

  #ahead(source: string): number {
    const fetches = this.#fetches.get(source) ?? 0;
    this.#fetches.set(source, fetches + 1);
    return 2 ** Math.min(fetches, 16);
  }

  #remember(shard: number, need: Need, answer: Answer): void {
    if (need.kind === "record") {
      this.#known.set(recordName(need.db, need.key), answer);
      const extent = (answer as KeyRecord | null)?.extent;
      if (extent) this.#nextPages.set(extent.id, extent.nextPage);
    } else if (need.kind === "count") this.#known.set(countName(shard, need.db), answer);
    else if (need.kind === "receivers") this.#known.set(receiversName(need.of, need.channel), answer);
    else if (need.kind === "pages") {
      for (const [i, page] of (answer as Page[]).entries())
        this.#known.set(pageName(need.extent, need.numbers[i]!), page);
    } else {
      let { from } = need.request;
      for (const stretch of answer as Stretch[]) {
        this.#known.set(scanName({ ...need.request, from }), stretch);
        from = stretch.next;
      }
    }
  }
}

const recordName = (db: number, key: Bytes) => `r${db} ${key}`;
const pageName = (extent: Bytes, number: number) => `p${number} ${extent}`;
const scanName = ({ db, from, until, limit, pattern }: ScanRequest) =>
  `s${db} ${from} ${until} ${limit} ${pattern ?? "*"}`;
const countName = (shard: number, db: number) => `c${shard} ${db}`;
const receiversName = (kind: string, channel: Bytes) => `m${kind} ${channel}`;
