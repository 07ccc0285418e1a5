/** The client's side of a blocking command: wait at the keys' shards, run it again when woken. See shard/waiters.ts. */

import { sleep } from "../../shared/clock.ts";
import { NULL_ARRAY, type Reply } from "../../shared/reply.ts";
import { notRun } from "../engine/errors/service.ts";
import { type Blocked, type CommandTask, isBlocked, type Outcome } from "../engine/task.ts";
import type { Waiter } from "../shard/protocol.ts";
import type { Cluster } from "./cluster.ts";
import type { Route } from "./route.ts";

/** Ends a wait early with the given reply. A client that has left ends it too. */
export type Unblock = (reply: Reply) => void;

export interface WaitingClient {
  /** Told how to end the wait when it begins, and `undefined` when it is over. */
  waiting(unblock: Unblock | undefined): void;
  /** A last chance to end the wait, before anything is read or, if the command `consumes`, taken. */
  confirm?(consumes: boolean): Promise<void>;
}

/** With their pauses, about half a minute of a shard that cannot be reached. */
const MAX_FAILURES = 35;

export class BlockedCommand {
  readonly #cluster: Cluster;
  readonly #task: CommandTask;
  readonly #route: Route;
  readonly #id: string;
  readonly #since: number;
  /** The shards that may have this waiter queued, or be holding a turn for it. */
  readonly #visited = new Set<number>();
  #ended: { readonly reply: Reply } | undefined;
  #interrupt: (() => void) | undefined;

  constructor(cluster: Cluster, task: CommandTask, route: Route) {
    this.#cluster = cluster;
    this.#task = task;
    this.#route = route;
    this.#id = cluster.uniqueId();
    this.#since = cluster.clock.now();
  }

  async run(first: Blocked, rerun: (task: CommandTask) => Promise<Outcome>, client?: WaitingClient): Promise<Reply> {
    const end: Unblock = (reply) => {
      this.#ended ??= { reply };
      this.#interrupt?.();
    };
    const cancelTimeout =
      first.timeoutMs > 0 ? this.#cluster.clock.after(first.timeoutMs, () => end(NULL_ARRAY)) : undefined;
    client?.waiting(end);
    const task = { ...this.#task, argv: first.retry ?? this.#task.argv, waiter: this.#id };
    try {
      for (let failures = 0; !this.#ended; ) {
        try {
          const woken = await this.#wait(first);
          failures = 0;
          if (woken) await client?.confirm?.(this.#route.writes);
          if (!woken || this.#ended) continue;
        } catch (cause) {
          if (++failures > MAX_FAILURES) return notRun(cause);
          await sleep(this.#cluster.clock, Math.min(10 * 2 ** failures, 1000));
          continue;
        }
        const outcome = await rerun(task);
        if (isBlocked(outcome)) continue;
        // Running there has ended its turn.
        if (!this.#route.crossesShards) this.#visited.clear();
        return outcome;
      }
      return this.#ended.reply;
    } finally {
      cancelTimeout?.();
      client?.waiting(undefined);
      await Promise.all([...this.#visited].map((shard) => this.#leave(shard)));
    }
  }

  async #wait({ awaited }: Blocked): Promise<boolean> {
    const { slots } = await this.#cluster.layout();
    if (this.#ended) return false;
    const byShard = [...Map.groupBy(awaited, ({ key }) => slots.ownerOf(key))];
    return new Promise((resolve, reject) => {
      this.#interrupt = () => resolve(false);
      for (const [i, [shard, here]] of byShard.entries()) {
        const { db } = this.#task;
        const waiter: Waiter = {
          id: this.#id,
          since: this.#since,
          db,
          awaited: here,
          consumes: this.#route.writes,
          counted: i === 0,
        };
        this.#visited.add(shard);
        this.#cluster.shard(shard).wait(waiter).then(resolve, reject);
      }
    });
  }

  /** A shard that does not hear this forgets the waiter by itself. */
  async #leave(shard: number): Promise<void> {
    const leaving = this.#cluster.shard(shard).leave(this.#id);
    this.#cluster.inBackground("leave undelivered", leaving);
    await Promise.allSettled([leaving]);
  }
}
