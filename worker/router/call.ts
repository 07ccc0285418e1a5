/** One call to a shard. A call that fails is repeated only if running it twice could change nothing. */

import { withDeadline } from "../../shared/clock.ts";
import { SHARD_ANSWER_MS } from "../../shared/limits.ts";
import type { Topology } from "../../shared/topology.ts";
import { fateUnknown, notRun } from "../engine/errors/service.ts";
import type { BatchRequest, BatchResult } from "../shard/protocol.ts";
import type { Cluster } from "./cluster.ts";
import type { Routed } from "./route.ts";

const RETRIES = 2;

/** As the platform marks its errors. Retrying an overloaded object would only add to its load. */
export function isRetryable(cause: unknown): boolean {
  const { retryable, overloaded } = (cause ?? {}) as { retryable?: boolean; overloaded?: boolean };
  return retryable === true && !overloaded;
}

/** Who a router works for. */
export interface Origin {
  readonly address: string;
  /** Set for an HTTP request until its first call has been made. */
  uncounted: boolean;
}

export async function callShard(
  { cluster, origin, topology }: { cluster: Cluster; origin: Origin; topology: Topology },
  shard: number,
  batch: readonly Pick<Routed, "task" | "route">[],
  replyBudget: number,
): Promise<BatchResult> {
  const request: BatchRequest = {
    epoch: topology.epoch,
    tasks: batch.map(({ task }) => task),
    replyBudget,
    bytes: batch.reduce((sum, { route }) => sum + route.bytes, 0),
    address: origin.address,
    opensRequest: origin.uncounted,
  };
  origin.uncounted = false;
  const late = () => new Error(`shard ${shard} did not answer within ${SHARD_ANSWER_MS / 1000} seconds`);
  for (let retries = 0; ; retries++) {
    try {
      return await withDeadline(cluster.clock, SHARD_ANSWER_MS, cluster.calls.run(cluster, shard, request), late);
    } catch (cause) {
      if (retries < RETRIES && isRetryable(cause) && !batch.some(({ route }) => route.writes)) continue;
      return { outcomes: batch.map(({ route }) => (route.writes ? fateUnknown(cause) : notRun(cause))), replyBytes: 0 };
    }
  }
}
