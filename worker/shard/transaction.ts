/**
 * One try at a cross-shard transaction, seen from its coordinator: the lowest-numbered shard involved.
 *
 * 1. **Lock**, shard by shard in ascending order, so that nothing deadlocks. Each grant brings records with it. When
 *    the last is granted, the transaction holds all its locks at once, and that is its place in the serial order.
 * 2. **Fetch** more, as often as the engine asks.
 * 3. **Confirm.** A lock lives in memory and on a lease, so a restart or a silence loses it. Every shard but the last
 *    confirms that its lock has held; one that is written confirms by accepting the writes.
 * 4. **Commit.** If one shard is written, it commits in one step. If several are, each stores its writes as *prepared*,
 *    and then the coordinator commits its own writes together with the *decision*.
 * 5. **Finish.** Participants apply what they prepared, deliver messages and unlock.
 *
 * | A crash of  | while                        | leaves                                                                |
 * |-------------|------------------------------|-----------------------------------------------------------------------|
 * | either      | nothing is prepared          | locks that lapse with their lease. Nothing was written.               |
 * | participant | prepared                     | the writes, locked again on waking. Its alarm asks for the decision.  |
 * | coordinator | prepared but undecided       | no decision, which participants learn as an abort.                    |
 * | coordinator | decided                      | the decision, which its alarm delivers until all have it.             |
 * | either      | a one-step commit is on its way | all of the writes or none. The client is told that it cannot know. |
 */

import { withDeadline } from "../../shared/clock.ts";
import { LOCK_WAIT_MS, MAX_CROSS_SHARD_BYTES } from "../../shared/limits.ts";
import type { ErrorReply } from "../../shared/reply.ts";
import type { SlotMap } from "../../shared/slots.ts";
import { commitFailed, fateUnknown } from "../engine/errors/service.ts";
import { changesData, type WriteSet } from "../storage/write-set.ts";
import { answerNeeds } from "./answers.ts";
import type { Decisions } from "./decisions.ts";
import type { Parts } from "./parts.ts";
import type { Claim, Fetched, Need, Vote } from "./protocol.ts";
import { callBytes, splitWrites } from "./split.ts";

/** Nothing has been written, and a new transaction may try again. */
export class TryAgain extends Error {}

/** Nothing has been written, and the tasks must be routed anew. */
export class SlotsMoved extends Error {}

/** Nothing has been written, because a call would have been too large. */
export class TooLarge extends Error {}

export class Transaction {
  /** Good for as long as the locks hold. */
  readonly slots: SlotMap;
  readonly #epoch: number;
  readonly #parts: Parts;
  readonly #decisions: Decisions;
  readonly #id: string;
  readonly #leaseMs: number;
  #ownClaim: Claim | undefined;
  /** The other shards that may hold a lock for this transaction, in ascending order. */
  readonly #participants: number[] = [];
  #shares = new Map<number, WriteSet>();
  #state: "open" | "committed" | "decided" = "open";

  constructor(parts: Parts, decisions: Decisions, epoch: number, leaseMs: number) {
    this.slots = parts.slots;
    this.#epoch = epoch;
    this.#parts = parts;
    this.#decisions = decisions;
    this.#id = parts.host.uniqueId();
    this.#leaseMs = leaseMs;
  }

  async lockOwn(claim: Claim): Promise<void> {
    if (!(await this.#parts.locks.acquire(claim))) throw new TryAgain("other commands keep its keys locked");
    this.#ownClaim = claim;
    if (this.#epoch !== this.#parts.topology.epoch) throw new SlotsMoved();
    // What is read here must be committed, or else rolled back, before another shard writes what follows from it.
    await this.#parts.commitFailure();
  }

  async lock(shard: number, claim: Claim, needs: readonly Need[]): Promise<Fetched> {
    this.#participants.push(shard);
    const request = { epoch: this.#epoch, transaction: this.#id, claim, leaseMs: this.#leaseMs, needs };
    const fetched = await this.#ask(shard, this.#parts.host.peer(shard).lock(request));
    if (!fetched) throw new TryAgain("other commands keep its keys locked");
    if (!("topology" in fetched)) return fetched;
    this.#parts.adopt(fetched.topology);
    throw new SlotsMoved();
  }

  async fetch(shard: number, needs: readonly Need[]): Promise<Fetched> {
    if (shard === this.#parts.host.id) return answerNeeds(this.#parts, needs);
    const fetched = await this.#ask(shard, this.#parts.host.peer(shard).fetchNeeds(this.#id, needs));
    if (!fetched) throw lockLost(shard);
    return fetched;
  }

  /** Answers `undefined` once the writes are durable, or else the error for everybody in the transaction. */
  async commit(writes: WriteSet | undefined): Promise<ErrorReply | undefined> {
    const { host } = this.#parts;
    if (writes) this.#shares = splitWrites(writes, this.slots);
    for (const [shard, share] of this.#shares)
      if (shard !== host.id && callBytes(share) > MAX_CROSS_SHARD_BYTES) throw new TooLarge();
    const written = [...this.#shares].filter(([, share]) => changesData(share)).map(([shard]) => shard);
    const others = written.filter((shard) => shard !== host.id);
    const twoPhases = written.length > 1;
    if (twoPhases) this.#decisions.running.add(this.#id);

    const votes = this.#participants.map((shard) => {
      if (others.includes(shard)) return twoPhases ? this.#prepare(shard, this.#dataOf(shard)) : undefined;
      return shard === this.#participants.at(-1) ? undefined : this.#prepare(shard, undefined);
    });
    const refusal = (await Promise.all(votes)).find((vote) => vote !== undefined);
    if (refusal) return refusal;
    return others.length === 1 && !twoPhases ? this.#commitAt(others[0]!) : this.#commitHere(others);
  }

  /** Must be called whatever happened. Clients need not wait for it: the locks hold until the writes are applied. */
  async finish(): Promise<void> {
    const { host } = this.#parts;
    this.#unlockOwn();
    const committed = this.#state !== "open";
    const finishAt = (shard: number) =>
      this.#inTime(
        host.peer(shard).finish(this.#id, committed, (committed && this.#shares.get(shard)?.messages) || []),
      );
    const results = await Promise.allSettled(this.#participants.map(finishAt));
    const failure = results.find((result) => result.status === "rejected");
    if (failure) host.report("finish undelivered", failure.reason);
    else if (this.#state === "decided") this.#decisions.done(this.#id);
    this.#decisions.running.delete(this.#id);
  }

  async #prepare(shard: number, writes: WriteSet | undefined): Promise<ErrorReply | undefined> {
    const { host } = this.#parts;
    return refusalIn(await this.#ask(shard, host.peer(shard).prepare(this.#id, host.id, writes)), shard);
  }

  async #commitAt(shard: number): Promise<ErrorReply | undefined> {
    const { host, audience } = this.#parts;
    let vote: Vote;
    try {
      vote = await this.#inTime(host.peer(shard).commit(this.#id, this.#shares.get(shard)!));
    } catch (cause) {
      return fateUnknown(cause);
    }
    const refusal = refusalIn(vote, shard);
    if (refusal) return refusal;
    this.#state = "committed";
    this.#participants.splice(this.#participants.indexOf(shard), 1);
    audience.deliver(this.#shares.get(host.id)?.messages ?? []);
    return undefined;
  }

  async #commitHere(prepared: readonly number[]): Promise<ErrorReply | undefined> {
    const { host, store } = this.#parts;
    const own = this.#shares.get(host.id);
    const decides = prepared.length > 0;
    if (own || decides) {
      store.apply(own, decides ? () => this.#decisions.store(this.#id, prepared) : undefined);
      // Whoever reads these writes before they are committed shares their fate, so the lock can go now.
      const committing = this.#parts.commitFailure();
      this.#unlockOwn();
      const failure = await committing;
      if (failure) return commitFailed(failure.cause);
    }
    this.#state = decides ? "decided" : "committed";
    return undefined;
  }

  /** Messages travel with `finish`, once it is known that they are true. */
  #dataOf(shard: number): WriteSet {
    return { ...this.#shares.get(shard)!, messages: [] };
  }

  #unlockOwn(): void {
    if (this.#ownClaim) this.#parts.locks.release(this.#ownClaim);
    this.#ownClaim = undefined;
  }

  /** A shard that never answers must not keep this one's keys locked. */
  #inTime<T>(call: Promise<T>): Promise<T> {
    this.#parts.callsSinceEvent++;
    return withDeadline(
      this.#parts.host.clock,
      LOCK_WAIT_MS + 2000,
      call,
      () => new Error("a shard did not answer in time"),
    );
  }

  /** For calls that commit nothing. */
  async #ask<T>(shard: number, call: Promise<T>): Promise<T> {
    try {
      return await this.#inTime(call);
    } catch (cause) {
      throw new TryAgain(`shard ${shard} did not answer`, { cause });
    }
  }
}

const lockLost = (shard: number) => new TryAgain(`shard ${shard} lost its locks`);

function refusalIn(vote: Vote, shard: number): ErrorReply | undefined {
  if (vote === "lock-lost") throw lockLost(shard);
  return vote === "yes" ? undefined : vote;
}
