/** One database's objects, as a router sees them. */

import { type Clock, systemClock } from "../../shared/clock.ts";
import { logError } from "../../shared/log.ts";
import { SlotMap } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { DirectoryApi } from "../directory/protocol.ts";
import { directoryOf, type Env, hubAt, shardAt } from "../env.ts";
import type { HubApi } from "../hub/protocol.ts";
import type { ShardApi } from "../shard/protocol.ts";
import { SharedCalls } from "./shared-calls.ts";
import { Issuer } from "./tokens.ts";

export interface Layout {
  readonly topology: Topology;
  readonly slots: SlotMap;
}

export interface Cluster {
  readonly database: string;
  readonly clock: Clock;
  /** As last heard of. It may be out of date. */
  layout(): Layout | Promise<Layout>;
  /** Takes in a topology that an object has answered with, if it is newer. */
  learn(topology: Topology): Layout;
  readonly issuer: Issuer;
  readonly calls: SharedCalls;
  directory(): DirectoryApi;
  shard(id: number): ShardApi;
  hub(id: number): HubApi;
  uniqueId(): string;
  /** Lets a call finish after its request has been answered, and logs its failure. */
  inBackground(event: string, call: Promise<unknown>): void;
}

/** Values only: a promise that one request made must not be awaited by another, which its end would strand. */
const layouts = new Map<string, Layout>();
const MAX_CACHED_LAYOUTS = 256;
const edgeCalls = new SharedCalls();

export function clusterOf(env: Env, database: string, context: Pick<ExecutionContext, "waitUntil">): Cluster {
  const learn = (topology: Topology) => {
    const known = layouts.get(database);
    if (known && known.topology.epoch >= topology.epoch) return known;
    const layout = { topology, slots: new SlotMap(topology.ranges) };
    if (layouts.size >= MAX_CACHED_LAYOUTS) layouts.delete(layouts.keys().next().value!);
    layouts.set(database, layout);
    return layout;
  };
  return {
    database,
    clock: systemClock,
    layout: () => layouts.get(database) ?? directoryOf(env, database).topology().then(learn),
    learn,
    issuer: Issuer.of(env.REDDO_TOKEN ?? ""),
    calls: edgeCalls,
    directory: () => directoryOf(env, database),
    shard: (id) => shardAt(env, { database, id }),
    hub: (id) => hubAt(env, { database, id }),
    uniqueId: () => crypto.randomUUID(),
    inBackground: (event, call) => context.waitUntil(call.catch((cause) => logError(event, cause, { database }))),
  };
}

/** Asks the directory how many there are: no shard would tell of a new hub. */
export async function everyHub<T>(cluster: Cluster, ask: (hub: HubApi) => Promise<T>): Promise<T[]> {
  const { hubs } = await cluster.directory().topology();
  return Promise.all(Array.from({ length: hubs }, (_, id) => ask(cluster.hub(id))));
}

/** For reports, which no shard would correct if they went by an old map. */
export const currentLayout = async (cluster: Cluster): Promise<Layout> =>
  cluster.learn(await cluster.directory().topology());

export const everyShard = <T>(
  cluster: Cluster,
  { slots }: Layout,
  ask: (shard: ShardApi) => Promise<T>,
): Promise<T[]> => Promise.all(slots.shards.map((id) => ask(cluster.shard(id))));
