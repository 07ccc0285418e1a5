/** The routes under /admin. */

import { Hono } from "hono";
import { everyShard } from "../router/cluster.ts";
import { type AppEnv, clusterFor, HttpError, json, wrongMethod } from "./http.ts";

export const admin = new Hono<AppEnv>();

admin
  .get("/shards", async (c) => {
    const cluster = clusterFor(c);
    const layout = await cluster.layout();
    const { topology, slots } = layout;
    const statuses = await everyShard(cluster, layout, (shard) => shard.status(true));
    const shards = slots.shards.map((id, i) => ({
      id,
      slots: slots.ranges.filter(({ shard }) => shard === id).map(({ first, last }) => [first, last]),
      keys: statuses[i]!.keyspace.reduce((sum, { keys }) => sum + keys, 0),
      bytes: statuses[i]!.bytes,
    }));
    return json({ epoch: topology.epoch, moving: false, shards });
  })
  .all(wrongMethod);

admin.all("/*", () => {
  throw new HttpError(404, "ERR no such admin route");
});
