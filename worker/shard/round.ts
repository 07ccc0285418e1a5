/** A round: the tasks that were waiting for the same shards, run one after another in one transaction. */

import { sleep } from "../../shared/clock.ts";
import {
  LOCK_WAIT_MS,
  MAX_CROSS_SHARD_BYTES,
  MAX_CROSS_SHARD_KEYS,
  MAX_REPLY_BYTES,
  MAX_SCRIPT_STEPS,
  MiB,
} from "../../shared/limits.ts";
import type { ErrorReply } from "../../shared/reply.ts";
import { CROSS_SHARD_TOO_LARGE, CROSS_SHARD_TOO_WIDE, notRun } from "../engine/errors/service.ts";
import { declaredKeys } from "../engine/reach.ts";
import { isBlocked, type Outcome, type Task } from "../engine/task.ts";
import { Draft } from "../storage/draft.ts";
import { Claims } from "./claims.ts";
import type { Decisions } from "./decisions.ts";
import type { Measured } from "./observer.ts";
import { Interruption, type Parts } from "./parts.ts";
import type { Need, Progress } from "./protocol.ts";
import { SlotsMoved, TooLarge, Transaction, TryAgain } from "./transaction.ts";
import { Redirect, WideView } from "./wide-view.ts";

/** Neighbouring tasks of one batch, with the keys that they declare. */
export interface Job {
  readonly tasks: readonly Task[];
  readonly claims: Claims;
  /** Of the topology that the claims were made by. */
  readonly epoch: number;
  readonly replyBudget: number;
}

export interface JobResult extends Progress {
  /** Whether the next task's reply would have passed the budget. */
  readonly full?: true;
  /** One for each outcome, unless the tasks were refused. */
  readonly measured?: readonly Measured[];
}

const FIRST_LEASE_MS = 2000;
/** A script that computes its keys from what it reads could chase them for ever. After this, it locks everything. */
const WIDENINGS_BY_KEY = 4;
/** Tasks that do not fit are left for the next round. */
const ROUND_WRITE_BYTES = 4 * MiB;

/** Once scripts have taken this many steps, others get their turn, and the call its own CPU allowance again. */
export const STEPS_AT_A_TIME = MAX_SCRIPT_STEPS / 10;

const TOO_LARGE = Symbol("too large");

export class Round {
  readonly #parts: Parts;
  readonly #decisions: Decisions;
  readonly #jobs: readonly Job[];
  readonly #claims = new Claims();
  readonly #randomSeed: number;

  constructor(parts: Parts, decisions: Decisions, jobs: readonly Job[]) {
    this.#parts = parts;
    this.#decisions = decisions;
    this.#jobs = jobs;
    this.#randomSeed = Math.floor(parts.host.random() * 2 ** 32);
    for (const job of jobs) this.#claims.addAll(job.claims);
  }

  /** Answers for each job, in order. */
  async run(): Promise<JobResult[]> {
    const { host, slots } = this.#parts;
    const deadline = host.clock.now() + LOCK_WAIT_MS;
    for (let widenings = 0, failures = 0; ; ) {
      const transaction = new Transaction(
        this.#parts,
        this.#decisions,
        this.#jobs[0]!.epoch,
        FIRST_LEASE_MS * 2 ** failures,
      );
      let result: JobResult[] | Claims | typeof TOO_LARGE | TryAgain;
      try {
        result = await this.#try(transaction);
      } catch (cause) {
        if (cause instanceof SlotsMoved) return this.#jobs.map(() => ({ outcomes: [], replyBytes: 0 }));
        if (cause instanceof TooLarge) result = TOO_LARGE;
        else if (cause instanceof TryAgain) result = cause;
        else throw cause;
      } finally {
        void transaction.finish();
      }

      if (Array.isArray(result)) return result;
      if (result === TOO_LARGE) return this.#runSingly();
      if (result instanceof Claims) {
        this.#claims.addAll(result);
        if (++widenings > WIDENINGS_BY_KEY)
          for (const shard of slots.shards) if (shard >= host.id) this.#claims.addWhole(shard);
      } else if (++failures > 3 || host.clock.now() >= deadline) return this.#failAll(notRun(result));
      else await sleep(host.clock, 10 * 3 ** failures);
    }
  }

  /** Answers the claims that are missing, if that is what stopped it: locks are only ever taken in order. */
  async #try(transaction: Transaction): Promise<JobResult[] | Claims | typeof TOO_LARGE> {
    const claims = this.#claims;
    if (claims.shards.length > 1 && (this.#isTooWide || claims.bytes > MAX_CROSS_SHARD_BYTES)) return TOO_LARGE;
    await transaction.lockOwn(claims.claimAt(this.#parts.host.id));
    const view = new WideView(this.#parts, transaction.slots, claims);
    for (const shard of claims.shards.slice(1)) {
      const needs = claims.recordsAt(shard);
      view.learnGrant(shard, needs, await transaction.lock(shard, claims.claimAt(shard), needs));
      if (view.fetchedBytes > MAX_CROSS_SHARD_BYTES) return TOO_LARGE;
    }

    for (;;) {
      const draft = new Draft(view);
      const progress = this.#attempt(view, draft);
      if (view.isComplete) {
        if (draft.bytes > MAX_CROSS_SHARD_BYTES && claims.shards.length > 1) return TOO_LARGE;
        const failure = await transaction.commit(draft.writes);
        return failure
          ? progress.map((job) => ({ outcomes: job.outcomes.map(() => failure), replyBytes: 0 }))
          : progress;
      }
      if (view.unclaimed.shards.length > 0) return view.unclaimed;
      const fetchFrom = async ([shard, byName]: [number, Map<string, Need>]) => {
        const needs = [...byName.values()];
        view.learn(shard, needs, await transaction.fetch(shard, needs));
      };
      await Promise.all([...view.needs].map(fetchFrom));
      if (view.fetchedBytes > MAX_CROSS_SHARD_BYTES) return TOO_LARGE;
    }
  }

  #attempt(view: WideView, draft: Draft): JobResult[] {
    view.beginAttempt();
    const { mint, usage } = this.#parts;
    const { now, fullness } = view;
    const receivers = view.receivers.bind(view);
    const { clock } = this.#parts.host;
    let steps = 0;
    let tasksBefore = 0;
    let roundReplyBytes = 0;

    return this.#jobs.map(({ tasks, replyBudget }): JobResult => {
      const outcomes: Outcome[] = [];
      const measured: Measured[] = [];
      let replyBytes = 0;
      const firstSeed = this.#randomSeed + tasksBefore;
      tasksBefore += tasks.length;
      for (const [i, task] of tasks.entries()) {
        if (draft.bytes > ROUND_WRITE_BYTES || roundReplyBytes > MAX_REPLY_BYTES || steps > STEPS_AT_A_TIME) break;
        try {
          const world = { now, randomSeed: Math.imul(firstSeed + i, 0x2c1b3c6d), mint, usage, fullness, receivers };
          const started = clock.now();
          const result = this.#parts.execute(task, draft, world, () => !view.isComplete);
          steps += result.tally.scriptSteps;
          if (replyBytes + result.replyBytes > replyBudget) return { outcomes, measured, replyBytes, full: true };
          if (result.writes) draft.absorb(result.writes);
          outcomes.push(result.outcome);
          measured.push({ ...result, milliseconds: clock.now() - started });
          replyBytes += result.replyBytes;
          roundReplyBytes += result.replyBytes;
          if (isBlocked(result.outcome)) break;
        } catch (cause) {
          if (cause instanceof Redirect) return { outcomes, measured, replyBytes, redirect: cause.shard };
          if (!(cause instanceof Interruption)) throw cause;
        }
      }
      return { outcomes, measured, replyBytes };
    });
  }

  get #isTooWide(): boolean {
    return this.#claims.keyCount > MAX_CROSS_SHARD_KEYS;
  }

  /** The limit is on one task, so tasks that passed it together get a round each. */
  async #runSingly(): Promise<JobResult[]> {
    if (this.#jobs.length === 1 && this.#jobs[0]!.tasks.length === 1)
      return this.#failAll(this.#isTooWide ? CROSS_SHARD_TOO_WIDE : CROSS_SHARD_TOO_LARGE);
    const results: JobResult[] = [];
    for (const job of this.#jobs) {
      const first = { ...job, tasks: job.tasks.slice(0, 1), claims: claimsOf(job.tasks[0]!, this.#parts) };
      results.push(...(await new Round(this.#parts, this.#decisions, [first]).run()));
    }
    return results;
  }

  #failAll(reply: ErrorReply): JobResult[] {
    return this.#jobs.map(({ tasks }) => ({ outcomes: tasks.map(() => reply), replyBytes: 0 }));
  }
}

/** A task's declared keys, and this shard, which coordinates it. */
export function claimsOf(task: Task, { host, slots }: Parts): Claims {
  const claims = new Claims();
  claims.addShard(host.id);
  for (const key of declaredKeys(task)) claims.addKey(slots.ownerOf(key), key, task.db);
  return claims;
}
