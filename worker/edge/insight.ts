/** The routes under /admin that show what a database is doing. */

import { Hono } from "hono";
import { type Bytes, toBase64, toExactText } from "../../shared/bytes.ts";
import { currentLayout, everyShard } from "../router/cluster.ts";
import { slowLog } from "../router/commands/statistics.ts";
import { billOf, overview, sumOf } from "../router/overview.ts";
import type { BigKey, PrefixUse } from "../shard/protocol.ts";
import { type AppEnv, json, wrongMethod } from "./http.ts";

const SHOWN = 20;
/** Below the free plan's limit on subrequests. At 20,000 keys a call, the first ten million keys. */
const SURVEY_CALLS = 512;

/** As in frames. */
const lossless = (value: Bytes) => toExactText(value) ?? { b64: toBase64(value) };

export const insight = new Hono<AppEnv>();

insight
  .get("/stats", async (c) => {
    const figures = await overview(c.var.cluster, true);
    const { now, counters, bytes, keyspace, shards, hubs } = figures;
    return json({
      now,
      since: counters.since,
      totals: counters.totals,
      commands: Object.fromEntries(counters.commands),
      errors: Object.fromEntries(counters.errors),
      bytes,
      keyspace,
      clients: {
        connected: sumOf(hubs, (hub) => hub.connections),
        subscribed: sumOf(hubs, (hub) => hub.subscribers),
        blocked: sumOf(shards, ({ waiting }) => waiting.clients),
      },
      shards: shards.map(({ id, bytes, keyspace, counters: { totals } }) => ({
        id,
        bytes,
        keys: sumOf(keyspace, ({ keys }) => keys),
        totals,
      })),
      bill: billOf(figures),
    });
  })
  .all(wrongMethod);

insight
  .get("/slowlog", async (c) =>
    json({ entries: (await slowLog(c.var.cluster)).map((entry) => ({ ...entry, argv: entry.argv.map(lossless) })) }),
  )
  .all(wrongMethod);

insight
  .get("/hotkeys", async (c) => {
    const layout = await currentLayout(c.var.cluster);
    const lists = await everyShard(c.var.cluster, layout, (shard) => shard.hotKeys());
    const keys = lists.flatMap((list, i) =>
      list.map((hot) => ({ ...hot, key: lossless(hot.key), shard: layout.slots.shards[i]! })),
    );
    return json({ keys: keys.sort((a, b) => b.uses - a.uses).slice(0, SHOWN) });
  })
  .all(wrongMethod);

insight
  .get("/bigkeys", async (c) => {
    const { cluster } = c.var;
    const { shards } = (await currentLayout(cluster)).slots;
    const keys: (BigKey & { shard: number })[] = [];
    const prefixes = new Map<Bytes, PrefixUse>();
    let examined = 0;
    const surveyShard = async (shard: number) => {
      let cursor: number | undefined = 0;
      for (let calls = 0; cursor !== undefined && calls < SURVEY_CALLS / shards.length; calls++) {
        const survey = await cluster.shard(shard).survey(cursor);
        keys.push(...survey.biggest.map((key) => ({ ...key, shard })));
        for (const { prefix, keys, bytes } of survey.prefixes) {
          const before = prefixes.get(prefix);
          prefixes.set(prefix, { prefix, keys: keys + (before?.keys ?? 0), bytes: bytes + (before?.bytes ?? 0) });
        }
        examined += survey.examined;
        cursor = survey.next;
      }
      return cursor === undefined;
    };
    const complete = (await Promise.all(shards.map(surveyShard))).every(Boolean);
    const largest = <T extends { bytes: number }>(items: T[]) =>
      items.sort((a, b) => b.bytes - a.bytes).slice(0, SHOWN);
    return json({
      keys: largest(keys).map((big) => ({ ...big, key: lossless(big.key) })),
      prefixes: largest([...prefixes.values()]).map((use) => ({ ...use, prefix: lossless(use.prefix) })),
      examined,
      complete,
    });
  })
  .all(wrongMethod);
