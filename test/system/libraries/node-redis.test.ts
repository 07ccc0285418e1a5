import { createClient, createCluster, WatchError } from "redis";
import { describe, expect, onTestFinished, test } from "vitest";
import { mailbox } from "../../support/mailbox.ts";
import { range, useService } from "./service.ts";

const service = useService();
const keys = range(200).map((i) => `key:${i}`);

async function connected(client) {
  await client.connect();
  onTestFinished(() => client.destroy());
  return client;
}

describe.each([2, 3])("RESP%i", (RESP) => {
  const connect = () => connected(createClient({ url: service.redisUrl, RESP, name: "app" }));

  test("decodes the replies of every type", async () => {
    const redis = await connect();
    await Promise.all([
      redis.hSet("hash", { name: "Zoë", age: 30 }),
      redis.sAdd("set", "x"),
      redis.zAdd("ranks", [
        { value: "x", score: 1.5 },
        { value: "y", score: Infinity },
      ]),
      redis.xAdd("stream", "1-1", { n: "1" }),
      redis.json.set("doc", "$", { list: [1] }),
      redis.bf.add("seen", "x"),
    ]);
    expect(await redis.hGetAll("hash")).toEqual({ name: "Zoë", age: "30" });
    expect(await redis.sMembers("set")).toEqual(["x"]);
    expect(await redis.zRangeWithScores("ranks", 0, -1)).toEqual([
      { value: "x", score: 1.5 },
      { value: "y", score: Infinity },
    ]);
    expect(await redis.zPopMin("ranks")).toEqual({ value: "x", score: 1.5 });
    expect(await redis.xRange("stream", "-", "+")).toEqual([{ id: "1-1", message: { n: "1" } }]);
    expect(await redis.xInfoStream("stream")).toMatchObject({ length: 1, "last-generated-id": "1-1" });
    expect(await redis.json.arrAppend("doc", "$.list", 2)).toEqual([2]);
    expect(await redis.json.get("doc")).toEqual({ list: [1, 2] });
    expect(await redis.bf.mExists("seen", ["x", "y"])).toEqual([true, false]);
  });

  test("learns about the server and itself", async () => {
    const redis = await connect();
    expect(await redis.clientInfo()).toMatchObject({ name: "app", resp: RESP });
    expect(await redis.configGet("maxmemory-policy")).toEqual({ "maxmemory-policy": "noeviction" });
    expect(await redis.role()).toEqual({ role: "master", replicationOffest: 0, replicas: [] });
    expect(await redis.wait(1, 0)).toBe(0);
  });

  test("fails a transaction whose watched key has changed", async () => {
    const [redis, other] = [await connect(), await connect()];
    await redis.watch("a");
    await other.set("a", "theirs");
    await expect(redis.multi().set("a", "mine").set("b", "mine").exec()).rejects.toThrow(WatchError);
    expect(await redis.multi().incr("b").mGet(["a", "b"]).exec()).toEqual([1, ["theirs", "1"]]);
  });

  test("hears channels, patterns and shard channels", async () => {
    const [redis, listener, messages] = [await connect(), await connect(), mailbox()];
    await listener.subscribe("news", messages.put);
    await listener.pSubscribe("room:*", messages.put);
    await listener.sSubscribe("orders", messages.put);
    for (const [publish, channel] of [
      ["publish", "news"],
      ["publish", "room:1"],
      ["sPublish", "orders"],
    ]) {
      expect([await redis[publish](channel, `to ${channel}`), await messages.next()]).toEqual([1, `to ${channel}`]);
    }
  });

  test("writes as a cluster client what a plain one then scans", async () => {
    const defaults = { password: service.tcp.password };
    const cluster = await connected(createCluster({ rootNodes: [{ url: service.redisUrl }], defaults, RESP }));
    await Promise.all(keys.map((key) => cluster.set(key, key)));
    expect(await cluster.mGet(keys)).toEqual(keys);
    const pages = await Array.fromAsync((await connect()).scanIterator({ COUNT: 50 }));
    expect(pages.flat().sort()).toEqual(keys.toSorted());
  });
});
