import { Cluster, Redis } from "ioredis";
import { describe, expect, onTestFinished, test } from "vitest";
import { mailbox } from "../../support/mailbox.ts";
import { atOnce, PATIENTLY, range, useService } from "./service.ts";

const service = useService();

function closedAfterTest(client) {
  onTestFinished(() => client.disconnect());
  return client;
}
const plain = (options) => closedAfterTest(new Redis({ ...service.tcp, ...options }));
const cluster = (options) =>
  closedAfterTest(
    new Cluster([service.tcp], {
      redisOptions: { password: service.tcp.password },
      slotsRefreshTimeout: 20_000,
      ...options,
    }),
  );
const keys = range(200).map((i) => `key:${i}`);

describe.each([
  ["RESP2", () => plain({ protocol: 2 })],
  ["RESP3", () => plain({ protocol: 3 })],
  ["Cluster", () => cluster({ scaleReads: "all" })],
])("%s", (_, connect) => {
  test("reads and writes keys of every shard, in one command too", async () => {
    const redis = connect();
    await Promise.all(keys.map((key, i) => redis.set(key, i, "EX", 100)));
    expect(await redis.mget(keys)).toEqual(range(200).map(String));
    const binary = Buffer.from(range(256));
    await redis.hset("hash", { binary, text: "é" });
    expect(await redis.hgetallBuffer("hash")).toEqual({ binary, text: Buffer.from("é") });
    await redis.zadd("ranks", 1.5, "x", "inf", "y");
    expect(await redis.zrange("ranks", 0, -1, "WITHSCORES")).toEqual(["x", "1.5", "y", "inf"]);
  });

  test("runs transactions and its own commands across shards", async () => {
    const redis = connect();
    redis.defineCommand("move2", {
      numberOfKeys: 2,
      lua: "return {redis.call('DECR', KEYS[1]), redis.call('INCR', KEYS[2])}",
    });
    expect(await redis.multi().set("a", 10).set("b", 0).exec()).toEqual([
      [null, "OK"],
      [null, "OK"],
    ]);
    expect((await atOnce(10, () => redis.move2("a", "b"))).map(([a, b]) => a + b)).toEqual(Array(10).fill(10));
    expect(await redis.mget("a", "b")).toEqual(["0", "10"]);
  });

  test("subscribes, and blocks", async () => {
    const [redis, listener, waiter, messages] = [connect(), connect(), connect(), mailbox()];
    listener.on("message", (...message) => messages.put(message));
    await listener.subscribe("news");
    const popping = waiter.blpop("c", "d", 0);
    await redis.publish("news", "hello");
    await redis.rpush("d", "job");
    expect([await messages.next(), await popping]).toEqual([
      ["news", "hello"],
      ["d", "job"],
    ]);
  });
});

test("a Cluster finds one master, scans it, and hears sharded channels", async () => {
  const [redis, messages] = [cluster({ shardedSubscribers: true }), mailbox()];
  await redis.mset(keys.flatMap((key) => [key, 1]));
  const [master, ...others] = redis.nodes("all");
  expect([master.options.port, others]).toEqual([service.tcp.port, []]);
  expect((await master.scanStream({ count: 50 }).toArray()).flat().sort()).toEqual(keys.toSorted());
  redis.on("smessage", (channel, payload) => messages.put([channel, payload]));
  await redis.ssubscribe("orders");
  expect(await redis.spublish("orders", "one")).toBe(1);
  expect(await messages.next()).toEqual(["orders", "one"]);
});

test("WATCH loses no update", async () => {
  await atOnce(8, async () => {
    const redis = plain({ db: 3 });
    for (let done = null; !done; ) {
      await redis.watch("a", "b");
      const next = Number(await redis.get("a")) + 1;
      done = await redis.multi().set("a", next).set("b", next).exec();
    }
  });
  expect([await plain({ db: 3 }).mget("a", "b"), await plain().get("a")]).toEqual([["8", "8"], null]);
});

test("a killed connection comes back with its name and subscriptions", async () => {
  const [admin, listener] = [plain(), plain({ connectionName: "listener" })];
  const id = await listener.client("ID");
  await listener.subscribe("alerts");
  expect(await admin.client("KILL", "ID", id)).toBe(1);
  const returned = new RegExp(`^id=(?!${id} ).* name=listener .* sub=1 .*lib-name=ioredis`, "m");
  await expect.poll(() => admin.client("LIST"), PATIENTLY).toMatch(returned);
});
