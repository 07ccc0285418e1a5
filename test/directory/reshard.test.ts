import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { reshard, shardsOf, untilMoved } from "../support/reshard.ts";
import { startServer } from "../support/server.ts";
import { SOUND_BOOKS, startTransfers } from "../support/transfers.ts";

let server;
afterEach(() => server.stop());

const names = (count, prefix = "key:") => Array.from({ length: count }, (_, i) => prefix + i);
const fill = (keys, value = (key) => key) =>
  server.post(
    "/pipeline",
    keys.map((key) => ["SET", key, value(key)]),
  );

test("2 → 8 → 3 shards under transfers gives no client an error, and loses nothing", async () => {
  server = await startServer({ shards: 2 });
  const keys = names(5000);
  await fill(keys);
  const bank = startTransfers(server, 4);
  await bank.progress(20);
  expect(
    (await reshard(server, { shards: 8 })).shards.map(({ slots }) =>
      slots.reduce((sum, [first, last]) => sum + last - first + 1, 0),
    ),
  ).toEqual(Array(8).fill(2048));
  await bank.progress(20);
  expect((await reshard(server, { shards: 3 })).shards.map(({ id }) => id)).toEqual([0, 1, 2]);
  await bank.progress(20);
  expect([await bank.finish(), bank.result.failures]).toEqual([SOUND_BOOKS, []]);
  expect(await server.call("MGET", ...keys)).toEqual(keys);
  expect(await server.call("DBSIZE")).toBe((await server.call("KEYS", "*")).length);

  const folder = join(server.data, "reddo-Shard");
  const filesInUse = () =>
    readdirSync(folder).filter(
      (file) =>
        /^[0-9a-f]{64}\.sqlite$/.test(file) &&
        [file, `${file}-wal`].some((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size > 30_000),
    );
  await expect.poll(() => filesInUse().length, { timeout: 15_000 }).toBe(3);
});

test("a move that kill -9 cuts short finishes by itself, and loses nothing", async () => {
  server = await startServer({ shards: 2 });
  const keys = names(30_000);
  await fill(keys);
  const bank = startTransfers(server, 2);
  await server.post("/admin/reshard", { shards: 8 });
  expect(await server.post("/admin/reshard", { shards: 5 })).toEqual({
    error: expect.stringContaining("being moved already"),
  });
  for (const epoch of [1, 2, 4]) {
    await expect
      .poll(async () => (await shardsOf(server)).epoch, { interval: 10, timeout: 30_000 })
      .toBeGreaterThanOrEqual(epoch);
    expect(await shardsOf(server)).toMatchObject({ moving: true, progress: { slots: 12_288 } });
    await server.restart();
  }
  expect((await untilMoved(server)).shards).toHaveLength(8);
  expect(await bank.finish()).toEqual(SOUND_BOOKS);
  expect(await server.call("MGET", ...keys)).toEqual(keys);
});

test("all that hangs on a slot follows it", async () => {
  server = await startServer({ shards: 1 });
  const [subscriber, blocked, watcher, disturbed] = await Promise.all(Array.from({ length: 4 }, () => server.socket()));
  const sha = await server.call("SCRIPT", "LOAD", "return redis.call('GET', KEYS[1])");
  await fill(names(300));
  await server.post("/pipeline", [
    ["CONFIG", "SET", "notify-keyspace-events", "Ex"],
    ["SET", "lasting", "v", "EX", 1000],
    ["SET", "passing", "v", "PX", 2500],
    ["EVALSHA", sha, 1, "lasting"],
    ["XADD", "stream", "1-1", "f", "v"],
    ["XGROUP", "CREATE", "stream", "g", 0],
    ["XREADGROUP", "GROUP", "g", "ann", "STREAMS", "stream", ">"],
  ]);
  await subscriber.call("SUBSCRIBE", "news", "__keyevent@0__:expired");
  await subscriber.call("SSUBSCRIBE", "shard");
  await subscriber.call("PSUBSCRIBE", "p*");
  await watcher.call("WATCH", "lasting", "missing");
  await disturbed.call("WATCH", "to come");
  const popping = blocked.call("BLPOP", "queue", 0);
  const [cursor, before] = await server.call("SCAN", 0, "COUNT", 100, "MATCH", "key:*");

  expect((await reshard(server, { slots: [0, 16_383], to: 5 })).shards).toMatchObject([
    { id: 5, slots: [[0, 16_383]] },
  ]);
  await reshard(server, { shards: 3 });

  expect([...before, ...(await server.call("SCAN", cursor, "COUNT", 1000, "MATCH", "key:*"))[1]].sort()).toEqual(
    names(300).sort(),
  );
  expect([await server.call("EVALSHA", sha, 1, "lasting"), (await server.call("XPENDING", "stream", "g"))[0]]).toEqual([
    "v",
    1,
  ]);
  expect(await server.call("TTL", "lasting")).toBeGreaterThan(900);
  expect(await subscriber.pushes.next()).toEqual(["message", "__keyevent@0__:expired", "passing"]);
  for (const [command, channel] of [
    ["PUBLISH", "news"],
    ["SPUBLISH", "shard"],
    ["PUBLISH", "pattern"],
  ]) {
    expect([await server.call(command, channel, "hi"), (await subscriber.pushes.next()).slice(-2)]).toEqual([
      1,
      [channel, "hi"],
    ]);
  }
  await server.post("/pipeline", [
    ["RPUSH", "queue", "job"],
    ["SET", "to come", 1],
    ["DEL", "to come"],
  ]);
  expect(await popping).toEqual(["queue", "job"]);
  for (const client of [watcher, disturbed]) await client.call("MULTI");
  expect([await watcher.call("EXEC"), await disturbed.call("EXEC")]).toEqual([[], null]);
});

test("a key larger than the cache moves while it is written and renamed", async () => {
  server = await startServer({ shards: 1 });
  const element = (i) => String(i).padEnd(2000, ".");
  for (let from = 0; from < 25_000; from += 5000)
    await server.call("RPUSH", "{a}0", ...Array.from({ length: 5000 }, (_, i) => element(from + i)));
  await server.post("/admin/reshard", { shards: 2 });
  let [key, turns] = ["{a}0", 0];
  for (; (await shardsOf(server)).moving; turns++) {
    await server.post("/pipeline", [
      ["LPOP", key],
      ["RPUSH", key, element(25_000 + turns)],
    ]);
    if (turns === 3) [, key] = [await server.call("RENAME", key, "{a}1"), "{a}1"];
  }
  expect(turns).toBeGreaterThan(4);
  expect((await shardsOf(server)).shards.map(({ keys }) => keys)).toEqual([0, 1]);
  for (let from = 0; from < 25_000; from += 5000) {
    const found = await server.call("LRANGE", key, from, from + 4999);
    expect([found.length, found.findIndex((value, i) => value !== element(turns + from + i))]).toEqual([5000, -1]);
  }
  await expect
    .poll(async () => (await shardsOf(server)).shards.map(({ bytes }) => bytes < 1e6), { timeout: 20_000 })
    .toEqual([true, false]);
});

test("a full shard refuses more data, and still reads and deletes", async () => {
  server = await startServer({ shards: 1, variables: { REDDO_SHARD_BYTES: "1000000" } });
  const keys = names(150);
  await fill(keys, () => "x".repeat(10_000));
  expect(await server.call("SET", "more", "v")).toEqual({ error: expect.stringMatching(/^OOM .*reshard/) });
  expect([await server.call("STRLEN", keys[0]), await server.call("DEL", ...keys.slice(10))]).toEqual([10_000, 140]);
  expect(await server.call("SET", "more", "v")).toBe("OK");
});

test("a shard that nears its limit splits, if it may", async () => {
  server = await startServer({ shards: 1, variables: { REDDO_SHARD_BYTES: "2000000", REDDO_AUTO_SPLIT: "true" } });
  await fill(names(3000), () => "x".repeat(500));
  await expect.poll(async () => (await shardsOf(server)).shards.length, { timeout: 10_000 }).toBe(2);
  expect((await untilMoved(server)).shards.map(({ slots }) => slots)).toEqual([[[0, 8191]], [[8192, 16_383]]]);
  expect(await server.call("DBSIZE")).toBe(3000);
});

test("a malformed request names its fault", async () => {
  server = await startServer();
  for (const [body, cause] of [
    [{ shards: 0 }, /1 to 256/],
    [{ shards: "8" }, /whole number/],
    [{ slots: [5, 4], to: 1 }, /last slot/],
    [{ shards: 2, to: 1 }, /must be/],
  ]) {
    expect(await server.post("/admin/reshard", body)).toEqual({ error: expect.stringMatching(cause) });
  }
});
