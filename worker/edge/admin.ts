/** The routes under /admin. */

import { Hono } from "hono";
import { toText } from "../../shared/bytes.ts";
import { MAX_HUBS, MAX_SHARDS } from "../../shared/limits.ts";
import { mintToken } from "../../shared/mint.ts";
import { checkScope } from "../../shared/scope.ts";
import { SLOT_COUNT, SlotMap, type SlotRange } from "../../shared/slots.ts";
import { everyHub, everyShard } from "../router/cluster.ts";
import { isCommandOrCategory } from "../router/commands/acl-rules.ts";
import { readFields, readJson, wholeNumber } from "./body.ts";
import { databases } from "./databases.ts";
import { requireFullToken, tokenOf } from "./door.ts";
import { type AppEnv, HttpError, json, wrongMethod } from "./http.ts";
import { learnHubs } from "./hubs.ts";
import { insight } from "./insight.ts";
import { restore } from "./restore.ts";

export const admin = new Hono<AppEnv>();

admin.use(requireFullToken);
admin.route("/databases", databases);
admin.route("/restore", restore);
admin.route("/", insight);

admin
  .post("/tokens", async (c) => {
    const body = await readJson(c);
    try {
      const scope = checkScope(body);
      const unknown = scope.commands.find((name) => !isCommandOrCategory(name));
      if (unknown) throw new TypeError(`there is no command or category "${unknown}"`);
      return json({ token: await mintToken(toText(tokenOf(c)!), scope) });
    } catch (cause) {
      throw cause instanceof TypeError ? new HttpError(400, `ERR ${cause.message}`) : cause;
    }
  })
  .all(wrongMethod);

admin
  .get("/hubs", async (c) => {
    const statuses = await everyHub(c.var.cluster, (hub) => hub.status());
    return json({ hubs: statuses.map(({ connections }, id) => ({ id, connections })) });
  })
  .post(async (c) => {
    const { cluster } = c.var;
    const wanted = wholeNumber("hubs", (await readFields(c, ["hubs"])).hubs, 1, MAX_HUBS);
    const hubs = learnHubs(cluster, (await cluster.directory().raiseHubs(wanted)).hubs);
    if (hubs > wanted) throw new HttpError(400, `ERR there are ${hubs} hubs, and their number cannot be lowered`);
    return json({ hubs });
  })
  .all(wrongMethod);

admin
  .get("/shards", async (c) => {
    const cluster = c.var.cluster;
    const { topology, moving } = await cluster.directory().progress();
    const layout = { topology, slots: new SlotMap(topology.ranges) };
    const { slots } = layout;
    const statuses = await everyShard(cluster, layout, (shard) => shard.status(true));
    const shards = slots.shards.map((id, i) => ({
      id,
      slots: slots.ranges.filter(({ shard }) => shard === id).map(({ first, last }) => [first, last]),
      keys: statuses[i]!.keyspace.reduce((sum, { keys }) => sum + keys, 0),
      bytes: statuses[i]!.bytes,
    }));
    return json({ epoch: topology.epoch, moving: moving !== undefined, progress: moving, shards });
  })
  .all(wrongMethod);

admin
  .post("/reshard", async (c) => {
    const { shards, slots, to } = await readFields(c, ["shards", "slots", "to"]);
    const isRange = shards === undefined && Array.isArray(slots) && slots.length === 2;
    if (!isRange && (slots !== undefined || to !== undefined)) {
      throw new HttpError(400, 'ERR the body must be {"shards":8}, or {"slots":[FIRST,LAST],"to":SHARD}');
    }
    const wanted = isRange ? readRange(slots, to) : wholeNumber("shards", shards, 1, MAX_SHARDS);
    if (await c.var.cluster.directory().reshard(wanted)) return json({ accepted: true }, 202);
    if ((await c.var.cluster.directory().restoreTurn()) !== undefined)
      throw new HttpError(409, "ERR the database is being restored");
    throw new HttpError(409, "ERR slots are being moved already; wait until /admin/shards says that moving is false");
  })
  .all(wrongMethod);

function readRange(slots: readonly unknown[], to: unknown): SlotRange {
  const first = wholeNumber("the first slot", slots[0], 0, SLOT_COUNT - 1);
  return {
    first,
    last: wholeNumber("the last slot", slots[1], first, SLOT_COUNT - 1),
    shard: wholeNumber("to", to, 0, MAX_SHARDS - 1),
  };
}

admin.all("/*", () => {
  throw new HttpError(404, "ERR no such admin route");
});
