/** Runs one call's tasks in order: in one go while they need only this shard, and otherwise through the coordinator. */

import { commitFailed } from "../engine/errors/service.ts";
import { isBlocked, type Outcome, type Task } from "../engine/task.ts";
import type { Delivery } from "../hub/protocol.ts";
import { type Coordinator, ROUND_TASKS } from "./coordinator.ts";
import { LocalView, NotMyTurn } from "./local-view.ts";
import type { Measured } from "./observer.ts";
import { Interruption, type Parts } from "./parts.ts";
import type { BatchRequest, BatchResult } from "./protocol.ts";
import { claimsOf, type JobResult, STEPS_AT_A_TIME } from "./round.ts";

/** After this many calls to other shards the router is sent back for more, since its call renews the allowance. */
const CALLS_AT_A_TIME = 200;

export class Batch {
  readonly #parts: Parts;
  readonly #coordinator: Coordinator;
  readonly #tasks: readonly Task[];
  readonly #epoch: number;
  readonly #replyBudget: number;
  readonly #outcomes: Outcome[] = [];
  readonly #address: string;
  /** For MONITOR, held back until the tasks are known to have committed. */
  readonly #lines: Delivery[] = [];
  #steps = 0;
  #replyBytes = 0;
  #stopped = false;
  #redirect: number | undefined;

  constructor(parts: Parts, coordinator: Coordinator, { epoch, tasks, replyBudget, address }: BatchRequest) {
    this.#address = address;
    this.#epoch = epoch;
    this.#parts = parts;
    this.#coordinator = coordinator;
    this.#tasks = tasks;
    this.#replyBudget = replyBudget;
  }

  async run(): Promise<BatchResult> {
    const outcomes = this.#outcomes;
    while (!this.#stopped && outcomes.length < this.#tasks.length) {
      if (this.#isOutdated) return { outcomes, replyBytes: this.#replyBytes, topology: this.#parts.topology };
      const start = outcomes.length;
      const interruption = this.#runLocally();
      if (outcomes.length > start && this.#parts.store.committed()) {
        const failure = await this.#parts.commitFailure();
        if (failure) outcomes.fill(commitFailed(failure.cause), start);
      }
      this.#showMonitors();
      if (interruption instanceof NotMyTurn && (await interruption.ended) !== false) continue;
      if (interruption && !this.#isOutdated) await this.#runWithLocks();
    }
    return { outcomes, replyBytes: this.#replyBytes, redirect: this.#redirect };
  }

  get #isOutdated(): boolean {
    return this.#epoch < this.#parts.topology.epoch;
  }

  /** Runs tasks without an await, until one cannot be run so or it is time for a commit. */
  #runLocally(): Interruption | undefined {
    const parts = this.#parts;
    let now = parts.host.clock.now();
    try {
      do {
        const task = this.#tasks[this.#outcomes.length]!;
        const view = new LocalView(parts, now, "waiter" in task);
        const { outcome, replyBytes, writes, tally, reads } = parts.execute(task, view, view);
        now = parts.host.clock.now();
        this.#stopped = this.#replyBytes + replyBytes > this.#replyBudget;
        if (this.#stopped) break;
        if (writes) parts.applyAndWake(writes);
        this.#replyBytes += replyBytes;
        this.#add(outcome, { writes, tally, reads, milliseconds: now - view.now });
      } while (
        !this.#stopped &&
        this.#outcomes.length < this.#tasks.length &&
        !parts.store.isFull &&
        !parts.capacity.needsEviction
      );
      return undefined;
    } catch (cause) {
      if (cause instanceof Interruption) return cause;
      throw cause;
    }
  }

  /** Takes along the tasks that follow, as long as they too declare keys on higher shards. */
  async #runWithLocks(): Promise<void> {
    const { id } = this.#parts.host;
    const start = this.#outcomes.length;
    const claims = claimsOf(this.#tasks[start]!, this.#parts);
    let end = start + 1;
    for (; end < Math.min(this.#tasks.length, start + ROUND_TASKS); end++) {
      const next = claimsOf(this.#tasks[end]!, this.#parts);
      if (next.shards.length === 1 || next.shards[0] !== id) break;
      claims.addAll(next);
    }
    const lowest = claims.shards[0]!;
    const job = {
      tasks: this.#tasks.slice(start, end),
      claims,
      epoch: this.#epoch,
      replyBudget: this.#replyBudget - this.#replyBytes,
    };
    const progress: JobResult =
      lowest < id ? { outcomes: [], replyBytes: 0, redirect: lowest } : await this.#coordinator.submit(job);

    for (const [i, outcome] of progress.outcomes.entries()) this.#add(outcome, progress.measured?.[i]);
    this.#showMonitors();
    this.#replyBytes += progress.replyBytes;
    this.#redirect = progress.redirect;
    this.#stopped ||= progress.full === true || progress.redirect !== undefined;
    this.#stopped ||= this.#outcomes.length > 0 && this.#parts.callsSinceEvent > CALLS_AT_A_TIME;
  }

  #showMonitors(): void {
    if (this.#lines.length > 0) this.#parts.audience.deliver(this.#lines.splice(0));
  }

  #add(outcome: Outcome, measured: Measured | undefined): void {
    const { observer, interests } = this.#parts;
    const task = this.#tasks[this.#outcomes.length]!;
    this.#outcomes.push(outcome);
    observer.note(task, outcome, measured, this.#address);
    if (measured && interests.isMonitored)
      for (const line of observer.monitorLines(task, this.#address)) this.#lines.push(line);
    this.#steps += measured?.tally.scriptSteps ?? 0;
    this.#stopped ||= isBlocked(outcome) || this.#steps > STEPS_AT_A_TIME;
    if ("waiter" in task && task.waiter !== undefined) this.#parts.waiters.endTurn(task.waiter);
  }
}
