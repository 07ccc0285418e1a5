import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { openEvents } from "../support/events.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
beforeEach(() => server.post("/pipeline", [["FLUSHALL"], ["CONFIG", "RESETSTAT"], ["SLOWLOG", "RESET"]]));
afterAll(() => server.stop());

const names = (count, prefix) => Array.from({ length: count }, (_, i) => prefix + i);
const get = async (path) => (await server.fetch(path)).json();
const info = async (...sections) =>
  Object.fromEntries(
    [...(await server.call("INFO", ...sections)).matchAll(/^(\S+?):(.*)\r$/gm)].map(([, name, value]) => [name, value]),
  );

test("INFO sums what the shards and hubs have counted, until CONFIG RESETSTAT", async () => {
  const client = await server.resp();
  await client.pipeline([
    ["MSET", "a", 1, "b", 2],
    ["SET", "c", 3, "EX", 10],
    ["MGET", ..."abcd"],
    ["LPUSH", "a", 1],
    ["GET"],
    ["EVAL", "return redis.call('GET', 'd')", 0],
  ]);
  await server.advance(11_000);
  await client.call("GET", "c");
  expect(await info("everything")).toMatchObject({
    total_commands_processed: "7",
    keyspace_hits: "3",
    keyspace_misses: "3",
    expired_keys: "1",
    connected_clients: "1",
    db0: "keys=2,expires=0",
    cmdstat_get: expect.stringMatching(/^calls=2,.*rejected_calls=1,failed_calls=0$/),
    cmdstat_lpush: expect.stringMatching(/^calls=1,.*failed_calls=1$/),
    errorstat_WRONGTYPE: "count=1",
    errorstat_ERR: "count=1",
  });
  await server.call("CONFIG", "RESETSTAT");
  expect(await info("stats", "errorstats")).toMatchObject({ total_commands_processed: "0", total_error_replies: "0" });
  client.close();
});

test("counters outlive an eviction, and once saved a restart", async () => {
  await server.call("GET", "a");
  await server.evict();
  expect((await info("stats")).keyspace_misses).toBe("1");
  await server.post(
    "/pipeline",
    names(2000, "k").map((key) => ["GET", key]),
  );
  await sleep(1500);
  await server.restart();
  expect((await info("stats")).keyspace_misses).toBe("2001");
});

test("the bill follows from the requests and rows that were really made", async () => {
  await server.evict();
  await server.call("CONFIG", "RESETSTAT");
  await server.counters();
  for (const key of names(20, "k")) await server.call("SET", key, "v");
  const [{ rowsWritten }, { totals, bill }] = [await server.counters(), await get("/admin/stats")];
  expect(totals).toMatchObject({ commands: 20, requests: 20 });
  expect([rowsWritten, totals.rowsWritten].map((rows) => rows >= 20 && rows < 35)).toEqual([true, true]);
  expect([bill.parts.requests, bill.parts.rowsWritten]).toEqual([(20 * 0.3) / 1e6, totals.rowsWritten / 1e6]);
  expect(bill.upstash).toBeCloseTo((20 * 2) / 1e6, 8);
});

test("work alone puts a command in the slow log, which never shows a password", async () => {
  await server.call("CONFIG", "SET", "slowlog-log-slower-than", -1);
  await server.call("MSET", ...names(3000, "k").flatMap((key) => [key, "x".repeat(200)]));
  await server.call("GET", "k1");
  await server.call("EVAL", "for i = 1, 5e6 do end", 0);
  const [script, mset, ...others] = await server.call("SLOWLOG", "GET");
  expect([script[3], script[5], others]).toEqual([
    ["EVAL", "for i = 1, 5e6 do end", "0"],
    expect.stringMatching(/steps=\d{7}/),
    [],
  ]);
  expect([mset[3].at(-1), mset[3][2].slice(128), mset[5]]).toEqual([
    "... (5970 more arguments)",
    "... (72 more bytes)",
    expect.stringMatching(/^rows=\d{4}/),
  ]);

  await server.call("CONFIG", "SET", "slowlog-log-slower-than", 0);
  await (await server.resp()).pipeline([
    ["ACL", "SETUSER", "ann", ">hunter2"],
    ["GET", "k2"],
  ]);
  const log = JSON.stringify(await get("/admin/slowlog"));
  expect([log.includes('["GET","k2"]'), log.includes("hunter2"), log.includes(TOKEN)]).toEqual([true, false, false]);
  await server.call("CONFIG", "SET", "slowlog-log-slower-than", 10_000);
});

test("MONITOR shows commands of every shard on every transport, as text, and no password", async () => {
  const [resp, socket, events] = [await server.resp(), await server.socket(), await openEvents(server, "/monitor")];
  expect([await resp.call("MONITOR"), await socket.call("MONITOR"), await events.next()]).toEqual([
    "OK",
    "OK",
    'data: "OK"',
  ]);
  const client = await server.resp();
  await client.pipeline([
    ["ACL", "SETUSER", "ann", ">hunter2"],
    ["SELECT", 2],
  ]);
  for (const key of "abcd") {
    await client.call("SET", key, '"\r\n\xff');
    const line = expect.stringMatching(
      new RegExp(
        `^(data: )?\\d+\\.\\d{6} \\[2 127.0.0.1:\\d+\\] "SET" "${key}" ${RegExp.escape(String.raw`"\"\r\n\xff"`)}$`,
      ),
    );
    expect([await resp.read(), await socket.pushes.next(), await events.next()]).toEqual([
      line,
      ["monitor", line],
      line,
    ]);
  }
  for (const watcher of [resp, socket, events]) watcher.close();
});

test("a planted hot key and a planted big key head their reports among 100,000 others", async () => {
  for (let part = 0; part < 10; part++) {
    await server.post(
      "/pipeline",
      names(10_000, `user:${part}:`).flatMap((key, i) => [["SET", key, "v"], ...(i % 100 ? [] : [["INCR", "hot"]])]),
    );
  }
  await server.call("RPUSH", "queue/big", ...names(3000, "element"));
  expect((await get("/admin/hotkeys")).keys[0]).toMatchObject({
    db: 0,
    key: "hot",
    uses: expect.toSatisfy((uses) => uses > 300 && uses < 1600),
  });
  const { keys, prefixes, examined, complete } = await get("/admin/bigkeys");
  expect(keys[0]).toMatchObject({
    key: "queue/big",
    type: "list",
    bytes: await server.call("MEMORY", "USAGE", "queue/big"),
  });
  expect([prefixes.map(({ prefix, keys }) => [prefix, keys]), examined, complete]).toEqual([
    [
      ["user:", 100_000],
      ["queue/", 1],
      ["hot", 1],
    ],
    100_002,
    true,
  ]);
});

test("/metrics is Prometheus text", async () => {
  await server.post("/pipeline", [
    ["SET", "a", 1],
    ["EVAL", 'return redis.error_reply("A\\"} 1\\nB")', 0],
  ]);
  const lines = (await (await server.fetch("/metrics")).text()).trimEnd().split("\n");
  expect(
    lines.filter((line) => !/^(# (HELP|TYPE) reddo_\w+ .+|reddo_\w+(\{\w+="[\w|.-]+"\})? [\d.e-]+)$/.test(line)),
  ).toEqual([]);
  expect(lines).toEqual(
    expect.arrayContaining([
      'reddo_db_keys{db="0"} 1',
      'reddo_commands_total{cmd="set"} 1',
      'reddo_shard_commands_total{shard="3"} 1',
    ]),
  );
});
