/** Finds a client a hub. */

import { type Env, hubAt } from "../env.ts";
import { CLIENT_URL, HUB_FULL, VISITOR_HEADER, type Visitor } from "../hub/protocol.ts";
import type { Cluster } from "../router/cluster.ts";
import { HttpError, type RouteContext } from "./http.ts";

/** Starts at a random hub, and goes on while they are full. */
export async function openHubSocket(env: Env, cluster: Cluster, visitor: Visitor): Promise<WebSocket> {
  const { hubs } = (await cluster.layout()).topology;
  const first = Math.floor(Math.random() * hubs);
  const headers = { upgrade: "websocket", [VISITOR_HEADER]: JSON.stringify(visitor) };
  for (let i = 0; i < hubs; i++) {
    const response = await hubAt(env, { database: cluster.database, id: (first + i) % hubs }).fetch(CLIENT_URL, {
      headers,
    });
    if (response.webSocket) return response.webSocket;
    if (response.status !== HUB_FULL) throw new Error(`A hub answered an upgrade with status ${response.status}`);
  }
  throw new HttpError(503, `ERR max number of clients reached: all ${hubs} hubs are full`);
}

/** HTTP does not tell the client's port. */
export const addressOf = (c: RouteContext): string =>
  `${c.req.header("cf-connecting-ip")?.replace(/[^\w.:]/g, "") ?? "unknown"}:0`;
