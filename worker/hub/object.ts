/** The hub's Durable Object: it holds clients' sockets and shards' links, and hibernates with them open. */

import { DurableObject } from "cloudflare:workers";
import type { Access } from "../../shared/access.ts";
import { fromArray } from "../../shared/bytes.ts";
import { MAX_HUB_SOCKETS } from "../../shared/limits.ts";
import { NULL_ARRAY } from "../../shared/reply.ts";
import { type Address, parseObjectName } from "../../shared/topology.ts";
import { unblocked } from "../engine/errors/server.ts";
import type { Env } from "../env.ts";
import { learnAccess } from "../router/auth.ts";
import { clusterOf } from "../router/cluster.ts";
import { SharedCalls } from "../router/shared-calls.ts";
import { migrate, readFact, writeFact } from "../storage/migrations.ts";
import { durableSql } from "../storage/sql.ts";
import { summarize } from "./commands/client.ts";
import { subscriptionCount } from "./commands/pubsub.ts";
import { review } from "./guard.ts";
import {
  type ClientSummary,
  decodeDeliveries,
  GENERATION_HEADER,
  HUB_FULL,
  type HubApi,
  type HubStatus,
  LINK_URL,
  SERVICE_RESTART,
  VISITOR_HEADER,
} from "./protocol.ts";
import { type HubHost, Sessions } from "./sessions.ts";
import { HUB_MIGRATIONS } from "./state.ts";

export class Hub extends DurableObject<Env> implements HubApi {
  readonly #sessions: Sessions;

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    const sql = durableSql(ctx.storage);
    migrate(sql, HUB_MIGRATIONS);
    // Stored, since an object that a socket or an alarm wakes may not be told its name.
    const stored = readFact<Address>(sql, "address");
    const { database, id } = stored ?? parseObjectName(ctx.id.name!);
    if (!stored) writeFact(sql, "address", { database, id });

    const remote = clusterOf(env, database, ctx, () => this.#sessions.ringAlarm());
    const cluster = {
      ...remote,
      calls: new SharedCalls(),
      hub: (other: number) => (other === id ? this : remote.hub(other)),
    };
    const host: HubHost = {
      hub: id,
      sql,
      cluster,
      clusterOf: (other) => clusterOf(env, other, ctx),
      setAlarm: (time) => void ctx.storage.setAlarm(time),
    };
    this.#sessions = new Sessions(host, ctx.getWebSockets("client"));
    ctx.setWebSocketAutoResponse(new WebSocketRequestResponsePair("ping", "pong"));
  }

  override fetch(request: Request): Response {
    const isLink = request.url === LINK_URL;
    const capacity = Math.min(Number(this.env.REDDO_HUB_SOCKETS) || Infinity, MAX_HUB_SOCKETS);
    if (!isLink && this.#sessions.size >= capacity) return new Response(null, { status: HUB_FULL });
    this.#sessions.statistics.billed("calls");
    const { 0: theirs, 1: ours } = new WebSocketPair();
    this.ctx.acceptWebSocket(ours, [isLink ? "link" : "client"]);
    if (!isLink) this.#sessions.open(ours, JSON.parse(decodeURIComponent(request.headers.get(VISITOR_HEADER)!)));
    const headers = isLink ? { [GENERATION_HEADER]: String(this.#sessions.generation) } : undefined;
    return new Response(null, { status: 101, webSocket: theirs, headers });
  }

  override webSocketMessage(socket: WebSocket, frame: string | ArrayBuffer): Promise<void> | undefined {
    const session = this.#sessions.of(socket);
    this.#sessions.statistics.billed("messages");
    this.#sessions.cluster.allowance.renew();
    if (!session && this.ctx.getTags(socket).includes("link")) {
      this.#sessions.subscriptions.deliver(decodeDeliveries(fromArray(new Uint8Array(frame as ArrayBuffer))));
    }
    return session?.receive(frame);
  }

  override webSocketClose(socket: WebSocket): void {
    const session = this.#sessions.of(socket);
    if (session) session.end();
    else socket.close(1000);
  }

  override webSocketError(socket: WebSocket): void {
    this.#sessions.of(socket)?.end();
  }

  override alarm(): void {
    this.#sessions.cluster.allowance.renew();
    this.#sessions.closeExpired();
  }

  async review(access: Access): Promise<void> {
    learnAccess(this.#sessions.cluster, access);
    await Promise.all(this.#sessions.all.map(review));
  }

  async disconnect(reason: string): Promise<void> {
    for (const session of this.#sessions.all) session.close(SERVICE_RESTART, reason);
  }

  async destroy(): Promise<void> {
    learnAccess(this.#sessions.cluster, undefined);
    for (const session of this.#sessions.all) session.expel("the database has been deleted");
    await this.ctx.storage.deleteAll();
  }

  async status(): Promise<HubStatus> {
    const { all, statistics } = this.#sessions;
    const subscribers = all.filter(({ state }) => subscriptionCount(state) > 0).length;
    return { connections: all.length, subscribers, counters: statistics.snapshot() };
  }

  async resetStatistics(): Promise<void> {
    this.#sessions.statistics.reset();
  }

  async clients(): Promise<ClientSummary[]> {
    return this.#sessions.all.map(summarize);
  }

  async kill(ids: readonly number[]): Promise<number> {
    const doomed = new Set(ids);
    const victims = this.#sessions.all.filter(({ state }) => doomed.has(state.id));
    for (const session of victims) session.close(1000, "killed by CLIENT KILL");
    return victims.length;
  }

  async unblock(id: number, withError: boolean): Promise<boolean> {
    const unblock = this.#sessions.all.find(({ state }) => state.id === id)?.unblock;
    unblock?.(withError ? unblocked().reply : NULL_ARRAY);
    return unblock !== undefined;
  }
}
