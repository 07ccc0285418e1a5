/** One call to a shard. A call that fails is repeated only if running it twice could change nothing. */

import type { Topology } from "../../shared/topology.ts";
import { fateUnknown, notRun } from "../engine/errors/service.ts";
import type { BatchRequest, BatchResult } from "../shard/protocol.ts";
import { type Cluster, inTime } from "./cluster.ts";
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

export interface Sender {
  readonly cluster: Cluster;
  readonly origin: Origin;
  readonly topology: Topology;
  /** How many calls it makes side by side. */
  readonly width: number;
}

export async function callShard(
  { cluster, origin, topology, width }: Sender,
  shard: number,
  batch: readonly Pick<Routed, "task" | "route">[],
  replyBudget: number,
): Promise<BatchResult> {
  // A call may take a second one, to collect its answer.
  const shortage = cluster.allowance.shortage(2 * width);
  const refusal = shortage && (await shortage);
  if (refusal) return { outcomes: batch.map(() => refusal), replyBytes: 0 };
  const request: BatchRequest = {
    epoch: topology.epoch,
    tasks: batch.map(({ task }) => task),
    replyBudget,
    bytes: batch.reduce((sum, { route }) => sum + route.bytes, 0),
    address: origin.address,
    opensRequest: origin.uncounted,
  };
  origin.uncounted = false;
  for (let retries = 0; ; retries++) {
    try {
      return await inTime(cluster, `shard ${shard}`, cluster.calls.run(cluster, shard, request));
    } catch (cause) {
      if (retries < RETRIES && isRetryable(cause) && !batch.some(({ route }) => route.writes)) continue;
      return { outcomes: batch.map(({ route }) => (route.writes ? fateUnknown(cause) : notRun(cause))), replyBytes: 0 };
    }
  }
}
