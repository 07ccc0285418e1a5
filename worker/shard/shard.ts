/** A shard, apart from the platform: it owns slots, runs batches, and takes part in transactions. */

import { type Bytes, EMPTY } from "../../shared/bytes.ts";
import { DB_COUNT, MAX_SHARD_CALL_BYTES, MAX_SHARD_CALLS } from "../../shared/limits.ts";
import { notRun } from "../engine/errors/service.ts";
import { expire } from "../engine/execute.ts";
import { IN_DOUBT_MS } from "./alarm.ts";
import { Batch } from "./batch.ts";
import { Coordinator } from "./coordinator.ts";
import type { ShardHost } from "./host.ts";
import { Participant } from "./participant.ts";
import { Parts, RETIRE_MS } from "./parts.ts";
import type {
  BatchRequest,
  BatchResult,
  Declaration,
  InterestKind,
  MoveApi,
  Outdated,
  PeerApi,
  ShardApi,
  ShardStatus,
  Waiter,
} from "./protocol.ts";
import { survey } from "./survey.ts";
import { Tickets } from "./tickets.ts";

/** What one alarm does at most. Requests get their turn between alarms. */
const EXPIRED_PER_ALARM = 1000;
const RECLAIMED_PER_ALARM = 1000;

export class ShardCore implements ShardApi, PeerApi, MoveApi {
  readonly #parts: Parts;
  readonly #coordinator: Coordinator;
  readonly #participant: Participant;
  readonly #tickets: Tickets;
  readonly #inHand = { calls: 0, bytes: 0 };

  /** The shard's tables must be at the current format, with its topology among the facts. */
  constructor(host: ShardHost, storedAlarm: number | null) {
    this.#parts = new Parts(host, storedAlarm);
    this.#coordinator = new Coordinator(this.#parts);
    this.#tickets = new Tickets(host);
    this.#participant = new Participant(this.#parts);
    if (storedAlarm !== null) this.#parts.alarm.after(storedAlarm - 1);
  }

  countCall(): void {
    this.#parts.callsSinceEvent = 0;
    this.#parts.observer.statistics.billed("calls");
  }

  run: ShardApi["run"] = (batches) => this.#tickets.answer(batches.map((batch) => this.#runBatch(batch)));
  collect: ShardApi["collect"] = async (ticket) => this.#tickets.collect(ticket);

  async #runBatch(batch: BatchRequest): Promise<BatchResult> {
    const parts = this.#parts;
    const inHand = this.#inHand;
    const refuse = (cause: unknown) => ({ outcomes: batch.tasks.map(() => notRun(cause)), replyBytes: 0 });
    if (inHand.calls >= MAX_SHARD_CALLS || inHand.bytes > MAX_SHARD_CALL_BYTES)
      return refuse(`shard ${parts.host.id} is overloaded`);
    if (batch.epoch > parts.topology.epoch) {
      try {
        await parts.catchUp(batch.epoch);
      } catch (cause) {
        return refuse(cause);
      }
    }
    inHand.calls++;
    inHand.bytes += batch.bytes;
    try {
      const progress = await new Batch(parts, this.#coordinator, batch).run();
      parts.observer.noteBatch(batch, progress);
      return progress;
    } finally {
      inHand.calls--;
      inHand.bytes -= batch.bytes;
    }
  }

  async wait(waiter: Waiter, epoch: number): Promise<boolean> {
    await this.#parts.catchUp(epoch);
    return this.#parts.waiters.wait(waiter);
  }

  async leave(waiter: string): Promise<void> {
    this.#parts.waiters.leave(waiter);
  }

  /** Waits out a hand-over, so that the declaration either goes along with the slots or is sent after them. */
  async declare(declaration: Declaration, epoch: number): Promise<Outdated | undefined> {
    const parts = this.#parts;
    await parts.catchUp(epoch);
    while (parts.moves.isFrozen)
      if (!(await parts.locks.untilFree(EMPTY))) throw new Error("slots are being handed over");
    if (epoch < parts.topology.epoch) return { topology: parts.topology };
    parts.interests.declare(declaration);
    return undefined;
  }

  async interests(kind: InterestKind, filter: readonly Bytes[] | Bytes): Promise<[Bytes, number][]> {
    const { audience, interests } = this.#parts;
    await audience.reach(interests.hubs());
    return interests.list(kind, filter);
  }

  async status(withKeys: boolean): Promise<ShardStatus> {
    const { host, waiters, store, observer, settings } = this.#parts;
    return {
      bytes: host.sql.size(),
      waiting: waiters.census,
      counters: observer.statistics.snapshot(),
      maxmemory: settings.maxmemory,
      policy: settings["maxmemory-policy"],
      keyspace: Array.from({ length: withKeys ? DB_COUNT : 0 }, (_, db) => store.disk.count(db)),
    };
  }

  fullness: ShardApi["fullness"] = async () => this.#parts.capacity.fullness;
  slowLog: ShardApi["slowLog"] = async () => ({
    entries: this.#parts.observer.slowLog,
    maxLength: this.#parts.settings["slowlog-max-len"],
  });
  hotKeys: ShardApi["hotKeys"] = async () => this.#parts.observer.hotKeys();
  survey: ShardApi["survey"] = async (cursor) => survey(this.#parts.store.disk, cursor);
  reset: ShardApi["reset"] = async (what) => this.#parts.observer.reset(what);

  lock: PeerApi["lock"] = (request) => this.#participant.lock(request);
  fetchNeeds: PeerApi["fetchNeeds"] = (transaction, needs) => this.#participant.fetch(transaction, needs);
  prepare: PeerApi["prepare"] = (transaction, coordinator, writes) =>
    this.#participant.prepare(transaction, coordinator, writes);
  commit: PeerApi["commit"] = (transaction, writes) => this.#participant.commit(transaction, writes);
  finish: PeerApi["finish"] = (transaction, committed, messages) =>
    this.#participant.finish(transaction, committed, messages);
  decision: PeerApi["decision"] = async (transaction) => this.#coordinator.decisions.of(transaction);

  measure: MoveApi["measure"] = async (range, keys) => this.#parts.moves.measure(range, keys);
  clear: MoveApi["clear"] = async (step) => this.#parts.moves.clear(step);
  exportSlots: MoveApi["exportSlots"] = (step, isFirst) => this.#parts.moves.export(step, isFirst);
  importSlots: MoveApi["importSlots"] = async (step, cargo) => this.#parts.moves.import(step, cargo);
  adopt: MoveApi["adopt"] = async (topology) => this.#parts.adopt(topology);

  /** Does a slice of each chore, and sets the alarm again for what is left. */
  async alarm(): Promise<void> {
    const { host, alarm, moves } = this.#parts;
    alarm.rang();
    this.countCall();
    const [, ...unfinished] = await Promise.all([
      this.#tidy().catch((cause) => {
        host.report("chore failed", cause);
        alarm.after(host.clock.now() + IN_DOUBT_MS);
      }),
      this.#participant.resolveDoubts(),
      this.#coordinator.decisions.redeliver(),
      moves.resolveDoubt(),
    ]);
    if (unfinished.includes(true)) alarm.after(host.clock.now() + IN_DOUBT_MS);
    else if (!this.#parts.isMember) await this.#retire();
  }

  async #tidy(): Promise<void> {
    const { host, alarm, store, capacity } = this.#parts;
    const expired = await this.#expire();
    if (store.disk.hasGarbage) {
      store.disk.reclaim(RECLAIMED_PER_ALARM);
      if (!store.committed()) capacity.recount();
    }
    if (expired === EXPIRED_PER_ALARM || store.disk.hasGarbage) alarm.atOnce();
    else alarm.after(store.disk.nextDue() ?? Infinity);
    if (capacity.wantsSplit && !store.disk.hasGarbage) await host.directory().split(host.id);
  }

  /** A shard without slots frees its storage, unless a move is bringing it some or has yet to finish with it. */
  async #retire(): Promise<void> {
    const parts = this.#parts;
    const { host, moves, alarm } = parts;
    const { fence } = moves;
    const isNeeded = await host
      .directory()
      .needsShard(host.id)
      .catch((cause) => {
        host.report("directory unreachable", cause);
        return true;
      });
    if (!isNeeded && fence === moves.fence && !parts.isMember) await host.destroy();
    else alarm.after(host.clock.now() + RETIRE_MS);
  }

  /** Answers how many keys it dealt with. A locked key is left for the next tick. */
  async #expire(): Promise<number> {
    const parts = this.#parts;
    await parts.commitFailure();
    const world = parts.quietWorld();
    let count = 0;
    for (const place of parts.store.disk.due(world.now - 1, EXPIRED_PER_ALARM)) {
      if (!parts.owns(place.key) || parts.locks.isLocked(place.key) || parts.store.isFull) continue;
      const { writes, tally } = expire(place, parts.store.view, world);
      parts.observer.statistics.totals.expired += tally.expired;
      if (writes) parts.applyAndWake(writes);
      count += writes ? 1 : 0;
    }
    return (await parts.commitFailure()) ? 0 : count;
  }
}
