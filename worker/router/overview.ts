/** Gathers what a database's objects have counted. INFO, /metrics and the console all show this. */

import { type Counters, sumCounters } from "../../shared/counters.ts";
import { DB_COUNT } from "../../shared/limits.ts";
import { estimateBill } from "../../shared/prices.ts";
import type { HubStatus } from "../hub/protocol.ts";
import type { ShardStatus } from "../shard/protocol.ts";
import { type Cluster, currentLayout, everyShard } from "./cluster.ts";

export const sumOf = <T>(items: readonly T[], value: (item: T) => number): number =>
  items.reduce((sum, item) => sum + value(item), 0);

export interface Overview {
  readonly now: number;
  readonly shards: readonly (ShardStatus & { readonly id: number })[];
  readonly hubs: readonly HubStatus[];
  readonly counters: Counters;
  readonly bytes: number;
  /** The databases that hold keys, if those were asked for. */
  readonly keyspace: readonly {
    readonly db: number;
    readonly keys: number;
    readonly expiring: number;
    readonly bytes: number;
  }[];
}

export async function overview(cluster: Cluster, withKeys: boolean): Promise<Overview> {
  const layout = await currentLayout(cluster);
  const [statuses, hubs] = await Promise.all([
    everyShard(cluster, layout, (shard) => shard.status(withKeys)),
    Promise.all(Array.from({ length: layout.topology.hubs }, (_, id) => cluster.hub(id).status())),
  ]);
  const keyspace = Array.from({ length: DB_COUNT }, (_, db) => {
    const total = (figure: "keys" | "expiring" | "bytes") =>
      sumOf(statuses, ({ keyspace }) => keyspace[db]?.[figure] ?? 0);
    return { db, keys: total("keys"), expiring: total("expiring"), bytes: total("bytes") };
  });
  return {
    now: cluster.clock.now(),
    shards: statuses.map((status, i) => ({ ...status, id: layout.slots.shards[i]! })),
    hubs,
    counters: sumCounters([...statuses, ...hubs].map(({ counters }) => counters)),
    bytes: sumOf(statuses, ({ bytes }) => bytes),
    keyspace: keyspace.filter(({ keys }) => keys > 0),
  };
}

export const billOf = ({ counters, bytes, now }: Overview) =>
  estimateBill(counters.totals, bytes, Math.max(now - counters.since, 0) / 1000);
