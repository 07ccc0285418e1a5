/** All that a shard needs from the platform. The Durable Object supplies it, and so does the simulation. */

import type { Bytes } from "../../shared/bytes.ts";
import type { DirectoryApi } from "../directory/protocol.ts";
import type { Cache } from "../storage/cache.ts";
import type { StatisticsHost } from "../storage/statistics.ts";
import type { UsageTable } from "../storage/usage.ts";
import type { PeerApi } from "./protocol.ts";

export interface ShardHost extends StatisticsHost {
  readonly id: number;
  readonly cache: Cache;
  readonly usage: UsageTable;
  /** The storage from which it refuses more data, and whether it asks to be split before that. */
  readonly maxBytes: number;
  readonly splitsItself: boolean;
  /** From 0 to 1, exclusive. */
  random(): number;
  /** Random bytes, enough that no two calls anywhere give the same. */
  uniqueId(): Bytes;
  /** Resolves once the requests that have already arrived have had their turn. */
  gather(): Promise<void>;
  setAlarm(time: number): void;
  /** Frees all its storage. Later calls reach a new shard. */
  destroy(): Promise<void>;
  peer(shard: number): PeerApi;
  directory(): DirectoryApi;
  /** Opens a link to a hub. `onClose` is called if the hub's end goes away. */
  dial(hub: number, onClose: () => void): Promise<Link>;
}

export interface Link {
  readonly generation: number;
  /** Bytes sent that the hub has not taken yet. */
  readonly backlog: number;
  send(frame: Bytes): void;
  close(): void;
}
