/** The parts of a shard that its runners and its side of a transaction all work with. */

import type { Bytes } from "../../shared/bytes.ts";
import { DB_COUNT } from "../../shared/limits.ts";
import { SlotMap } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { World } from "../engine/attempt.ts";
import { internalError } from "../engine/errors/service.ts";
import { execute, type Result } from "../engine/execute.ts";
import { readSettings, type Settings } from "../engine/settings.ts";
import { Tally } from "../engine/tally.ts";
import type { Awaited, Task } from "../engine/task.ts";
import { TYPE_CODES } from "../engine/types/value.ts";
import type { Mint } from "../storage/body.ts";
import { Disk } from "../storage/disk.ts";
import { readFact, writeFact } from "../storage/migrations.ts";
import { type Span, spanOf } from "../storage/position.ts";
import { dueAt } from "../storage/record.ts";
import { Store } from "../storage/store.ts";
import { Usage } from "../storage/usage.ts";
import type { View } from "../storage/view.ts";
import { forEachRecord, rearranges, type WriteSet } from "../storage/write-set.ts";
import { Alarm } from "./alarm.ts";
import { Audience } from "./audience.ts";
import { Capacity } from "./capacity.ts";
import type { ShardHost } from "./host.ts";
import { Interests } from "./interests.ts";
import { Locks } from "./locks.ts";
import { Moves } from "./moves.ts";
import { Observer } from "./observer.ts";
import { Waiters } from "./waiters.ts";

/** Thrown by a view to drop the attempt. Not an `Error`: it is routine, and a stack trace would cost more than it. */
export class Interruption {}

/** Garbage is reclaimed a little later, so that deletions in quick succession share an alarm. */
const RECLAIM_DELAY_MS = 1000;
/** How often a shard without slots asks whether it may go. */
export const RETIRE_MS = 2000;

export class Parts {
  readonly host: ShardHost;
  topology: Topology;
  slots: SlotMap;
  /** As committed. The engine reads its own, through its view. */
  settings: Settings;
  readonly observer: Observer;
  readonly alarm: Alarm;
  readonly store: Store;
  readonly locks: Locks;
  readonly waiters: Waiters;
  readonly interests: Interests;
  readonly audience: Audience;
  readonly mint: Mint;
  readonly usage: Usage;
  readonly capacity: Capacity;
  readonly moves: Moves;
  /** Made by transactions. The platform limits an object's calls from one event to the next. */
  callsSinceEvent = 0;

  constructor(host: ShardHost, storedAlarm: number | null) {
    this.host = host;
    this.topology = readFact<Topology>(host.sql, "topology")!;
    this.slots = new SlotMap(this.topology.ranges);
    this.alarm = new Alarm(host, storedAlarm);
    this.store = new Store(new Disk(host.sql, host.cache, this.topology.seed, this.#spans), {
      gather: () => host.gather(),
      beforeApply: (writes) => this.capacity.weigh(writes),
      afterCommit: (writes, bytes, leftGarbage) => this.#afterCommit(writes, bytes, leftGarbage),
      afterRollback: (cause) => {
        host.report("commit failed", cause);
        this.capacity.recount();
      },
    });
    this.waiters = new Waiters(host.clock, (db, awaited) => this.#isReady(db, awaited));
    this.locks = new Locks(host.clock, ({ keys, whole }) => {
      // Nothing could be evicted meanwhile. An empty commit takes that up again.
      if (whole && this.capacity.isLimited) this.store.apply(undefined);
      if (whole) this.waiters.checkAll();
      else if (!this.waiters.isEmpty) for (const key of keys) this.waiters.check(key);
    });
    this.interests = new Interests(host.sql);
    this.audience = new Audience(host, this.interests);
    this.mint = { version: () => 1 + Math.floor(host.random() * 2 ** 48), extentId: () => host.uniqueId() };
    this.usage = new Usage(host.usage, this.topology.seed, host.random, (db, key, now) =>
      this.observer.noteUse(db, key, now),
    );
    this.settings = readSettings(this.store.disk);
    this.observer = new Observer(this);
    this.capacity = new Capacity(this);
    this.store.disk.keepsCensus = this.capacity.isLimited;
    this.moves = new Moves(this);
    if (!this.isMember) this.alarm.after(host.clock.now() + RETIRE_MS);
  }

  get isMember(): boolean {
    return this.slots.shards.includes(this.host.id);
  }

  owns(key: Bytes): boolean {
    return this.slots.ownerOf(key) === this.host.id;
  }

  /** Any topology that the directory has decided may be adopted, from whomever it comes. */
  adopt(topology: Topology): void {
    if (topology.epoch <= this.topology.epoch) return;
    writeFact(this.host.sql, "topology", topology);
    this.topology = topology;
    this.slots = new SlotMap(topology.ranges);
    this.store.disk.own(this.#spans);
    this.settings = readSettings(this.store.disk);
    this.capacity.recount();
    this.moves.end();
    this.waiters.checkAll();
    this.alarm.after(this.isMember ? (this.store.disk.nextDue() ?? Infinity) : this.host.clock.now() + RETIRE_MS);
  }

  async catchUp(epoch: number): Promise<void> {
    if (epoch > this.topology.epoch) this.adopt(await this.host.directory().topology());
  }

  get #spans(): Span[] {
    return this.topology.ranges.filter(({ shard }) => shard === this.host.id).map(spanOf);
  }

  /** A fault of ours fails the one task that met it. Only an `Interruption` is thrown. */
  execute(task: Task, view: View, world: World, isGuessing?: () => boolean): Result {
    try {
      return execute(task, view, world);
    } catch (cause) {
      if (cause instanceof Interruption) throw cause;
      // A view that guesses can show a state that never was.
      if (!isGuessing?.()) this.host.report("command failed", cause);
      return { outcome: internalError(cause), replyBytes: 0, writes: undefined, tally: new Tally(), reads: 0 };
    }
  }

  /** For work that draws no random numbers and publishes nothing. */
  quietWorld(): World {
    return {
      now: this.host.clock.now(),
      randomSeed: 0,
      mint: this.mint,
      usage: this.usage,
      fullness: undefined,
      receivers: () => 0,
    };
  }

  /** For writes made without locks. The release of a lock wakes the waiters of the others. */
  applyAndWake(writes: WriteSet): void {
    this.store.apply(writes);
    if (this.waiters.isEmpty) return;
    if (rearranges(writes)) this.waiters.checkAll();
    else forEachRecord(writes, (db, key) => db < DB_COUNT && this.waiters.check(key));
  }

  /** Waits for the pending commit and answers its failure, if any. */
  async commitFailure(): Promise<{ cause: unknown } | undefined> {
    try {
      await this.store.committed();
      return undefined;
    } catch (cause) {
      return { cause };
    }
  }

  #afterCommit(writes: WriteSet, bytes: number, leftGarbage: boolean): void {
    const { capacity } = this;
    this.moves.afterCommit(writes);
    this.settings = readSettings(this.store.disk);
    capacity.recount(bytes);
    this.store.disk.keepsCensus = capacity.isLimited;
    let due = leftGarbage || capacity.wantsSplit ? this.host.clock.now() + RECLAIM_DELAY_MS : Infinity;
    forEachRecord(writes, (_db, _key, record) => {
      due = Math.min(due, (record && dueAt(record)) || Infinity);
    });
    this.alarm.after(due);
    if (writes.messages.length > 0) this.audience.deliver(writes.messages);
    capacity.makeRoom();
  }

  #isReady(db: number, { key, type, probe, wakesOnRemoval = false }: Awaited): boolean {
    // Its client will then find the key's new owner.
    if (!this.owns(key)) return true;
    if (this.locks.isLocked(key)) return false;
    const record = this.store.view.record(db, key);
    const hasExpired = record !== undefined && record.expiresAt !== 0 && record.expiresAt < this.host.clock.now();
    if (record?.type !== TYPE_CODES[type] || hasExpired) return wakesOnRemoval;
    if (!probe) return true;
    const { outcome } = this.execute({ db, argv: probe }, this.store.view, this.quietWorld());
    return !isNull(outcome);
  }
}

const isNull = (outcome: Result["outcome"]) =>
  outcome === null || (typeof outcome === "object" && "kind" in outcome && outcome.kind === "null-array");
