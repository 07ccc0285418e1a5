/**
 * Blocked clients.
 *
 * Waiting changes nothing: a woken client runs its command again, as any other. So a client that has left consumes
 * nothing, and a wait that a restart cut short is simply made again. To keep first come, first served, the client
 * that is woken gets a *turn* at the key, and other commands on it wait until that client has been back.
 */

import type { Bytes } from "../../shared/bytes.ts";
import type { Clock } from "../../shared/clock.ts";
import type { Awaited } from "../engine/task.ts";
import type { ShardStatus, Waiter } from "./protocol.ts";

/** A client that vanished without a word holds up its key for this long. */
const TURN_MS = 1000;
/** And is forgotten after this long; one that is still there calls again. */
const RENEW_MS = 5 * 60 * 1000;
const REMEMBERED_LEAVERS = 1024;

interface Entry {
  readonly waiter: Waiter;
  answer(woken: boolean): void;
}

interface Turn {
  readonly ended: Promise<void>;
  end(): void;
}

export class Waiters {
  readonly #clock: Clock;
  readonly #isReady: (db: number, awaited: Awaited) => boolean;
  readonly #entries = new Map<string, Entry>();
  /** By key, whatever the database, in the order of arrival. */
  readonly #queues = new Map<Bytes, Entry[]>();
  readonly #turnsByKey = new Map<Bytes, Turn>();
  readonly #turnsByWaiter = new Map<string, Turn>();
  /** Calls keep no order, so a `leave` may arrive before its `wait`. */
  readonly #left = new Set<string>();

  constructor(clock: Clock, isReady: (db: number, awaited: Awaited) => boolean) {
    this.#clock = clock;
    this.#isReady = isReady;
  }

  get isEmpty(): boolean {
    return this.#entries.size === 0;
  }

  get census(): ShardStatus["waiting"] {
    const waiters = Array.from(this.#entries.values(), ({ waiter }) => waiter);
    const onRemoval = waiters.flatMap(({ awaited }) =>
      awaited.filter(({ wakesOnRemoval }) => wakesOnRemoval).map(({ key }) => key),
    );
    return {
      clients: waiters.filter(({ counted }) => counted).length,
      keys: this.#queues.size,
      keysOnRemoval: new Set(onRemoval).size,
    };
  }

  isAwaited(key: Bytes): boolean {
    return this.#queues.has(key);
  }

  /** Resolves when the key's present turn is over, if somebody has one. */
  turnAt(key: Bytes): Promise<void> | undefined {
    return this.#turnsByKey.size === 0 ? undefined : this.#turnsByKey.get(key)?.ended;
  }

  wait(waiter: Waiter): Promise<boolean> {
    if (this.#left.has(waiter.id)) return Promise.resolve(false);
    this.#entries.get(waiter.id)?.answer(false);
    const keys = new Set(waiter.awaited.map(({ key }) => key));
    return new Promise((resolve) => {
      const cancel = this.#clock.after(RENEW_MS, () => entry.answer(false));
      const entry: Entry = {
        waiter,
        answer: (woken) => {
          cancel();
          this.#entries.delete(waiter.id);
          for (const key of keys) this.#dequeue(key, entry);
          resolve(woken);
        },
      };
      this.#entries.set(waiter.id, entry);
      for (const key of keys) this.#enqueue(key, entry);
      this.endTurn(waiter.id);
      for (const key of keys) this.check(key);
    });
  }

  leave(id: string): void {
    this.#left.add(id);
    if (this.#left.size > REMEMBERED_LEAVERS) this.#left.delete(this.#left.values().next().value!);
    this.#entries.get(id)?.answer(false);
    this.endTurn(id);
  }

  endTurn(id: string): void {
    this.#turnsByWaiter.get(id)?.end();
  }

  /** Wakes those whom the key can serve now, up to the first that will take from it. */
  check(key: Bytes): void {
    for (const { waiter, answer } of [...(this.#queues.get(key) ?? [])]) {
      if (this.#turnsByKey.has(key)) return;
      if (!waiter.awaited.some((awaited) => awaited.key === key && this.#isReady(waiter.db, awaited))) continue;
      answer(true);
      if (waiter.consumes) this.#giveTurn(key, waiter.id);
    }
  }

  checkAll(): void {
    for (const key of [...this.#queues.keys()]) this.check(key);
  }

  #giveTurn(key: Bytes, id: string): void {
    const { promise: ended, resolve } = Promise.withResolvers<void>();
    const end = () => {
      cancel();
      this.#turnsByKey.delete(key);
      this.#turnsByWaiter.delete(id);
      this.check(key);
      resolve();
    };
    const cancel = this.#clock.after(TURN_MS, end);
    this.#turnsByKey.set(key, { ended, end });
    this.#turnsByWaiter.set(id, this.#turnsByKey.get(key)!);
  }

  #enqueue(key: Bytes, entry: Entry): void {
    const queue = this.#queues.get(key) ?? [];
    queue.splice(queue.findLastIndex(({ waiter }) => waiter.since <= entry.waiter.since) + 1, 0, entry);
    this.#queues.set(key, queue);
  }

  #dequeue(key: Bytes, entry: Entry): void {
    const queue = this.#queues.get(key)!;
    queue.splice(queue.indexOf(entry), 1);
    if (queue.length === 0) this.#queues.delete(key);
  }
}
