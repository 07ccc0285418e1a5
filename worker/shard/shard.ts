/** A shard, apart from the platform: it owns slots, runs batches, and takes part in transactions. */

import type { Bytes } from "../../shared/bytes.ts";
import { DB_COUNT } from "../../shared/limits.ts";
import type { Topology } from "../../shared/topology.ts";
import { expire } from "../engine/execute.ts";
import type { Task } from "../engine/task.ts";
import { Batch } from "./batch.ts";
import { Coordinator } from "./coordinator.ts";
import type { ShardHost } from "./host.ts";
import { IN_DOUBT_MS, Participant } from "./participant.ts";
import { Parts } from "./parts.ts";
import type { Declaration, InterestKind, PeerApi, Progress, ShardApi, ShardStatus, Waiter } from "./protocol.ts";

/** What one alarm does at most. Requests get their turn between alarms. */
const EXPIRED_PER_ALARM = 1000;
const RECLAIMED_PER_ALARM = 1000;

export class ShardCore implements ShardApi, PeerApi {
  readonly #parts: Parts;
  readonly #coordinator: Coordinator;
  readonly #participant: Participant;

  /** The shard's tables must be at the current format. */
  constructor(host: ShardHost, topology: Topology, storedAlarm: number | null) {
    this.#parts = new Parts(host, topology, storedAlarm);
    this.#coordinator = new Coordinator(this.#parts);
    this.#participant = new Participant(this.#parts);
    if (storedAlarm !== null) this.#parts.alarm.after(storedAlarm - 1);
  }

  run(tasks: readonly Task[], replyBudget: number): Promise<Progress> {
    return new Batch(this.#parts, this.#coordinator, tasks, replyBudget).run();
  }

  wait(waiter: Waiter): Promise<boolean> {
    return this.#parts.waiters.wait(waiter);
  }

  async leave(waiter: string): Promise<void> {
    this.#parts.waiters.leave(waiter);
  }

  async declare(declaration: Declaration): Promise<void> {
    this.#parts.interests.declare(declaration);
  }

  async interests(kind: InterestKind, filter: readonly Bytes[] | Bytes): Promise<[Bytes, number][]> {
    const { audience, interests } = this.#parts;
    await audience.reach(interests.hubs());
    return interests.list(kind, filter);
  }

  async status(withKeys: boolean): Promise<ShardStatus> {
    const { host, waiters, store } = this.#parts;
    const keyspace = Array.from({ length: withKeys ? DB_COUNT : 0 }, (_, db) => store.disk.count(db));
    return { bytes: host.sql.size(), blocked: waiters.count, keyspace };
  }

  lock: PeerApi["lock"] = (request) => this.#participant.lock(request);
  fetchNeeds: PeerApi["fetchNeeds"] = (transaction, needs) => this.#participant.fetch(transaction, needs);
  prepare: PeerApi["prepare"] = (transaction, coordinator, writes) =>
    this.#participant.prepare(transaction, coordinator, writes);
  commit: PeerApi["commit"] = (transaction, writes) => this.#participant.commit(transaction, writes);
  finish: PeerApi["finish"] = (transaction, committed, messages) =>
    this.#participant.finish(transaction, committed, messages);
  decision: PeerApi["decision"] = async (transaction) => this.#coordinator.decisions.of(transaction);

  /** Does a slice of each chore, and sets the alarm again for what is left. */
  async alarm(): Promise<void> {
    const { host, alarm, store } = this.#parts;
    alarm.rang();
    const unfinished = Promise.all([this.#participant.resolveDoubts(), this.#coordinator.decisions.redeliver()]);
    const expired = await this.#expire();
    if (store.disk.hasGarbage) store.disk.reclaim(RECLAIMED_PER_ALARM);

    const due = store.disk.nextDue();
    if (expired === EXPIRED_PER_ALARM || store.disk.hasGarbage) alarm.atOnce();
    else if (due !== undefined) alarm.after(due);
    if ((await unfinished).includes(true)) alarm.after(host.clock.now() + IN_DOUBT_MS);
  }

  /** Answers how many keys it dealt with. A locked key is left for the next tick. */
  async #expire(): Promise<number> {
    const parts = this.#parts;
    await parts.commitFailure();
    const world = parts.quietWorld();
    let count = 0;
    for (const place of parts.store.disk.due(world.now - 1, EXPIRED_PER_ALARM)) {
      if (parts.locks.isLocked(place.key) || parts.store.isFull) continue;
      const writes = expire(place, parts.store.view, world);
      if (writes) parts.applyAndWake(writes);
      count += writes ? 1 : 0;
    }
    return (await parts.commitFailure()) ? 0 : count;
  }
}
