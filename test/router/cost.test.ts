import { afterAll, beforeAll, expect, test } from "vitest";
import { startServer } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
  await server.call("MSET", ...[..."abcd"].flatMap((key) => [key, 1]));
});
afterAll(() => server.stop());

const names = (count, prefix = "k") => Array.from({ length: count }, (_, i) => prefix + i);

/** From a cold start, and with no statistics waiting to be saved. */
async function costOf(...commands) {
  await server.call("CONFIG", "RESETSTAT");
  await server.evict();
  await server.counters();
  const replies = await server.post("/pipeline", commands);
  expect(replies.filter(({ error }) => error)).toEqual([]);
  const { calls, rowsWritten } = await server.counters();
  return [calls, rowsWritten];
}

test.each([
  [["SET", "s", "v"], 1],
  [["SET", "s", "w"], 1],
  [["INCR", "n"], 1],
  [["SET", "t", "1", "EX", 1000], 2],
  [["INCR", "t"], 1],
  [["EXPIRE", "s", 2000], 2],
  [["HSET", "hash", "f", "x".repeat(500)], 1],
  [["RPUSH", "list", "v"], 1],
  [["SADD", "set", "v"], 1],
  [["ZADD", "zset", 1, "v"], 1],
  [["XADD", "stream", "*", "f", "v"], 1],
  [["SADD", "set", "v"], 0],
  [["GET", "t"], 0],
  [["HGETALL", "hash"], 0],
  [["GET", "missing"], 0],
])("%j is one call, and writes %i rows", async (argv, rows) => {
  expect(await costOf(argv)).toEqual([1, rows]);
});

test("100 increments of one key in a pipeline are one call and one row", async () => {
  expect(await costOf(...Array(100).fill(["INCR", "n"]))).toEqual([1, 1]);
});

test("a pipeline is one call for each shard that it touches", async () => {
  expect(
    (
      await costOf(
        ...names(80).flatMap((key) => [
          ["SET", key, "v"],
          ["GET", key],
        ]),
      )
    )[0],
  ).toBe(4);
});

test("neighbours for one shard share a call, publishes and scripts too", async () => {
  const script = ["EVAL", "return redis.call('INCR', KEYS[1])", 1, "{a}n"];
  await server.call(...script);
  expect(await costOf(["SET", "{a}1", "v"], ["PUBLISH", "{a}", "m"], script, script, ["GET", "a"])).toEqual([1, 2]);
});

test("a script across two shards that writes one of them writes one row", async () => {
  const script = ["EVAL", "redis.call('GET', KEYS[1]) return redis.call('INCR', KEYS[2])", 2];
  await server.call(...script, "a", "b");
  expect([await costOf([...script, "a", "b"]), await costOf([...script, "b", "a"])]).toEqual([
    [2, 1],
    [2, 1],
  ]);
});

test("concurrent requests share calls, and each gets its own reply", async () => {
  await server.counters();
  const replies = await Promise.all(Array.from({ length: 200 }, (_, i) => server.call("SETRANGE", `{a}${i}`, i, "x")));
  expect(replies).toEqual(Array.from({ length: 200 }, (_, i) => i + 1));
  expect((await server.counters()).calls).toBeLessThan(200);
});

test("under steady load, statistics and alarms add less than 1% to the rows", async () => {
  await server.counters();
  for (let round = 0; round < 100; round++)
    await server.post(
      "/pipeline",
      names(200, `steady${round}:`).map((key) => ["SET", key, "v", "EX", 500]),
    );
  const { rowsWritten, alarmsSet } = await server.counters();
  expect((rowsWritten + alarmsSet) / 40_000).toBeLessThan(1.01);
});
