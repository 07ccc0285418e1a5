import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { mintToken } from "../../shared/mint.ts";
import { openClient } from "../support/client.ts";
import { mailbox } from "../support/mailbox.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

function listener() {
  const box = mailbox();
  return Object.assign((...heard) => box.put(heard), box);
}

async function take(feed, count) {
  const ids = [];
  while (ids.length < count) ids.push((await feed.next()).value.id);
  return ids;
}

const add = (stream, ...ids) =>
  server.post(
    "/pipeline",
    ids.map((id) => ["XADD", stream, id, "n", id]),
  );

describe("subscriptions", () => {
  test("of one channel are shared, and each unsubscribe ends only its own", async () => {
    const { client } = await openClient(server);
    const heard = listener();
    const [first, second] = [await client.subscribe("shared", heard), await client.subscribe("shared", heard)];
    expect(await client.call("PUBLISH", "shared", "both")).toBe(1);
    expect([await heard.next(), await heard.next()]).toEqual(Array(2).fill(["both", "shared"]));
    first();
    first();
    await client.call("PUBLISH", "shared", "one");
    expect(await heard.next()).toEqual(["one", "shared"]);
    second();
    expect(await client.call("PUBLISH", "shared", "none")).toBe(0);
    expect(heard.items).toEqual([]);
  });

  test("to a pattern hear the channel's name, and bytes if they ask", async () => {
    const { client } = await openClient(server);
    const heard = listener();
    const unsubscribe = await client.psubscribe("é:*", heard, { bytes: true });
    await client.call("PUBLISH", "é:1", Uint8Array.of(0xff, 0));
    expect(await heard.next()).toEqual([Uint8Array.of(0xff, 0), "é:1"]);
    unsubscribe();
    expect(await client.call("PUBLISH", "é:1", "x")).toBe(0);
    await expect(client.psubscribe("x".repeat(1025), heard)).rejects.toThrow("1 KiB");
  });

  test("come back after a restart, ahead of waiting commands, and then a gap is announced", async () => {
    const { client, wire, events } = await openClient(server);
    const heard = listener();
    await client.subscribe("back", heard);
    await client.psubscribe("back*", heard);
    const unsubscribe = await client.subscribe("left", heard);
    expect(events.gap.items).toEqual([]);
    wire.down = true;
    await server.restart();
    await events.disconnect.next();
    unsubscribe();
    const published = [client.call("PUBLISH", "back", "hi"), client.call("PUBLISH", "left", "hi")];
    wire.down = false;
    await events.gap.next();
    expect(await Promise.all(published)).toEqual([2, 0]);
    expect([await heard.next(), await heard.next()]).toEqual(Array(2).fill(["hi", "back"]));
  });

  test("whose confirmation was lost are asked of the next socket", async () => {
    const { client, wire, events } = await openClient(server);
    await events.connect.next();
    wire.deafen();
    const heard = listener();
    const subscribing = client.subscribe("unconfirmed", heard);
    await expect.poll(() => server.call("PUBSUB", "NUMSUB", "unconfirmed")).toEqual(["unconfirmed", 1]);
    wire.cut();
    await subscribing;
    await server.call("PUBLISH", "unconfirmed", "hi");
    expect(await heard.next()).toEqual(["hi", "unconfirmed"]);
  });

  test("get a message whose escapes would not fit a frame", async () => {
    const { client } = await openClient(server);
    const heard = listener();
    await client.subscribe("huge", heard);
    await server.fetch("/publish/huge", { method: "POST", body: new Uint8Array(6 << 20) });
    const [message] = await heard.next();
    expect(message === "\0".repeat(6 << 20)).toBe(true);
  });
});

describe("follow", () => {
  test("begins at the start, after an ID, or now, even if the last entry was deleted", async () => {
    const { client } = await openClient(server);
    await add("from", "1-0", "2-0", "3-0");
    await server.call("XDEL", "from", "3-0");
    const [start, after, now] = ["start", "1-0", "now"].map((from) => client.follow("from", { from }));
    await client.call("XADD", "from", "4-0", "__proto__", "p", "text", "t");
    expect(await take(start, 3)).toEqual(["1-0", "2-0", "4-0"]);
    expect(await take(after, 2)).toEqual(["2-0", "4-0"]);
    const { id, fields } = (await now.next()).value;
    expect([id, ...Object.entries(fields).flat()]).toEqual(["4-0", "__proto__", "p", "text", "t"]);
    expect(() => client.follow("from", { from: "$" })).toThrow(TypeError);
  });

  test("holds up no command, and misses nothing that is added before its first entry during a break", async () => {
    const { client, wire } = await openClient(server, { waitMs: 5000 });
    const first = take(client.follow("quiet"), 2);
    await expect.poll(() => client.call("INFO", "clients"), { timeout: 10_000 }).toContain("blocked_clients:1");
    wire.down = true;
    wire.cut();
    await add("quiet", "1-0", "2-0");
    wire.down = false;
    expect(await first).toEqual(["1-0", "2-0"]);
  });

  test("yields each entry once and in order through cuts and a restart", async () => {
    const { client, wire } = await openClient(server, { waitMs: 20 });
    const ids = Array.from({ length: 900 }, (_, i) => `${i + 1}-0`);
    const taken = take(client.follow("rough", { from: "start" }), ids.length);
    for (const [i, trouble] of [wire.cut, server.restart, wire.cut].entries()) {
      await add("rough", ...ids.slice(i * 300, i * 300 + 300));
      await trouble();
    }
    expect(await taken).toEqual(ids);
  });

  test("reads entries that are too large for one reply together", async () => {
    const { client } = await openClient(server);
    const body = new Uint8Array(11 << 20).fill(0x61);
    for (const id of [1, 2, 3]) await server.fetch(`/xadd/large/${id}/data`, { method: "POST", body });
    expect(await take(client.follow("large", { from: "start" }), 3)).toEqual(["1-0", "2-0", "3-0"]);
  });

  test("ends, and closes its socket, on a break, an abort or the client's close", async () => {
    const { client, wire } = await openClient(server);
    await add("ends", "1-0");
    for await (const { fields } of client.follow("ends", { from: "start", bytes: true })) {
      expect(fields).toEqual({ n: new TextEncoder().encode("1-0") });
      break;
    }
    await expect.poll(() => wire.connections).toBe(1);
    const stop = new AbortController();
    const [aborted, closed] = [client.follow("ends", { signal: stop.signal }).next(), client.follow("ends").next()];
    await expect.poll(() => wire.connections).toBe(3);
    stop.abort();
    expect(await aborted).toMatchObject({ done: true });
    client.close();
    expect(await closed).toMatchObject({ done: true });
    await expect.poll(() => wire.connections).toBe(0);
  });

  test.each(["start", "now"])("from %s throws what the server refuses", async (from) => {
    const { client } = await openClient(server);
    await server.call("SET", "string", "v");
    await expect(client.follow("string", { from }).next()).rejects.toMatchObject({ code: "WRONGTYPE" });
  });
});

describe("with scoped tokens", () => {
  test("an expired one is replaced, and what the next does not allow ends with an error", async () => {
    const scopes = [
      { ttl: 3, commands: ["subscribe"], channels: ["kept", "lost"] },
      { commands: ["subscribe"], channels: ["kept"], rate: 2 },
    ];
    const { client, events } = await openClient(server, { token: () => mintToken(TOKEN, scopes.shift()) });
    const heard = listener();
    await Promise.all(["kept", "lost"].map((channel) => client.subscribe(channel, heard)));
    expect((await events.disconnect.next()).message).toMatch(/1008: .*expired/);
    await events.gap.next();
    expect(events.error.items).toMatchObject([{ code: "NOPERM", message: expect.stringContaining("lost") }]);
    expect([await server.call("PUBLISH", "lost", "no"), await server.call("PUBLISH", "kept", "yes")]).toEqual([0, 1]);
    expect(await heard.next()).toEqual(["yes", "kept"]);
  });

  test("follow needs only xread, and xrevrange to begin now, and keeps within the token's rate", async () => {
    const scoped = async (...commands) =>
      (await openClient(server, { token: await mintToken(TOKEN, { commands, keys: ["scoped"], rate: 1 }) })).client;
    const [reader, latecomer] = [await scoped("xread"), await scoped("xread", "xrevrange")];
    const ids = Array.from({ length: 600 }, (_, i) => `${i + 1}-0`);
    await add("scoped", ...ids);
    expect(await take(reader.follow("scoped", { from: "start" }), ids.length)).toEqual(ids);
    await expect(reader.follow("scoped").next()).rejects.toMatchObject({ code: "NOPERM" });
    const next = take(latecomer.follow("scoped"), 1);
    await expect.poll(() => server.call("INFO", "clients"), { timeout: 10_000 }).toContain("blocked_clients:1");
    await add("scoped", "700-0");
    expect(await next).toEqual(["700-0"]);
  });
});
