/**
 * Moves slots between shards while they serve. The directory's alarm does it, one *step* of a few slots at a time.
 *
 * 1. **Clear.** The destination deletes whatever an earlier attempt left for these slots.
 * 2. **Copy.** Batches go from the source, which still serves the slots, to the destination, which does not. What is
 *    written meanwhile is copied again.
 * 3. **Freeze.** The source locks itself whole, stores that it has, and hands over the last changes.
 * 4. **Decide.** The directory commits a topology in which the slots are the destination's. This alone moves them.
 * 5. **Adopt.** Both shards are told, and the source thaws. Then it clears its own copy.
 *
 * A frozen source serves nothing until it has the directory's word, and a destination serves nothing before it has,
 * so the slots never have two owners. Steps are numbered, and a shard refuses calls of any but the latest it has seen.
 *
 * | A crash of  | while              | leaves                                                                      |
 * |-------------|--------------------|-----------------------------------------------------------------------------|
 * | anybody     | copying            | a partial copy. The alarm begins a new step, which clears it.               |
 * | source      | frozen             | the freeze, taken up again on waking.                                       |
 * | directory   | the source is frozen | a source whose alarm calls the step off, unless it was decided.           |
 * | anybody     | decided            | the new topology, which shards also learn from any call that names its epoch. |
 */

import { MAX_SHARDS } from "../../shared/limits.ts";
import { SlotMap } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { MoveApi, MoveStep } from "../shard/protocol.ts";
import { deleteFact, readFact, writeFact } from "../storage/migrations.ts";
import type { Sql } from "../storage/sql.ts";
import { closePeriod, openPeriod } from "./periods.ts";
import { applyMove, type Move, planBalance, planMove, planSplit, sizeOf } from "./plan.ts";
import type { MoveProgress, MoverApi } from "./protocol.ts";

export interface MoverHost {
  readonly sql: Sql;
  /** A step takes about this many keys. It is also what a failure has to do again. */
  readonly keysPerStep: number;
  now(): number;
  shard(id: number): MoveApi;
  /** Lets waiting requests in. Where objects share a thread, calls from one to another alone never would. */
  pause(): Promise<void>;
  /** Makes the alarm ring. */
  wake(): void;
}

interface Plan {
  readonly moves: readonly Move[];
  readonly slots: number;
  /** What the latest step has left behind, and at which shard. */
  readonly leftover?: Move | undefined;
}

/** Well below the platform's limit on the calls of one invocation. */
const CALLS_PER_ALARM = 100;

export class Mover implements MoverApi {
  readonly #host: MoverHost;
  /** The step under way. It pauses before each call. */
  #work: AsyncGenerator<void> | undefined;

  constructor(host: MoverHost) {
    this.#host = host;
  }

  async reshard(wanted: number | Move): Promise<boolean> {
    const { ranges } = this.#topology;
    return this.#begin(typeof wanted === "number" ? planBalance(ranges, wanted) : planMove(ranges, wanted));
  }

  async split(shard: number): Promise<void> {
    const { ranges } = this.#topology;
    const free = Array.from({ length: MAX_SHARDS }, (_, id) => id).find((id) =>
      ranges.every((range) => range.shard !== id),
    );
    if (free !== undefined) this.#begin(planSplit(ranges, shard, free));
  }

  async progress(): Promise<MoveProgress> {
    const plan = this.#plan;
    const left = plan?.moves.reduce((sum, move) => sum + sizeOf(move), 0) ?? 0;
    return { topology: this.#topology, moving: plan && { slotsMoved: plan.slots - left, slots: plan.slots } };
  }

  async abandonStep(step: number): Promise<Topology> {
    if (this.#latestStep === step) this.#nextStep();
    return this.#topology;
  }

  async needsShard(id: number): Promise<boolean> {
    const plan = this.#plan;
    return [...this.#topology.ranges, ...(plan?.moves ?? []), plan?.leftover].some((range) => range?.shard === id);
  }

  /** For the alarm. Answers whether there is more to do. If it throws, the next alarm begins the step anew. */
  async advance(): Promise<boolean> {
    for (let calls = 0; calls < CALLS_PER_ALARM; calls++) {
      const plan = this.#plan;
      if (!plan) return false;
      const work = this.#work ?? (plan.leftover ? this.#tidy(plan, plan.leftover) : this.#move(plan));
      this.#work = undefined;
      if (!(await work.next()).done) this.#work = work;
      await this.#host.pause();
    }
    return true;
  }

  async *#move({ moves: [move, ...later], slots }: Plan): AsyncGenerator<void> {
    const { shard, sql, keysPerStep } = this.#host;
    if (!move) {
      openPeriod(sql, this.#host.now(), this.#topology);
      return deleteFact(sql, "plan");
    }
    const topology = this.#topology;
    const before = new SlotMap(topology.ranges);
    const [from, to] = [before.rangeOf(move.first).shard, move.shard];
    const id = this.#nextStep();
    const last = await shard(from).measure(move, keysPerStep);
    const step: MoveStep = { id, topology, first: move.first, last, joins: !before.shards.includes(to) };

    while (!(await shard(to).clear(step))) yield;
    for (let isFirst = true, isLast = false; !isLast; isFirst = false) {
      yield;
      const cargo = await shard(from).exportSlots(step, isFirst);
      await shard(to).importSlots(id, cargo);
      isLast = cargo.interests !== undefined;
    }

    if (this.#latestStep !== id) throw new Error("the step has been abandoned");
    const moved = { ...move, last };
    const decided = { ...this.#topology, epoch: topology.epoch + 1, ranges: applyMove(topology.ranges, moved) };
    const moves = last < move.last ? [{ ...move, first: last + 1 }, ...later] : later;
    sql.transaction(() => {
      writeFact(sql, "topology", decided);
      writeFact(sql, "plan", { moves, slots, leftover: { ...moved, shard: from } } satisfies Plan);
    });
  }

  async *#tidy(plan: Plan, { first, last, shard: from }: Move): AsyncGenerator<void> {
    const { shard, sql } = this.#host;
    const topology = this.#topology;
    await Promise.all([from, new SlotMap(topology.ranges).rangeOf(first).shard].map((id) => shard(id).adopt(topology)));
    const step: MoveStep = { id: this.#nextStep(), topology, first, last, joins: false };
    while (!(await shard(from).clear(step))) yield;
    writeFact(sql, "plan", { ...plan, leftover: undefined });
  }

  #begin(moves: readonly Move[]): boolean {
    if (this.#plan) return false;
    if (moves.length === 0) return true;
    closePeriod(this.#host.sql, this.#host.now());
    writeFact(this.#host.sql, "plan", {
      moves,
      slots: moves.reduce((sum, move) => sum + sizeOf(move), 0),
    } satisfies Plan);
    this.#host.wake();
    return true;
  }

  get #topology(): Topology {
    return readFact<Topology>(this.#host.sql, "topology")!;
  }

  get #plan(): Plan | undefined {
    return readFact(this.#host.sql, "plan");
  }

  get #latestStep(): number {
    return readFact<number>(this.#host.sql, "step") ?? 0;
  }

  #nextStep(): number {
    writeFact(this.#host.sql, "step", this.#latestStep + 1);
    return this.#latestStep;
  }
}
