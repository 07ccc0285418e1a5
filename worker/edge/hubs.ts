/** Finds a client a hub. */

import { type Env, hubAt } from "../env.ts";
import { CLIENT_URL, HUB_FULL, VISITOR_HEADER, type Visitor } from "../hub/protocol.ts";
import { type Cluster, inTime } from "../router/cluster.ts";
import { FreshCopies } from "../router/fresh.ts";
import { HttpError, type RouteContext } from "./http.ts";

/** The number of hubs, by database. It is read again now and then, so that newcomers spread over added ones. */
const hubCounts = new FreshCopies<number>((hubs) => hubs);

export const learnHubs = (cluster: Cluster, hubs: number): number =>
  hubCounts.set(cluster.database, hubs, cluster.clock.now());

/** Starts at a random hub, and goes on while they are full. */
export async function openHubSocket(env: Env, cluster: Cluster, visitor: Visitor): Promise<WebSocket> {
  const { database } = cluster;
  const hubs = await hubCounts.get(database, cluster, async () => (await cluster.directory().topology()).hubs);
  const first = Math.floor(Math.random() * hubs);
  const headers = { upgrade: "websocket", [VISITOR_HEADER]: encodeURIComponent(JSON.stringify(visitor)) };
  for (let i = 0; i < hubs; i++) {
    const id = (first + i) % hubs;
    const response = await inTime(cluster, `hub ${id}`, hubAt(env, { database, id }).fetch(CLIENT_URL, { headers }));
    if (response.webSocket) return response.webSocket;
    if (response.status !== HUB_FULL) throw new Error(`A hub answered an upgrade with status ${response.status}`);
  }
  throw new HttpError(
    503,
    `ERR max number of clients reached: all ${hubs} hubs are full; add more with POST /admin/hubs`,
  );
}

/** HTTP does not tell the client's port. */
export const addressOf = (c: RouteContext): string =>
  `${c.req.header("cf-connecting-ip")?.replace(/[^\w.:]/g, "") ?? "unknown"}:0`;
