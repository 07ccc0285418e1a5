/** One call to a shard. A call that fails is repeated only if running it twice could change nothing. */

import type { Topology } from "../../shared/topology.ts";
import { fateUnknown, notRun } from "../engine/errors/service.ts";
import type { Task } from "../engine/task.ts";
import type { Outdated, Progress } from "../shard/protocol.ts";
import type { Cluster } from "./cluster.ts";
import type { Routed } from "./route.ts";

const RETRIES = 2;

/** As the platform marks its errors. Retrying an overloaded object would only add to its load. */
export function isRetryable(cause: unknown): boolean {
  const { retryable, overloaded } = (cause ?? {}) as { retryable?: boolean; overloaded?: boolean };
  return retryable === true && !overloaded;
}

export async function callShard(
  cluster: Cluster,
  shard: number,
  batch: readonly Pick<Routed, "task" | "route">[],
  { epoch }: Topology,
  replyBudget: number,
): Promise<Progress & Partial<Outdated>> {
  const tasks: Task[] = batch.map(({ task }) => task);
  for (let retries = 0; ; retries++) {
    try {
      return await cluster.shard(shard).run({ epoch, tasks, replyBudget });
    } catch (cause) {
      if (retries < RETRIES && isRetryable(cause) && !batch.some(({ route }) => route.writes)) continue;
      return { outcomes: batch.map(({ route }) => (route.writes ? fateUnknown(cause) : notRun(cause))), replyBytes: 0 };
    }
  }
}
