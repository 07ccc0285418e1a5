/** The Worker's bindings, and the objects behind them. */

import { type Address, objectName } from "../shared/topology.ts";
import type { DirectoryApi } from "./directory/protocol.ts";
import type { HubApi } from "./hub/protocol.ts";
import type { MoveApi, PeerApi, RestoreApi, ShardApi } from "./shard/protocol.ts";

export interface Env {
  readonly SHARD: DurableObjectNamespace;
  readonly HUB: DurableObjectNamespace;
  readonly DIRECTORY: DurableObjectNamespace;
  /** The root token. While it is unset, nothing is served. */
  readonly REDDO_TOKEN?: string;
  /** Origins that browsers may call from, separated by commas. Any, if unset. */
  readonly REDDO_ALLOWED_ORIGINS?: string;
  /** How many shards and hubs a new database gets. */
  readonly REDDO_SHARDS?: string | number;
  readonly REDDO_HUBS?: string | number;
  /** How many clients a hub takes before it sends newcomers on, if fewer than the most it can hold. */
  readonly REDDO_HUB_SOCKETS?: string | number;
  /** The storage at which a shard refuses more data, if less than the most that it can have. */
  readonly REDDO_SHARD_BYTES?: string | number;
  /** `true` lets a shard that nears that limit give half its slots to a new one. */
  readonly REDDO_AUTO_SPLIT?: string | boolean;
  /** The calls that the plan allows one invocation, if more than the free plan's. */
  readonly REDDO_SUBREQUESTS?: string | number;
  /** `true` allows point-in-time restores, at the cost of a call to the directory whenever a shard wakes. */
  readonly REDDO_ALLOW_RESTORE?: string | boolean;
  /** Where new objects are made. */
  readonly REDDO_LOCATION_HINT?: DurableObjectLocationHint;
  /** Where objects must stay. It is part of their identity: setting or changing it starts from no data. */
  readonly REDDO_JURISDICTION?: DurableObjectJurisdiction;
  /** How often an event stream or a long poll writes to its client while it has nothing to say. */
  readonly REDDO_HEARTBEAT_MS?: string | number;
  /** The `HOST:PORT` that cluster clients are told to use, if not the one that the RESP port is bound to. */
  readonly REDDO_RESP_ADDRESS?: string;
  /** Set by `reddo serve --open-resp`: the RESP port asks for no password. */
  readonly REDDO_OPEN_RESP?: string;
}

export const allowsRestore = (env: Env): boolean => String(env.REDDO_ALLOW_RESTORE) === "true";

/** Deriving an id takes a keyed hash, and ids, unlike stubs, may outlive a request. */
const ids = new Map<string, DurableObjectId>();
const MAX_CACHED_IDS = 4096;

/** Each call takes a new stub, since one that has thrown stays broken. */
function stub<Api>(env: Env, binding: "SHARD" | "HUB" | "DIRECTORY", name: string): Api & Fetcher {
  const { REDDO_JURISDICTION: jurisdiction, REDDO_LOCATION_HINT: locationHint } = env;
  const namespace = jurisdiction ? env[binding].jurisdiction(jurisdiction) : env[binding];
  const cacheKey = `${binding} ${jurisdiction} ${name}`;
  let id = ids.get(cacheKey);
  if (!id) {
    if (ids.size >= MAX_CACHED_IDS) ids.clear();
    id = namespace.idFromName(name);
    ids.set(cacheKey, id);
  }
  return namespace.get(id, locationHint ? { locationHint } : undefined) as unknown as Api & Fetcher;
}

export const shardAt = (env: Env, address: Address) =>
  stub<ShardApi & PeerApi & MoveApi & RestoreApi & { destroy(): Promise<void> }>(env, "SHARD", objectName(address));
export const hubAt = (env: Env, address: Address) => stub<HubApi>(env, "HUB", objectName(address));
export const directoryOf = (env: Env, database: string) => stub<DirectoryApi>(env, "DIRECTORY", database);
