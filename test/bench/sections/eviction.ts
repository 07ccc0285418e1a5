/** Hit rates as a cache, beside Redis's when it holds the same number of keys. */

import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../../shared/random.ts";
import { startRedis } from "../../support/redis.ts";
import { printTable, startReddo, whole } from "../measure.ts";

const UNIVERSE = 50_000;
const HELD = 5000;
const BATCH = 100;
const BATCHES = 1000;
/** Redis's LRU clock counts seconds, so the run must last long enough for it to tell keys apart. */
const BATCH_MS = 40;
/** Large, so that Redis's own buffers count for little against its limit. */
const VALUE = "x".repeat(1000);

/** Zipf with exponent 1. */
function zipf(seed) {
  const random = seededRandom(seed);
  const cumulative = new Float64Array(UNIVERSE);
  for (let i = 0; i < UNIVERSE; i++) cumulative[i] = (cumulative[i - 1] ?? 0) + 1 / (i + 1);
  return () => {
    const target = random() * cumulative.at(-1);
    let [low, high] = [0, UNIVERSE - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (cumulative[middle] < target) low = middle + 1;
      else high = middle;
    }
    return `key:${String(low).padStart(5, "0")}`;
  };
}

async function hitRate(client, policy) {
  await client.pipeline([["CONFIG", "SET", "maxmemory", 0, "maxmemory-policy", policy], ["FLUSHALL"]]);
  for (let i = 0; i < HELD; i += BATCH)
    await client.pipeline(
      Array.from({ length: BATCH }, (_, j) => ["SET", `pad:${String(i + j).padStart(5, "0")}`, VALUE]),
    );
  const [, used] = /used_memory:(\d+)/.exec(await client.call("INFO", "memory"));
  await client.pipeline([["FLUSHALL"], ["CONFIG", "SET", "maxmemory", used]]);

  const [next, start] = [zipf(1), performance.now()];
  let hits = 0;
  for (let batch = 0; batch < BATCHES; batch++) {
    await sleep(Math.max(start + batch * BATCH_MS - performance.now(), 0));
    const keys = Array.from({ length: BATCH }, next);
    const found = await client.pipeline(keys.map((key) => ["STRLEN", key]));
    const missed = keys.filter((_, i) => found[i] === 0);
    const refused = (await client.pipeline(missed.map((key) => ["SET", key, VALUE]))).find((reply) => reply !== "OK");
    if (refused) throw new Error(refused.error);
    if (batch >= BATCHES / 2) hits += BATCH - missed.length;
  }
  return [`${((100 * hits) / ((BATCH * BATCHES) / 2)).toFixed(1)}%`, whole(await client.call("DBSIZE"))];
}

export async function run() {
  const servers = await Promise.all([startReddo(), startRedis()]);
  try {
    const clients = await Promise.all(servers.map((server) => server.resp()));
    const rows = [];
    for (const policy of ["allkeys-lru", "allkeys-lfu"])
      rows.push([policy, ...(await Promise.all(clients.map((client) => hitRate(client, policy)))).flat()]);
    printTable(
      "Hit rate on a Zipf workload over 50,000 keys",
      ["Policy", "Reddo", "Keys held", "Redis", "Keys held"],
      rows,
    );
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}
