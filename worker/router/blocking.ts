/** The client's side of a blocking command: wait at the keys' shards, run it again when woken. See shard/waiters.ts. */

import { sleep } from "../../shared/clock.ts";
import { MAX_REPLY_BYTES } from "../../shared/limits.ts";
import { type ErrorReply, isError, NULL_ARRAY, type Reply } from "../../shared/reply.ts";
import { type Command, mayWrite } from "../engine/command.ts";
import { notRun } from "../engine/errors/service.ts";
import { commands } from "../engine/table.ts";
import { type Blocked, type CommandTask, isBlocked, type Outcome } from "../engine/task.ts";
import { callShard, type Origin } from "./call.ts";
import { type Cluster, inTime, type Layout } from "./cluster.ts";
import { routeCommand } from "./route.ts";

/** Ends a wait early with the given reply. A client that has left ends it too. */
export type Unblock = (reply: Reply) => void;

export interface WaitingClient {
  /** Told how to end the wait when it begins, and `undefined` when it is over. */
  waiting(unblock: Unblock | undefined): void;
  /** A last chance to end the wait, before anything is read or, if the command `consumes`, taken. */
  confirm?(consumes: boolean): Promise<void>;
  /** Asked after each wait. If it answers an error, the rest of the pipeline gets that instead of being run. */
  refusal?(): Promise<ErrorReply | undefined>;
}

/** With their pauses, about half a minute of a shard that cannot be reached. */
const MAX_FAILURES = 35;

export class BlockedCommand {
  readonly #cluster: Cluster;
  readonly #origin: Origin;
  readonly #blocked: Blocked;
  readonly #task: CommandTask;
  readonly #command: Command;
  readonly #id: string;
  readonly #since: number;
  /** The shards that may have this waiter queued, or be holding a turn for it. */
  readonly #visited = new Set<number>();
  #ended: { readonly reply: Reply } | undefined;
  #interrupt: (() => void) | undefined;

  constructor(cluster: Cluster, origin: Origin, task: CommandTask, blocked: Blocked) {
    this.#origin = origin;
    this.#cluster = cluster;
    this.#blocked = blocked;
    this.#id = cluster.uniqueId();
    this.#since = cluster.clock.now();
    this.#task = { ...task, argv: blocked.retry ?? task.argv, waiter: this.#id };
    this.#command = commands.resolve(task.argv);
  }

  async run(client?: WaitingClient): Promise<Reply> {
    const end: Unblock = (reply) => {
      this.#ended ??= { reply };
      this.#interrupt?.();
    };
    const { clock } = this.#cluster;
    const { timeoutMs } = this.#blocked;
    const cancelTimeout = timeoutMs > 0 ? clock.after(timeoutMs, () => end(NULL_ARRAY)) : undefined;
    client?.waiting(end);
    try {
      for (let failures = 0; !this.#ended; ) {
        let layout: Layout;
        try {
          layout = await this.#cluster.layout();
          // At each shard: the wait, the leaving, and perhaps the command.
          const refusal = await this.#cluster.allowance.shortage(
            3 * Math.min(this.#blocked.awaited.length, layout.slots.shards.length),
          );
          if (refusal) return refusal;
          const woken = !this.#ended && (await this.#wait(layout));
          failures = 0;
          if (woken) await client?.confirm?.(mayWrite(this.#command));
          if (!woken || this.#ended) continue;
        } catch (cause) {
          if (++failures > MAX_FAILURES) return notRun(cause);
          await sleep(clock, Math.min(10 * 2 ** failures, 1000));
          continue;
        }
        const outcome = await this.#runAgain(layout);
        if (!isBlocked(outcome)) return outcome;
      }
      return this.#ended.reply;
    } finally {
      cancelTimeout?.();
      client?.waiting(undefined);
      await Promise.all([...this.#visited].map((shard) => this.#leave(shard)));
    }
  }

  #wait({ slots, topology }: Layout): Promise<boolean> {
    const byShard = [...Map.groupBy(this.#blocked.awaited, ({ key }) => slots.ownerOf(key))];
    const waiter = { id: this.#id, since: this.#since, db: this.#task.db, consumes: mayWrite(this.#command) };
    return new Promise((resolve, reject) => {
      this.#interrupt = () => resolve(false);
      for (const [i, [shard, awaited]] of byShard.entries()) {
        this.#visited.add(shard);
        this.#cluster
          .shard(shard)
          .wait({ ...waiter, awaited, counted: i === 0 }, topology.epoch)
          .then(resolve, reject);
      }
    });
  }

  async #runAgain({ slots, topology }: Layout): Promise<Outcome> {
    const task = this.#task;
    const route = routeCommand(this.#command, task.argv, slots);
    const caller = { cluster: this.#cluster, origin: this.#origin, topology, width: 1 };
    const progress = await callShard(caller, route.shard, [{ task, route }], MAX_REPLY_BYTES);
    if (progress.topology) return this.#runAgain(this.#cluster.learn(progress.topology));
    const outcome = progress.outcomes[0]!;
    // Running where it was woken has ended its turn there.
    if (this.#visited.size === 1 && !isError(outcome as Reply)) this.#visited.delete(route.shard);
    return outcome;
  }

  /** A shard that does not hear this forgets the waiter by itself. */
  async #leave(shard: number): Promise<void> {
    const leaving = inTime(this.#cluster, `shard ${shard}`, this.#cluster.shard(shard).leave(this.#id));
    this.#cluster.inBackground("leave undelivered", leaving);
    await Promise.allSettled([leaving]);
  }
}
