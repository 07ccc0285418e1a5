/** The shard's Durable Object: a shell that gives `ShardCore` the platform. */

import { DurableObject } from "cloudflare:workers";
import { fromArray, toArray } from "../../shared/bytes.ts";
import { systemClock } from "../../shared/clock.ts";
import { logError } from "../../shared/log.ts";
import { type Address, parseObjectName, type Topology } from "../../shared/topology.ts";
import { directoryOf, type Env, hubAt, shardAt } from "../env.ts";
import { GENERATION_HEADER, LINK_URL } from "../hub/protocol.ts";
import { isolateCache } from "../storage/cache.ts";
import { isBlank, migrate, readFact, writeFact } from "../storage/migrations.ts";
import { durableSql } from "../storage/sql.ts";
import type { Link, ShardHost } from "./host.ts";
import type { PeerApi, ShardApi } from "./protocol.ts";
import { SHARD_MIGRATIONS } from "./schema.ts";
import { ShardCore } from "./shard.ts";

type Api = ShardApi & PeerApi;
type Of<Method extends keyof Api> = Parameters<Api[Method]>;

/** Stored at the first call: the shard then needs neither the directory nor its own name to wake. */
interface Identity {
  readonly address: Address;
  readonly topology: Topology;
}

const UNIQUE_ID_BYTES = 12;
const RESTART_MS = 100;

export class Shard extends DurableObject<Env> implements Api {
  readonly #sql = durableSql(this.ctx.storage);
  #state!: ShardCore | { readonly cause: unknown };

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    void ctx.blockConcurrencyWhile(async () => {
      try {
        if (isBlank(this.#sql)) await this.#introduce();
        migrate(this.#sql, SHARD_MIGRATIONS);
        const { address, topology } = readFact<Identity>(this.#sql, "identity")!;
        this.#state = new ShardCore(this.#host(address), topology, await ctx.storage.getAlarm());
      } catch (cause) {
        this.#state = { cause };
      }
    });
  }

  /** A shard that could not start answers with the reason, and then makes way for one that tries again. */
  get #core(): ShardCore {
    if (this.#state instanceof ShardCore) return this.#state;
    setTimeout(() => this.ctx.abort("the shard could not start"), RESTART_MS);
    throw this.#state.cause;
  }

  async destroy(): Promise<void> {
    this.#state = { cause: new Error("the database has been deleted") };
    await this.ctx.storage.deleteAll();
  }

  run(...args: Of<"run">) {
    return this.#core.run(...args);
  }
  wait(...args: Of<"wait">) {
    return this.#core.wait(...args);
  }
  leave(...args: Of<"leave">) {
    return this.#core.leave(...args);
  }
  declare(...args: Of<"declare">) {
    return this.#core.declare(...args);
  }
  interests(...args: Of<"interests">) {
    return this.#core.interests(...args);
  }
  status(...args: Of<"status">) {
    return this.#core.status(...args);
  }
  lock(...args: Of<"lock">) {
    return this.#core.lock(...args);
  }
  fetchNeeds(...args: Of<"fetchNeeds">) {
    return this.#core.fetchNeeds(...args);
  }
  prepare(...args: Of<"prepare">) {
    return this.#core.prepare(...args);
  }
  commit(...args: Of<"commit">) {
    return this.#core.commit(...args);
  }
  finish(...args: Of<"finish">) {
    return this.#core.finish(...args);
  }
  decision(...args: Of<"decision">) {
    return this.#core.decision(...args);
  }
  override alarm() {
    return this.#core.alarm();
  }

  /** Asks before it stores anything, in case the database has been deleted. */
  async #introduce(): Promise<void> {
    const address = parseObjectName(this.ctx.id.name!);
    const identity = { address, topology: await directoryOf(this.env, address.database).topology() };
    migrate(this.#sql, SHARD_MIGRATIONS);
    writeFact(this.#sql, "identity", identity);
  }

  #host({ database, id }: Address): ShardHost {
    return {
      id,
      sql: this.#sql,
      cache: isolateCache,
      clock: systemClock,
      random: Math.random,
      uniqueId: () => fromArray(crypto.getRandomValues(new Uint8Array(UNIQUE_ID_BYTES))),
      gather: () => scheduler.wait(0),
      setAlarm: (time) => void this.ctx.storage.setAlarm(time),
      peer: (shard) => shardAt(this.env, { database, id: shard }),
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
