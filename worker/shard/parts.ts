/** The parts of a shard that its runners and its side of a transaction all work with. */

import { DB_COUNT } from "../../shared/limits.ts";
import { SlotMap } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { World } from "../engine/attempt.ts";
import { internalError } from "../engine/errors/service.ts";
import { execute, type Result } from "../engine/execute.ts";
import type { Awaited, Task } from "../engine/task.ts";
import { TYPE_CODES } from "../engine/types/value.ts";
import type { Mint } from "../storage/body.ts";
import { Disk } from "../storage/disk.ts";
import { dueAt } from "../storage/record.ts";
import { Store } from "../storage/store.ts";
import type { View } from "../storage/view.ts";
import { forEachRecord, rearranges, type WriteSet } from "../storage/write-set.ts";
import { Alarm } from "./alarm.ts";
import { Audience } from "./audience.ts";
import type { ShardHost } from "./host.ts";
import { Interests } from "./interests.ts";
import { Locks } from "./locks.ts";
import { Waiters } from "./waiters.ts";

/** Thrown by a view to drop the attempt. Not an `Error`: it is routine, and a stack trace would cost more than it. */
export class Interruption {}

/** Garbage is reclaimed a little later, so that deletions in quick succession share an alarm. */
const RECLAIM_DELAY_MS = 1000;

export class Parts {
  readonly host: ShardHost;
  readonly slots: SlotMap;
  readonly alarm: Alarm;
  readonly store: Store;
  readonly locks: Locks;
  readonly waiters: Waiters;
  readonly interests: Interests;
  readonly audience: Audience;
  readonly mint: Mint;

  constructor(host: ShardHost, topology: Topology, storedAlarm: number | null) {
    this.host = host;
    this.slots = new SlotMap(topology.ranges);
    this.alarm = new Alarm(host, storedAlarm);
    this.store = new Store(new Disk(host.sql, host.cache, topology.seed), {
      gather: () => host.gather(),
      afterCommit: (writes, leftGarbage) => this.#afterCommit(writes, leftGarbage),
    });
    this.waiters = new Waiters(host.clock, (db, awaited) => this.#isReady(db, awaited));
    this.locks = new Locks(host.clock, ({ keys, whole }) => {
      if (whole) this.waiters.checkAll();
      else if (!this.waiters.isEmpty) for (const key of keys) this.waiters.check(key);
    });
    this.interests = new Interests(host.sql);
    this.audience = new Audience(host, this.interests);
    this.mint = { version: () => 1 + Math.floor(host.random() * 2 ** 48), extentId: () => host.uniqueId() };
  }

  /** A fault of ours fails the one task that met it. Only an `Interruption` is thrown. */
  execute(task: Task, view: View, world: World): Result {
    try {
      return execute(task, view, world);
    } catch (cause) {
      if (cause instanceof Interruption) throw cause;
      this.host.report("command failed", cause);
      return { outcome: internalError(cause), replyBytes: 0, writes: undefined };
    }
  }

  /** For work that draws no random numbers and publishes nothing. */
  quietWorld(): World {
    return { now: this.host.clock.now(), randomSeed: 0, mint: this.mint, receivers: () => 0 };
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
      this.host.report("commit failed", cause);
      return { cause };
    }
  }

  #afterCommit(writes: WriteSet, leftGarbage: boolean): void {
    let due = leftGarbage ? this.host.clock.now() + RECLAIM_DELAY_MS : Infinity;
    forEachRecord(writes, (_db, _key, record) => {
      due = Math.min(due, (record && dueAt(record)) || Infinity);
    });
    if (due < Infinity) this.alarm.after(due);
    if (writes.messages.length > 0) this.audience.deliver(writes.messages);
  }

  #isReady(db: number, { key, type, probe, wakesOnRemoval = false }: Awaited): boolean {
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
