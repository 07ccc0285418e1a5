/** One database's objects, as a router sees them. */

import { type Clock, systemClock, withDeadline } from "../../shared/clock.ts";
import { DEFAULT_SUBREQUESTS, DIRECTORY_ANSWER_MS, SHARD_ANSWER_MS } from "../../shared/limits.ts";
import { logError } from "../../shared/log.ts";
import { SlotMap } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { DirectoryApi } from "../directory/protocol.ts";
import { directoryOf, type Env, hubAt, shardAt } from "../env.ts";
import type { HubApi } from "../hub/protocol.ts";
import type { ShardApi } from "../shard/protocol.ts";
import { Allowance } from "./allowance.ts";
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
  /** Each use of `directory`, `shard` or `hub` is one call, and spends from it. */
  readonly allowance: Allowance;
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

/** An object passes `summon`, which must bring it an event; see `Allowance`. */
export function clusterOf(
  env: Env,
  database: string,
  context: Pick<ExecutionContext, "waitUntil">,
  summon?: () => void,
): Cluster {
  const allowance = new Allowance(Number(env.REDDO_SUBREQUESTS) || DEFAULT_SUBREQUESTS, summon);
  const spending = <Api>(stub: Api) => {
    allowance.spend();
    return stub;
  };
  const directory = () => impatient(spending(directoryOf(env, database)));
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
    layout: () => layouts.get(database) ?? directory().topology().then(learn),
    learn,
    issuer: Issuer.of(env.REDDO_TOKEN ?? ""),
    calls: edgeCalls,
    allowance,
    directory,
    shard: (id) => spending(shardAt(env, { database, id })),
    hub: (id) => spending(hubAt(env, { database, id })),
    uniqueId: () => crypto.randomUUID(),
    inBackground: (event, call) => context.waitUntil(call.catch((cause) => logError(event, cause, { database }))),
  };
}

const silence = (who: string, milliseconds: number) => () =>
  new Error(`${who} did not answer within ${milliseconds / 1000} seconds`);

/** A directory does its slow work in its alarm, so one deadline suits all its methods. */
function impatient(directory: DirectoryApi): DirectoryApi {
  const late = silence("the directory", DIRECTORY_ANSWER_MS);
  return new Proxy(directory, {
    get(stub, name) {
      const method: (...args: unknown[]) => Promise<unknown> = Reflect.get(stub, name);
      return (...args: unknown[]) => withDeadline(systemClock, DIRECTORY_ANSWER_MS, method(...args), late);
    },
  });
}

/** Rejects if a shard or a hub stays silent. */
export const inTime = <T>({ clock }: Cluster, who: string, call: Promise<T>): Promise<T> =>
  withDeadline(clock, SHARD_ANSWER_MS, call, silence(who, SHARD_ANSWER_MS));

/** Asks the directory how many there are: no shard would tell of a new hub. */
export async function everyHub<T>(cluster: Cluster, ask: (hub: HubApi) => Promise<T>): Promise<T[]> {
  const { hubs } = await cluster.directory().topology();
  return Promise.all(Array.from({ length: hubs }, (_, id) => inTime(cluster, `hub ${id}`, ask(cluster.hub(id)))));
}

/** At most: it asks every shard and every hub, and the directory about both. */
export const callsOfReport = ({ slots, topology }: Layout): number => slots.shards.length + topology.hubs + 2;

/** For reports, which no shard would correct if they went by an old map. */
export const currentLayout = async (cluster: Cluster): Promise<Layout> =>
  cluster.learn(await cluster.directory().topology());

export const everyShard = <T>(
  cluster: Cluster,
  { slots }: Layout,
  ask: (shard: ShardApi) => Promise<T>,
): Promise<T[]> => Promise.all(slots.shards.map((id) => inTime(cluster, `shard ${id}`, ask(cluster.shard(id)))));
