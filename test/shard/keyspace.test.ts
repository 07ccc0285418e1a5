import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { startServer } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
beforeEach(() => server.call("FLUSHALL"));
afterAll(() => server.stop());

const names = (count, prefix = "key:") => Array.from({ length: count }, (_, i) => prefix + i);
const setAll = (keys, ...options) =>
  server.post(
    "/pipeline",
    keys.map((key) => ["SET", key, "v", ...options]),
  );
const shards = async () => (await (await server.fetch("/admin/shards")).json()).shards;

test("10,000 keys spread evenly over four objects, in one call to each", async () => {
  await server.counters();
  await setAll(names(10_000));
  expect(await server.counters()).toMatchObject({ calls: 4 });
  const listed = await shards();
  expect(listed.map(({ slots }) => slots)).toEqual([[[0, 4095]], [[4096, 8191]], [[8192, 12_287]], [[12_288, 16_383]]]);
  for (const { keys } of listed) expect(Math.abs(keys - 2500)).toBeLessThan(100);
  expect(await server.call("DBSIZE")).toBe(10_000);
  expect(await server.call("KEYS", "key:99*")).toHaveLength(111);
});

test("SCAN returns every key that stays, once, while others come and go", async () => {
  const staying = [...names(1000), ...names(500, "{one slot}")];
  await setAll(staying);
  const seen = [];
  let [cursor, round] = ["0", 0];
  do {
    const [next, keys] = await server.call("SCAN", cursor, "COUNT", 70);
    expect(Number.isSafeInteger(Number(next))).toBe(true);
    seen.push(...keys.filter((key) => !key.startsWith("passing")));
    await server.call("DEL", ...names(50, `passing${round}:`));
    await setAll(names(50, `passing${++round}:`));
    cursor = next;
  } while (cursor !== "0");
  expect(seen.sort()).toEqual(staying.sort());
});

test("a small database is scanned in one call, with types on request", async () => {
  await server.call("MSET", "a", 1, "b", 2);
  await server.call("RPUSH", "c", "x");
  expect(await server.call("SCAN", 0, "WITHTYPE")).toEqual(["0", ["b", "string", "c", "list", "a", "string"]]);
  expect(await server.call("SCAN", 0, "TYPE", "LIST")).toEqual(["0", ["c"]]);
});

test("a key is gone the moment it expires, also after an eviction", async () => {
  await server.call("SET", "k", "v", "EX", 1000);
  await server.evict();
  await server.advance(990_000);
  expect(await server.call("TTL", "k")).toBeLessThanOrEqual(10);
  expect(await server.call("GET", "k")).toBe("v");
  await server.advance(10_001);
  expect([await server.call("KEYS", "*"), await server.call("GET", "k"), await server.call("DBSIZE")]).toEqual([
    [],
    null,
    0,
  ]);
});

test("the alarm deletes expired keys that nobody asks for, across a restart", async () => {
  await setAll(names(6000), "PX", 1500);
  await server.restart();
  await expect.poll(async () => (await shards()).map(({ keys }) => keys), { timeout: 15_000 }).toEqual([0, 0, 0, 0]);
});

test("flushed and unlinked data gives its storage back", async () => {
  const stored = async () => (await shards()).reduce((sum, { bytes }) => sum + bytes, 0);
  for (const key of "abcd") await server.call("RPUSH", key, ...names(5000, "x".repeat(500)));
  expect(await stored()).toBeGreaterThan(10e6);
  await server.call("DEL", "a", "b");
  await server.call("FLUSHDB");
  await expect.poll(stored, { timeout: 15_000 }).toBeLessThan(1e6);
});

test("large values are read, renamed and combined across shards", async () => {
  const members = names(20_000, "member:");
  await server.call("SADD", "a", ...members);
  await server.call("SADD", "d", ...members.slice(15_000), "extra");
  await server.counters();
  expect(await server.call("SINTERSTORE", "b", "a", "d")).toBe(5000);
  await server.call("RENAME", "a", "c");
  expect([await server.call("SCARD", "c"), await server.call("SUNIONSTORE", "a", "c", "d")]).toEqual([20_000, 20_001]);
});

test("a transaction reads along a list on another shard that it has just made longer", async () => {
  const elements = names(3000, "x".repeat(100));
  await server.call("RPUSH", "a", ...elements.slice(0, 2000));
  const replies = await server.post("/multi-exec", [
    ["GET", "b"],
    ["RPUSH", "a", ...elements.slice(2000)],
    ["LRANGE", "a", 0, -1],
  ]);
  expect(replies[2]).toEqual({ result: elements });
});

test("a command that would carry too much between shards suggests a hash tag, and changes nothing", async () => {
  for (let i = 0; i < 3; i++) await server.call("RPUSH", "a", "x".repeat(9 << 20));
  expect(await server.call("RENAME", "a", "b")).toEqual({ error: expect.stringMatching(/24 MiB.*hash tag/) });
  expect([await server.call("LLEN", "a"), await server.call("EXISTS", "b")]).toEqual([3, 0]);
  expect([await server.call("RENAME", "a", "{a}2"), await server.call("LLEN", "{a}2")]).toEqual(["OK", 3]);
  expect((await server.counters()).largestRow).toBeLessThan(2e6);
});
