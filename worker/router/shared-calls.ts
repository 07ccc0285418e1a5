/**
 * Lets concurrent requests share a call to a shard. Calls are what an object is billed for, and what it runs out of
 * first. A request waits for those that have already arrived, and a moment longer only if its shard is busy with
 * an earlier call from here.
 *
 * The first of a group makes the call for all, and is kept alive until it ends. Each of the others waits on a promise
 * of its own, under its own deadline, so none can be stranded for good.
 */

import { sleep } from "../../shared/clock.ts";
import { MiB } from "../../shared/limits.ts";
import type { BatchRequest, BatchResult, Ticket } from "../shard/protocol.ts";
import type { Cluster } from "./cluster.ts";

const GROUP_BYTES = MiB;
const GROUP_TASKS = 2000;
/** A group that has not left by then has lost its leader. */
const ABANDONED_MS = 1000;
const LINGER_MS = 2;

interface Group {
  readonly since: number;
  readonly batches: BatchRequest[];
  readonly members: PromiseWithResolvers<BatchResult | Ticket>[];
  bytes: number;
  tasks: number;
}

export class SharedCalls {
  /** By database and shard: the group that can still be joined. */
  readonly #boarding = new Map<string, Group>();
  /** The latest group that has left, until it is answered. */
  readonly #underway = new Map<string, Group>();

  async run(cluster: Cluster, shard: number, batch: BatchRequest): Promise<BatchResult> {
    const group = this.#groupFor(cluster, shard, batch);
    const member = Promise.withResolvers<BatchResult | Ticket>();
    group.batches.push(batch);
    group.members.push(member);
    group.bytes += batch.bytes;
    group.tasks += batch.tasks.length;
    const answer = await member.promise;
    return "ticket" in answer ? cluster.shard(shard).collect(answer.ticket) : answer;
  }

  #groupFor(cluster: Cluster, shard: number, { bytes }: BatchRequest): Group {
    const [name, now] = [`${cluster.database}/${shard}`, cluster.clock.now()];
    const open = this.#boarding.get(name);
    if (open && open.bytes + bytes <= GROUP_BYTES && open.tasks < GROUP_TASKS && now - open.since < ABANDONED_MS)
      return open;
    const group: Group = { since: now, batches: [], members: [], bytes: 0, tasks: 0 };
    this.#boarding.set(name, group);
    cluster.inBackground("shared call failed", this.#lead(cluster, shard, name, group));
    return group;
  }

  async #lead(cluster: Cluster, shard: number, name: string, group: Group): Promise<void> {
    const isBusy = group.since - (this.#underway.get(name)?.since ?? -Infinity) < ABANDONED_MS;
    await sleep(cluster.clock, isBusy ? LINGER_MS : 0);
    if (this.#boarding.get(name) === group) this.#boarding.delete(name);
    this.#underway.set(name, group);
    try {
      const answers = await cluster.shard(shard).run(group.batches);
      for (const [i, member] of group.members.entries()) member.resolve(answers[i]!);
    } catch (cause) {
      for (const member of group.members) member.reject(cause);
    }
    if (this.#underway.get(name) === group) this.#underway.delete(name);
  }
}
