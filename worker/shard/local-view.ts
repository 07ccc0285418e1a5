/** The view of a task that runs in one go. It gives up on whatever another shard owns or a transaction has locked. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Fullness, World } from "../engine/attempt.ts";
import type { Mint } from "../storage/body.ts";
import { endOfSlot, slotAt } from "../storage/position.ts";
import { CATALOG, type KeyRecord, type Page } from "../storage/record.ts";
import type { Usage } from "../storage/usage.ts";
import type { Census, PageAddress, ScanRequest, Stretch, View } from "../storage/view.ts";
import type { Message } from "../storage/write-set.ts";
import { Interruption, type Parts } from "./parts.ts";

/** The task must run in a transaction. */
const NEEDS_LOCKS = new Interruption();

/** The task must wait until a blocked client has had its turn. If that ends in false, it must take locks after all. */
export class NotMyTurn extends Interruption {
  readonly ended: Promise<unknown>;

  constructor(ended: Promise<unknown>) {
    super();
    this.ended = ended;
  }
}

export class LocalView implements View, World {
  readonly seed: number;
  readonly now: number;
  readonly randomSeed: number;
  readonly mint: Mint;
  readonly usage: Usage;
  readonly fullness: Fullness | undefined;
  readonly #parts: Parts;
  readonly #isWoken: boolean;

  /** A woken client waits for no turn, so that two of them cannot wait for each other. */
  constructor(parts: Parts, now: number, isWoken: boolean) {
    this.#parts = parts;
    this.#isWoken = isWoken;
    this.seed = parts.store.view.seed;
    this.now = now;
    this.randomSeed = parts.host.random() * 2 ** 32;
    this.mint = parts.mint;
    this.usage = parts.usage;
    this.fullness = parts.capacity.fullness;
  }

  record(db: number, key: Bytes): KeyRecord | undefined {
    if (db !== CATALOG) {
      if (!this.#isWoken) this.#yieldToWaiters(key);
      this.#claim(key);
    } else if (this.#parts.locks.isWholeLocked) throw NEEDS_LOCKS;
    return this.#parts.store.view.record(db, key);
  }

  page(address: PageAddress): Page {
    return this.#parts.store.view.page(address);
  }

  scan(request: ScanRequest): Stretch {
    const { slots, host, locks, store } = this.#parts;
    const range = slots.rangeOf(slotAt(request.from));
    if (range.shard !== host.id || !locks.isIdle) throw NEEDS_LOCKS;
    return store.view.scan({ ...request, until: Math.min(request.until, endOfSlot(range.last)) });
  }

  count(db: number): Census {
    this.claimAll();
    return this.#parts.store.view.count(db);
  }

  together(): boolean {
    return true;
  }

  claimAll(): void {
    const { slots, host, locks } = this.#parts;
    if (slots.shards.length > 1 || slots.shards[0] !== host.id || !locks.isIdle) throw NEEDS_LOCKS;
  }

  receivers(kind: Message["kind"], channel: Bytes): number {
    this.#claim(channel);
    const count = this.#parts.audience.receiversNow(kind, channel);
    if (count === undefined) throw NEEDS_LOCKS;
    return count;
  }

  /** Queueing for a lock would get ahead of the waiter whom its release wakes. */
  #yieldToWaiters(key: Bytes): void {
    const { waiters, locks } = this.#parts;
    const turn = waiters.turnAt(key);
    if (turn) throw new NotMyTurn(turn);
    if (!locks.isIdle && waiters.isAwaited(key) && locks.isLocked(key)) throw new NotMyTurn(locks.untilFree(key));
  }

  #claim(key: Bytes): void {
    const { slots, host, locks } = this.#parts;
    if (slots.ownerOf(key) !== host.id || (!locks.isIdle && locks.isLocked(key))) throw NEEDS_LOCKS;
  }
}
