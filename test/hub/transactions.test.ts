import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { startServer } from "../support/server.ts";

let server;
let client;
beforeAll(async () => {
  server = await startServer();
  client = await server.socket();
});
beforeEach(() => server.call("FLUSHALL"));
afterAll(() => server.stop());

/** The keys a, b, c and d are on four different shards. */
async function incrementAll() {
  await client.call("MULTI");
  for (const key of "abcd") await client.call("INCR", `{${key}}n`);
  return client.call("EXEC");
}

test("a queue larger than a socket's attachment, and its watches, survive hibernation", async () => {
  await server.call("SET", "a", "1");
  await client.call("WATCH", "a", "missing");
  await client.call("MULTI");
  for (const key of "abcd") await client.call("APPEND", key, "x".repeat(20_000));
  await server.evict();
  expect(await client.call("EXEC")).toEqual([20_001, 20_000, 20_000, 20_000]);
});

test.each([
  ["is set to the value that it had", [["SET", "b", "1"]], [["SET", "b", "1"]]],
  ["is deleted", [["SET", "b", "1"]], [["DEL", "b"]]],
  ["is flushed", [["SET", "b", "1"]], [["FLUSHDB"]]],
  ["is created", [], [["SET", "b", "1"]]],
  [
    "is created and deleted again",
    [],
    [
      ["SET", "b", "1"],
      ["DEL", "b"],
    ],
  ],
  ["is renamed into place from another shard", [["SET", "a", "1"]], [["RENAME", "a", "b"]]],
])("EXEC fails if the watched key %s, with evictions around it", async (_, before, meanwhile) => {
  for (const argv of before) await server.call(...argv);
  await client.call("WATCH", "b");
  await server.evict();
  await server.post("/pipeline", meanwhile);
  await server.evict();
  expect(await incrementAll()).toBeNull();
  expect(await incrementAll()).toEqual([1, 1, 1, 1]);
});

test("EXEC fails if the watched key has expired", async () => {
  await server.call("SET", "b", "1", "EX", 100);
  await client.call("WATCH", "b");
  await server.advance(101_000);
  expect(await incrementAll()).toBeNull();
});

test("watching a missing key leaves nothing to see, and a flush does not disturb it", async () => {
  await client.call("WATCH", "missing");
  expect([await server.call("DBSIZE"), await server.call("KEYS", "*")]).toEqual([0, []]);
  await server.call("FLUSHALL");
  expect(await incrementAll()).toEqual([1, 1, 1, 1]);
});

test("a frame that is no command dooms the transaction", async () => {
  await client.call("MULTI");
  await client.call("SET", "a", "1");
  await client.call("SET", "b", null);
  expect(await client.call("EXEC")).toEqual({ error: expect.stringMatching(/^EXECABORT/) });
  expect(await server.call("DBSIZE")).toBe(0);
});

test("SELECT inside a transaction holds for the rest of it, and after", async () => {
  const other = await server.resp();
  const replies = await other.pipeline([
    ["MULTI"],
    ["SET", "a", "0"],
    ["SELECT", 1],
    ["SET", "b", "1"],
    ["CLIENT", "SETNAME", "x"],
    ["EXEC"],
    ["MGET", "a", "b"],
  ]);
  expect(replies.slice(-2)).toEqual([
    ["OK", "OK", "OK", "OK"],
    [null, "1"],
  ]);
});

test("a script that is attempted several times publishes once, after its commit", async () => {
  const subscriber = await server.socket();
  await subscriber.call("SUBSCRIBE", "news");
  const script = `
    local receivers = redis.call("PUBLISH", "news", "first")
    local key = "a"
    for i = 1, 3 do key = redis.call("GET", key) end
    redis.call("SET", key, "written")
    return receivers`;
  await server.call("MSET", "a", "b", "b", "c", "c", "d");
  const running = server.call("EVAL", script, 1, "a");
  expect(await subscriber.pushes.next()).toEqual(["message", "news", "first"]);
  expect([await subscriber.call("GET", "d"), await running]).toEqual(["written", 1]);
  await server.call("PUBLISH", "news", "second");
  expect(await subscriber.pushes.next()).toEqual(["message", "news", "second"]);
});
