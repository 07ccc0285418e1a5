/** The shard's Durable Object: a shell that gives `ShardCore` the platform. */

import { DurableObject } from "cloudflare:workers";
import { fromArray, toArray } from "../../shared/bytes.ts";
import { systemClock } from "../../shared/clock.ts";
import { MAX_SHARD_BYTES } from "../../shared/limits.ts";
import { logError } from "../../shared/log.ts";
import { type Address, parseObjectName } from "../../shared/topology.ts";
import { notRun } from "../engine/errors/service.ts";
import { allowsRestore, directoryOf, type Env, hubAt, shardAt } from "../env.ts";
import { GENERATION_HEADER, LINK_URL } from "../hub/protocol.ts";
import { isolateCache } from "../storage/cache.ts";
import { isBlank, migrate, readFact } from "../storage/migrations.ts";
import { durableSql } from "../storage/sql.ts";
import { isolateCounters } from "../storage/statistics.ts";
import { UsageTable } from "../storage/usage.ts";
import { IN_DOUBT_MS } from "./alarm.ts";
import type { Link, ShardHost } from "./host.ts";
import { type BatchRequest, type Rebase, type RestoreApi, SHARD_METHODS } from "./protocol.ts";
import { BeingRestored, Rewinder } from "./rewinder.ts";
import { formatShard, SHARD_MIGRATIONS } from "./schema.ts";
import { ShardCore } from "./shard.ts";

const UNIQUE_ID_BYTES = 12;

/** Made by the first shard, since an isolate that only routes has no use for it. */
let isolateUsage: UsageTable | undefined;

export class Shard extends DurableObject<Env> implements RestoreApi {
  readonly #sql = durableSql(this.ctx.storage);
  #core: ShardCore | undefined;
  #opening: Promise<ShardCore> | undefined;
  #knownRewinder: Rewinder | undefined;

  // RPC reaches only what is on the prototype.
  static {
    for (const method of SHARD_METHODS) {
      const call = (core: ShardCore, args: unknown[]) => {
        core.countCall();
        return Reflect.apply(core[method], core, args);
      };
      Object.defineProperty(Shard.prototype, method, {
        value(this: Shard, ...args: unknown[]) {
          if (this.#core) return call(this.#core, args);
          // If this were thrown, the router could not tell its client that nothing has run.
          const refuse = (cause: unknown) =>
            (args[0] as BatchRequest[]).map(({ tasks }) => ({
              outcomes: tasks.map(() => notRun(cause)),
              replyBytes: 0,
            }));
          return this.#open().then((core) => call(core, args), method === "run" ? refuse : undefined);
        },
      });
    }
  }

  /** The platform gives up on an alarm that keeps throwing, so one that cannot open the shard is set again. */
  override async alarm(): Promise<void> {
    if (isBlank(this.#sql)) return;
    const putOff = async (cause: unknown) => {
      if (!(cause instanceof BeingRestored)) logError("alarm put off", cause, { ...this.#address });
      await this.ctx.storage.setAlarm(Date.now() + IN_DOUBT_MS);
    };
    await (this.#core ?? (await this.#open().catch(putOff)))?.alarm();
  }

  halt(turn: number, times: readonly number[]) {
    return this.#rewinder.halt(turn, times);
  }

  rewind(turn: number, bookmark: string) {
    return this.#rewinder.rewind(turn, bookmark);
  }

  inspect(turn: number) {
    return this.#rewinder.inspect(turn);
  }

  resume(turn: number, rebase: Rebase | undefined) {
    return this.#rewinder.resume(turn, rebase);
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
    const [sql, address] = [this.#sql, this.#address];
    await this.#rewinder.admit();
    if (isBlank(sql)) formatShard(sql, address, await directoryOf(this.env, address.database).topology(), Date.now());
    else migrate(sql, SHARD_MIGRATIONS);
    this.#core = new ShardCore(this.#host(address), await this.ctx.storage.getAlarm());
    return this.#core;
  }

  /** Stored, since an object that an alarm wakes may not be told its name. */
  get #address(): Address {
    return isBlank(this.#sql) ? parseObjectName(this.ctx.id.name!) : readFact<Address>(this.#sql, "address")!;
  }

  get #rewinder(): Rewinder {
    this.#knownRewinder ??= new Rewinder({
      address: this.#address,
      sql: this.#sql,
      isAllowed: allowsRestore(this.env),
      history: this.ctx.storage,
      directory: () => directoryOf(this.env, this.#address.database),
      ringAlarm: () => void this.ctx.storage.setAlarm(Date.now()),
      restart: () => this.ctx.abort("the database is being restored") as never,
    });
    return this.#knownRewinder;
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
