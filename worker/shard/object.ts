/** The shard's Durable Object: a shell that gives `ShardCore` the platform. */

import { DurableObject } from "cloudflare:workers";
import { fromArray, toArray } from "../../shared/bytes.ts";
import { systemClock } from "../../shared/clock.ts";
import { MAX_SHARD_BYTES } from "../../shared/limits.ts";
import { logError } from "../../shared/log.ts";
import { type Address, parseObjectName } from "../../shared/topology.ts";
import { directoryOf, type Env, hubAt, shardAt } from "../env.ts";
import { GENERATION_HEADER, LINK_URL } from "../hub/protocol.ts";
import { isolateCache } from "../storage/cache.ts";
import { isBlank, migrate, readFact, writeFact } from "../storage/migrations.ts";
import { durableSql } from "../storage/sql.ts";
import { isolateCounters } from "../storage/statistics.ts";
import { UsageTable } from "../storage/usage.ts";
import type { Link, ShardHost } from "./host.ts";
import { SHARD_METHODS } from "./protocol.ts";
import { SHARD_MIGRATIONS } from "./schema.ts";
import { ShardCore } from "./shard.ts";

const UNIQUE_ID_BYTES = 12;

/** Made by the first shard, since an isolate that only routes has no use for it. */
let isolateUsage: UsageTable | undefined;

export class Shard extends DurableObject<Env> {
  readonly #sql = durableSql(this.ctx.storage);
  #core: ShardCore | undefined;
  #opening: Promise<ShardCore> | undefined;

  // RPC reaches only what is on the prototype.
  static {
    for (const method of SHARD_METHODS) {
      const call = (core: ShardCore, args: unknown[]) => {
        core.countCall();
        return Reflect.apply(core[method], core, args);
      };
      Object.defineProperty(Shard.prototype, method, {
        value(this: Shard, ...args: unknown[]) {
          return this.#core ? call(this.#core, args) : this.#open().then((core) => call(core, args));
        },
      });
    }
  }

  override async alarm(): Promise<void> {
    if (!isBlank(this.#sql)) await (this.#core ?? (await this.#open())).alarm();
  }

  /** Frees all its storage. A later call would find a new shard. */
  async destroy(): Promise<void> {
    this.#core = undefined;
    await this.ctx.storage.deleteAll();
  }

  /** If it fails, its callers are told why, and the next one tries again. */
  #open(): Promise<ShardCore> {
    this.#opening ??= this.#start().finally(() => {
      this.#opening = undefined;
    });
    return this.#opening;
  }

  /** A new shard asks the directory before it stores anything, in case its database has been deleted. */
  async #start(): Promise<ShardCore> {
    const sql = this.#sql;
    if (isBlank(sql)) {
      const address = parseObjectName(this.ctx.id.name!);
      const topology = await directoryOf(this.env, address.database).topology();
      migrate(sql, SHARD_MIGRATIONS);
      writeFact(sql, "address", address);
      writeFact(sql, "topology", topology);
    } else migrate(sql, SHARD_MIGRATIONS);
    this.#core = new ShardCore(this.#host(readFact<Address>(sql, "address")!), await this.ctx.storage.getAlarm());
    return this.#core;
  }

  #host({ database, id }: Address): ShardHost {
    isolateUsage ??= new UsageTable();
    return {
      id,
      name: `shard ${database}/${id}`,
      keptCounters: isolateCounters,
      sql: this.#sql,
      cache: isolateCache,
      usage: isolateUsage,
      clock: systemClock,
      maxBytes: Math.min(Number(this.env.REDDO_SHARD_BYTES) || Infinity, MAX_SHARD_BYTES),
      splitsItself: String(this.env.REDDO_AUTO_SPLIT) === "true",
      random: Math.random,
      uniqueId: () => fromArray(crypto.getRandomValues(new Uint8Array(UNIQUE_ID_BYTES))),
      gather: () => scheduler.wait(0),
      setAlarm: (time) => void this.ctx.storage.setAlarm(time),
      destroy: () => this.destroy(),
      peer: (shard) => shardAt(this.env, { database, id: shard }),
      directory: () => directoryOf(this.env, database),
      dial: (hub, onClose) => dial(hubAt(this.env, { database, id: hub }), onClose),
      report: (event, cause) => logError(event, cause, { database, shard: id }),
    };
  }
}

async function dial(hub: Fetcher, onClose: () => void): Promise<Link> {
  const { webSocket: socket, headers, status } = await hub.fetch(LINK_URL, { headers: { upgrade: "websocket" } });
  if (!socket) throw new Error(`The hub refused a link with status ${status}`);
  socket.accept();
  socket.addEventListener("close", onClose);
  socket.addEventListener("error", onClose);
  return {
    generation: Number(headers.get(GENERATION_HEADER)),
    get backlog() {
      return socket.bufferedAmount ?? 0;
    },
    send(frame) {
      if (socket.readyState === WebSocket.OPEN) socket.send(toArray(frame));
    },
    close: () => socket.close(1000),
  };
}
