import { afterAll, beforeAll, expect, test } from "vitest";
import { startServer } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const LIMIT = 1_000_000;
const VALUE = "x".repeat(950);
const names = (count, prefix) => Array.from({ length: count }, (_, i) => `${prefix}:${i}`);
const setAll = (keys, ...options) =>
  server.post(
    "/pipeline",
    keys.map((key) => ["SET", key, VALUE, ...options]),
  );
const surviving = async (keys) => (await server.call("EXISTS", ...keys)) / keys.length;
const errorsIn = (replies) => replies.filter(({ error }) => error);
const OOM = { error: expect.stringMatching(/^OOM/) };

async function limit(policy) {
  await server.call("FLUSHALL");
  await server.call("CONFIG", "SET", "maxmemory", LIMIT, "maxmemory-policy", policy);
}

async function used() {
  const sizes = await server.post(
    "/pipeline",
    (await server.call("KEYS", "*")).map((key) => ["MEMORY", "USAGE", key]),
  );
  return sizes.reduce((sum, { result }) => sum + result, 0);
}

test("noeviction refuses what would add data, whole, and allows the rest", async () => {
  await limit("noeviction");
  const keys = names(1500, "k");
  expect(errorsIn(await setAll(keys))[0]).toEqual(OOM);
  expect(Math.abs((await used()) / LIMIT - 1)).toBeLessThan(0.01);
  expect([
    await server.call("MSET", "a", 1, "b", 2),
    await server.call("EVAL", "return redis.call('INCR', 'a')", 0),
  ]).toEqual([OOM, OOM]);
  expect(
    await server.post("/multi-exec", [
      ["DEL", keys[0]],
      ["SET", "a", 1],
    ]),
  ).toEqual({ error: expect.stringMatching(/^EXECABORT.*OOM/) });
  expect([
    await server.call("STRLEN", keys[0]),
    await server.call("DEL", ...keys.slice(0, 100)),
    await server.call("SET", "a", 1),
  ]).toEqual([950, 100, "OK"]);
});

test("a transaction hears of OOM while it queues if it waits for each reply, and otherwise from EXEC", async () => {
  await limit("noeviction");
  await setAll(names(1500, "k"));
  const client = await server.resp();
  const aborted = { error: expect.stringMatching(/^EXECABORT/) };
  const commands = [["MULTI"], ["DEL", "k:0"], ["SET", "a", 1], ["EXEC"]];
  expect(await client.pipeline(commands)).toEqual(["OK", "QUEUED", "QUEUED", aborted]);
  const replies = [];
  for (const argv of commands.slice(0, -1)) replies.push(await client.call(...argv));
  await server.call("CONFIG", "SET", "maxmemory", 0);
  expect([...replies, await client.call("EXEC")]).toEqual(["OK", "QUEUED", OOM, aborted]);
  expect(await client.call("EXISTS", "k:0")).toBe(1);
  client.close();
});

test("with no room even in an empty shard, a script runs as its flags say, and its refusals are counted", async () => {
  await limit("noeviction");
  await server.call("CONFIG", "SET", "maxmemory", 1);
  await server.call("CONFIG", "RESETSTAT");
  const run = (shebang, body) => server.call("EVAL", shebang + body, 0);
  const write = "return redis.call('SET', 'a', 1)";
  expect([await run("", "return 1"), await run("", write)]).toEqual([1, OOM]);
  const info = await server.call("INFO", "errorstats", "commandstats");
  expect(info).toContain("errorstat_OOM:count=1\r");
  expect(info).toMatch(/cmdstat_set:calls=0,.*rejected_calls=1,failed_calls=0/);
  expect([
    await run("#!lua\n", "return 1"),
    await run("#!lua flags=no-writes\n", "return 1"),
    await run("#!lua flags=allow-oom\n", write),
  ]).toEqual([OOM, 1, "OK"]);
});

test.each(["lru", "lfu", "random"])("allkeys-%s keeps within the limit under one long pipeline", async (order) => {
  await limit(`allkeys-${order}`);
  expect(errorsIn(await setAll(names(4000, "k")))).toEqual([]);
  await expect.poll(used, { timeout: 10_000 }).toBeLessThanOrEqual(LIMIT);
  expect(await used()).toBeGreaterThan(0.98 * LIMIT);
});

test.each(["allkeys-lru", "allkeys-lfu", "volatile-lru", "volatile-lfu"])(
  "%s keeps the keys that are read, though reads write no row",
  async (policy) => {
    await limit(policy);
    const [hot, cold] = [names(150, "hot"), names(700, "cold")];
    await setAll([...hot, ...cold], "EX", 1000);
    for (let round = 0; round < 10; round++) {
      await server.advance(100);
      await server.post(
        "/pipeline",
        [...hot, ...hot].map((key) => ["GET", key]),
      );
      await setAll(names(80, `new${round}`), "EX", 1000);
    }
    expect(await surviving(hot)).toBeGreaterThan(0.95);
    expect(await surviving(cold)).toBeLessThan(0.7);
  },
);

test.each(["lru", "lfu", "random", "ttl"])(
  "volatile-%s spares keys without expiry, and refuses once only they are left",
  async (order) => {
    await limit(`volatile-${order}`);
    const [kept, expiring] = [names(500, "kept"), names(1500, "expiring")];
    expect(errorsIn([...(await setAll(kept)), ...(await setAll(expiring, "EX", 1000))])).toEqual([]);
    expect(errorsIn(await setAll(names(1000, "more")))[0]).toEqual(OOM);
    expect([await surviving(kept), await surviving(expiring)]).toEqual([1, 0]);
  },
);

test("volatile-ttl takes the keys that expire first", async () => {
  await limit("volatile-ttl");
  const [late, soon] = [names(700, "late"), names(700, "soon")];
  await setAll(soon, "EX", 100);
  await setAll(late, "EX", 5000);
  expect([await surviving(late), (await surviving(soon)) < 0.5]).toEqual([1, true]);
});

test("lowering the limit evicts at once, large values and one hash tag included", async () => {
  await server.post("/pipeline", [["FLUSHALL"], ["CONFIG", "SET", "maxmemory", 0, "maxmemory-policy", "allkeys-lru"]]);
  await setAll(names(1000, "{tag}"));
  await server.call("RPUSH", "list", ...Array(2000).fill(VALUE));
  expect(Math.abs((await server.call("MEMORY", "USAGE", "list")) / 1_900_000 - 1)).toBeLessThan(0.02);
  await server.call("CONFIG", "SET", "maxmemory", LIMIT);
  await expect.poll(used, { timeout: 10_000 }).toBeLessThanOrEqual(LIMIT / 4);
  expect(await used()).toBeGreaterThan(0.24 * LIMIT);
});

test("OBJECT tells idle time and frequency, does not count as a use, and a write makes them durable", async () => {
  await limit("noeviction");
  await server.call("SET", "k", "v");
  await server.counters();
  await server.post("/pipeline", Array(50).fill(["GET", "k"]));
  expect((await server.counters()).rowsWritten).toBe(0);
  await server.call("APPEND", "k", "w");
  const frequency = await server.call("OBJECT", "FREQ", "k");
  expect(frequency).toBeGreaterThan(5);
  await server.advance(120_000);
  await server.restart();
  for (const _ of [1, 2]) expect(Math.floor((await server.call("OBJECT", "IDLETIME", "k")) / 20)).toBe(6);
  expect(frequency - (await server.call("OBJECT", "FREQ", "k"))).toBeOneOf([2, 3]);
});
