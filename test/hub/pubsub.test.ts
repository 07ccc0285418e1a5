import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { openEvents } from "../support/events.ts";
import { startServer } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer({ variables: { REDDO_HUBS: "3" } });
});
afterAll(() => server.stop());

async function subscriber(...argv) {
  const client = await server.socket();
  await client.call(...argv);
  return client;
}

test("counts are exact across hubs, and follow unsubscribes and disconnects", async () => {
  const clients = await Promise.all(Array.from({ length: 12 }, () => subscriber("SUBSCRIBE", "count:a", "count:b")));
  await clients[0].call("PSUBSCRIBE", "count:*");
  await clients[1].call("PSUBSCRIBE", "count:*");
  expect(await server.call("PUBLISH", "count:a", "hi")).toBe(14);
  for (const { pushes } of clients) expect(await pushes.next()).toEqual(["message", "count:a", "hi"]);
  expect(await clients[0].pushes.next()).toEqual(["pmessage", "count:*", "count:a", "hi"]);

  expect(await clients[2].call("UNSUBSCRIBE", "count:a")).toEqual([["unsubscribe", "count:a", 1]]);
  expect(await server.call("PUBSUB", "NUMSUB", "count:a", "count:b", "none")).toEqual([
    "count:a",
    11,
    "count:b",
    12,
    "none",
    0,
  ]);
  expect((await server.call("PUBSUB", "CHANNELS", "count:*")).sort()).toEqual(["count:a", "count:b"]);
  expect(await server.call("PUBSUB", "NUMPAT")).toBe(1);

  for (const [i, { socket }] of clients.entries()) i % 2 ? socket.close() : socket.terminate();
  await expect.poll(() => server.call("PUBLISH", "count:b", "anyone?")).toBe(0);
  expect(await server.call("PUBSUB", "CHANNELS", "count:*")).toEqual([]);
});

test("shard channels are a namespace of their own", async () => {
  const client = await subscriber("PSUBSCRIBE", "shard*");
  expect(await client.call("SSUBSCRIBE", "shard")).toEqual([["ssubscribe", "shard", 1]]);
  expect([await server.call("SPUBLISH", "shard", "s"), await server.call("PUBLISH", "shard", "p")]).toEqual([1, 1]);
  expect([await client.pushes.next(), await client.pushes.next()]).toEqual([
    ["smessage", "shard", "s"],
    ["pmessage", "shard*", "shard", "p"],
  ]);
  expect(await server.call("PUBSUB", "SHARDCHANNELS")).toEqual(["shard"]);
});

test("a RESP2 subscriber may only subscribe and ping, and a RESP3 one may do anything", async () => {
  const [two, three] = [await server.resp(), await server.resp()];
  await two.call("SUBSCRIBE", "resp");
  await three.pipeline([
    ["HELLO", 3],
    ["SUBSCRIBE", "resp"],
  ]);
  expect(await two.pipeline([["GET", "k"], ["PING"]])).toEqual([
    { error: expect.stringContaining("Can't execute 'get'") },
    ["pong", ""],
  ]);
  expect(await three.call("GET", "k")).toBeNull();
  await server.call("PUBLISH", "resp", "hi");
  expect([await two.read(), await three.read()]).toEqual([
    ["message", "resp", "hi"],
    { push: ["message", "resp", "hi"] },
  ]);
});

test("a RESP3 subscriber gets its own message after the reply", async () => {
  const client = await server.resp();
  await client.pipeline([
    ["HELLO", 3],
    ["SUBSCRIBE", "self"],
  ]);
  for (let i = 0; i < 20; i++) {
    expect(await client.call("PUBLISH", "self", i)).toBe(1);
    expect(await client.read()).toEqual({ push: ["message", "self", String(i)] });
  }
  client.close();
});

test("one publisher's messages arrive in order, each after the writes before it", async () => {
  const client = await subscriber("SUBSCRIBE", "order");
  const publishing = server.post(
    "/pipeline",
    Array.from({ length: 100 }, (_, i) => [
      ["SET", `order${i}`, i],
      ["PUBLISH", "order", i],
    ]).flat(),
  );
  for (let i = 0; i < 100; i++) {
    expect(await client.pushes.next()).toEqual(["message", "order", String(i)]);
    expect(await client.call("GET", `order${i}`)).toBe(String(i));
  }
  await publishing;
});

test("every object can hibernate under its subscribers, however many subscriptions they have", async () => {
  const channels = Array.from({ length: 2000 }, (_, i) => `a-rather-long-channel-name-${i}`);
  const client = await subscriber("SUBSCRIBE", ...channels);
  await client.call("PSUBSCRIBE", "sleep*");
  await server.call("PUBLISH", channels[0], "before");
  await client.pushes.next();
  await server.counters();
  await server.evict();
  expect([await server.call("PUBLISH", channels[1999], "a"), await server.call("PUBLISH", "sleepy", "b")]).toEqual([
    1, 1,
  ]);
  expect([(await client.pushes.next()).at(-1), (await client.pushes.next()).at(-1)].sort()).toEqual(["a", "b"]);
  expect((await server.counters()).wakes).toBeGreaterThanOrEqual(2);
  expect(await client.call("UNSUBSCRIBE")).toHaveLength(2000);
});

test("a pattern made to backtrack is answered", async () => {
  await subscriber("PSUBSCRIBE", `${"*a".repeat(40)}b`);
  expect([
    await server.call("PUBLISH", "a".repeat(200), "x"),
    await server.call("PUBLISH", `${"a".repeat(200)}b`, "x"),
  ]).toEqual([0, 1]);
});

test("subscriptions past a connection's limits are refused whole", async () => {
  const client = await server.socket();
  expect(await client.call("PSUBSCRIBE", "fine", "x".repeat(1025))).toEqual({
    error: expect.stringContaining("1 KiB"),
  });
  expect(await client.call("SUBSCRIBE", ...Array.from({ length: 20_001 }, (_, i) => i))).toEqual({
    error: expect.stringContaining("20000"),
  });
  expect(await client.call("SUBSCRIBE", "one")).toEqual([["subscribe", "one", 1]]);
});

test.each(["socket", "resp"])(
  "a %s that does not read is disconnected with the reason, and delays nobody",
  async (transport) => {
    const [slow, quick] = [await server[transport](), await subscriber("SUBSCRIBE", `slow ${transport}`)];
    await slow.call("SUBSCRIBE", `slow ${transport}`);
    slow.socket.pause();
    const payload = "x".repeat(1 << 20);
    let published = 0;
    for (let receivers = 2; receivers === 2 && published < 60; published++) {
      receivers = await server.call("PUBLISH", `slow ${transport}`, payload);
      await quick.pushes.next();
    }
    expect(published).toBeLessThan(60);
    slow.socket.resume();
    let last;
    while (!last?.error) last = await (slow.read ?? slow.replies.next)();
    expect(last.error).toContain("8 MiB");
    await slow.closed;
  },
);

test("keyspace events come from every shard, expiry included, and only while they are on", async () => {
  const client = await subscriber("SUBSCRIBE", "__keyevent@0__:expired", "__keyspace@0__:b");
  await server.call("SET", "b", "unheard");
  await server.call("CONFIG", "SET", "notify-keyspace-events", "KEA");
  await server.post(
    "/pipeline",
    [..."abcd"].map((key) => ["SET", key, "v", "PX", 50]),
  );
  const events = await Promise.all(Array.from({ length: 7 }, client.pushes.next));
  const payloadsOn = (channel) => events.filter((event) => event[1].startsWith(channel)).map((event) => event[2]);
  expect(payloadsOn("__keyspace")).toEqual(["set", "expire", "expired"]);
  expect(payloadsOn("__keyevent").sort()).toEqual([..."abcd"]);
  await server.call("CONFIG", "SET", "notify-keyspace-events", "");
});

describe("server-sent events", () => {
  test("announce each subscription, and keep a payload's line breaks inside its event", async () => {
    const [channels, patterns] = [
      await openEvents(server, "/subscribe/s%2F1/s2", { method: "POST", body: "[]" }),
      await openEvents(server, "/psubscribe/s%3F"),
    ];
    expect([await channels.next(), await channels.next(), await patterns.next()]).toEqual([
      "data: subscribe,s/1,1",
      "data: subscribe,s2,2",
      "data: psubscribe,s?,1",
    ]);
    await server.call("PUBLISH", "s2", "a,b\n\ndata: forged\r€");
    expect(await channels.next()).toBe("data: message,s2,a,b\ndata: \ndata: data: forged\ndata: €");
    expect(await patterns.next()).toMatch(/^data: pmessage,s\?,s2,a,b\n/);
    channels.close();
    patterns.close();
  });

  test("take the command's name in any case, but no method other than GET and POST", async () => {
    const events = await openEvents(server, "/SUBSCRIBE/Upper");
    expect(await events.next()).toBe("data: subscribe,Upper,1");
    events.close();
    expect((await server.fetch("/subscribe/unread", { method: "HEAD" })).status).toBe(405);
    expect((await server.fetch("/PSUBSCRIBE/unread", { method: "PUT" })).status).toBe(405);
    expect(await server.call("PUBLISH", "unread", "x")).toBe(0);
  });

  test("stop counting once their reader has vanished", async () => {
    const events = await openEvents(server, "/subscribe/vanish");
    await events.next();
    events.close();
    await expect.poll(() => server.call("PUBSUB", "NUMSUB", "vanish"), { timeout: 3000 }).toEqual(["vanish", 0]);
    expect(await server.call("PUBLISH", "vanish", "x")).toBe(0);
  });

  test("outlive a restart of the objects behind them", async () => {
    const events = await openEvents(server, "/subscribe/restart");
    await events.next();
    await server.abort();
    await expect.poll(() => server.call("PUBLISH", "restart", "again"), { timeout: 5000 }).toBe(1);
    expect(await events.next()).toBe("data: message,restart,again");
    events.close();
  });
});

test("a hub that died is cleared from the shards by the first publish", async () => {
  await subscriber("SUBSCRIBE", "orphan");
  await subscriber("PSUBSCRIBE", "orph*");
  await server.restart();
  expect([await server.call("PUBLISH", "orphan", "x"), await server.call("PUBSUB", "NUMPAT")]).toEqual([0, 0]);
});
