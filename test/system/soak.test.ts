/** Everything at once on real workerd, through every fault that can be made locally. SOAK_SECONDS says for how long. */

import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { MiB } from "../../shared/limits.ts";
import { HEAP_MB } from "../limits/ways.ts";
import { inspect } from "../support/inspector.ts";
import { freePort } from "../support/redis.ts";
import { shardsOf, untilMoved } from "../support/reshard.ts";
import { startServer } from "../support/server.ts";
import { startSoak } from "../support/soak.ts";
import { SOUND_BOOKS, startTransfers } from "../support/transfers.ts";

const SECONDS = Number(process.env.SOAK_SECONDS ?? 25);
const SHARD_COUNTS = [6, 3, 5, 4];
const PAUSE_MS = 700;
/** Beside the cache, which has a bound of its own. */
const HEAP_GROWTH_BYTES = 8 * MiB;

const eventually = (read) => expect.poll(read, { interval: 200, timeout: 60_000 });

test("no write is lost, doubled or torn, and nothing is left behind", { timeout: (SECONDS + 240) * 1000 }, async () => {
  const inspectorPort = await freePort();
  const v8Flags = [`--max-old-space-size=${HEAP_MB}`, "--expose-gc"];
  const server = await startServer({ variables: { REDDO_HUBS: "2" }, v8Flags, inspectorPort });
  onTestFinished(() => server.stop());
  const [transfers, soak] = [startTransfers(server, 4), await startSoak(server)];

  const made = { reshard: 0, kill: 0, abort: 0, failCommits: 0, evict: 0 };
  let [failedCommits, evictions] = [0, 0];
  const faults = {
    reshard: () => server.post("/admin/reshard", { shards: SHARD_COUNTS[made.reshard % SHARD_COUNTS.length] }),
    kill: server.restart,
    abort: server.abort,
    async failCommits() {
      const before = await server.failCommits(5);
      await sleep(PAUSE_MS);
      failedCommits += (await server.failCommits(0)) - before;
    },
    // Eviction waits for objects to be idle, which busy ones may never be.
    evict: () => Promise.race([server.evict().then(() => evictions++, String), sleep(PAUSE_MS)]),
  };

  async function disturb(names, seconds) {
    for (const end = Date.now() + seconds * 1000; Date.now() < end; ) {
      for (const name of names) {
        await faults[name]();
        made[name]++;
        await sleep(PAUSE_MS);
      }
    }
  }

  async function heap() {
    await server.control("collect");
    const { ask, close } = await inspect(inspectorPort);
    const { usedSize } = await ask("Runtime.getHeapUsage").finally(close);
    return { used: usedSize, cache: (await server.counters()).cacheBytes };
  }

  // A kill would hide a leak, so the second half has none.
  const gentler = Object.keys(faults).filter((name) => name !== "kill");
  await disturb(Object.keys(faults), 0.5 * SECONDS);
  await disturb(gentler, 0.1 * SECONDS);
  const early = await heap();
  await disturb(gentler, 0.4 * SECONDS);
  const late = await heap();
  await untilMoved(server);
  await transfers.progress(20);

  const [books, findings] = await Promise.all([transfers.finish(), soak.finish()]);
  const { acknowledged, failures } = transfers.result;
  const { epoch, shards } = await shardsOf(server);
  const figures = {
    transfers: acknowledged.length,
    ...soak.counts,
    ...made,
    failedCommits,
    evictions,
    epoch,
    early,
    late,
  };
  process.stdout.write(`soak of ${SECONDS} s: ${JSON.stringify(figures)}\n`);

  expect(books).toEqual(SOUND_BOOKS);
  expect(findings).toEqual({ unexpected: [], disordered: [], wrong: [] });
  expect(failures.filter((error) => !/^(TRYAGAIN|UNCERTAIN|TypeError)/.test(error))).toEqual([]);
  expect(Object.keys(figures).filter((name) => figures[name] === 0)).toEqual([]);
  expect(late.used - early.used).toBeLessThan(HEAP_GROWTH_BYTES + Math.max(late.cache - early.cache, 0));

  await eventually(() => server.call("INFO", "clients")).toMatch(/connected_clients:0\r\nblocked_clients:0\r\n/);
  await eventually(() => server.call("INFO", "clients")).toContain("total_blocking_keys:0");
  await eventually(() => server.call("PUBSUB", "CHANNELS")).toEqual([]);
  await eventually(() => server.call("PUBSUB", "NUMPAT")).toBe(0);
  await eventually(() => server.unfinished(shards.length)).toBe(0);
  // KEYS leaves out what has expired and DBSIZE does not. In a transaction they lock every shard whole.
  const census = () => server.post("/multi-exec", [["KEYS", "*"], ["DBSIZE"], ["KEYS", "brief:*"]]);
  await eventually(async () => {
    const [all, size, brief] = (await census()).map(({ result }) => result);
    return [size - all.length, brief];
  }).toEqual([0, []]);
});
