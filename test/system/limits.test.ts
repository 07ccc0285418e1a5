/** The limits that take long to reach. test/limits has the others. */

import { once } from "node:events";
import { request } from "node:http";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { MiB } from "../../shared/limits.ts";
import { failing, post, startStrict, TAGS, tally, times } from "../limits/ways.ts";
import { connectResp, encodeCommand } from "../support/resp.ts";

let server;
beforeAll(async () => {
  server = await startStrict();
  await server.call("DBSIZE");
});
afterAll(() => server.stop());

describe("across shards", () => {
  test("a command on too many keys of several shards is refused by name", async () => {
    const exists = (count) => server.post("/", ["EXISTS", ...times(count, String)]);
    expect(await exists(128 * 1024 + 1)).toEqual(failing(/131072 keys/));
    expect(await exists(128 * 1024)).toEqual({ result: 0 });
  });

  test("small writes that would overfill a call are refused by name, and none is made", async () => {
    const pairs = times(125_000, (i) => [`${TAGS[1]}${i}`, "v".repeat(110)]).flat();
    expect(await server.post("/", ["MSET", `${TAGS[0]}first`, "v", ...pairs])).toEqual(failing(/24 MiB between/));
    expect(await server.call("EXISTS", `${TAGS[0]}first`, pairs[0])).toBe(0);
  });

  test("a transaction writes 100,000 keys", async () => {
    const commands = times(100_000, (i) => ["SET", `key:${i}`, i]);
    expect(tally(await server.post("/multi-exec", commands))).toEqual({ answered: 100_000 });
    expect(await server.call("DBSIZE")).toBe(100_000);
  });
});

test("a shard whose calls are held up takes no more than it has room for", async () => {
  // The hub holds all that the shard does, and here they share a heap.
  const server = await startStrict(2);
  onTestFinished(() => server.stop());
  const connection = await server.resp();
  await server.control("fault/shard 3/silent");
  const crossing = ["MSET", `${TAGS[0]}held`, "x".repeat(13 * MiB), `${TAGS[3]}held`, ""];
  const senders = await Promise.all(times(4, () => server.resp()));
  const held = [];
  for (const sender of senders) {
    await server.counters();
    held.push(sender.call(...crossing));
    await expect.poll(async () => (await server.counters()).calls, { timeout: 10_000 }).toBeGreaterThan(0);
  }
  expect(await connection.call("INCR", TAGS[0])).toEqual(failing(/^TRYAGAIN .* shard 0 is overloaded/));
  expect(await connection.call("INCR", TAGS[1])).toBe(1);
  await server.control("fault/shard 3");
  expect((await Promise.all(held))[0]).toEqual(failing(/^TRYAGAIN/));
  await expect.poll(() => connection.call("INCR", TAGS[0]), { timeout: 30_000 }).toBe(1);
  for (const sender of [connection, ...senders]) sender.close();
});

describe.concurrent("what stays silent is given up on", () => {
  test("a connection that never authenticates", async () => {
    const connection = await connectResp(server.respPort);
    connection.write("*2\r\n$4\r\nAUTH");
    expect(await connection.read()).toEqual(failing(/^NOAUTH no AUTH within 10 seconds/));
    await connection.closed;
  });

  test("a body that stops arriving", async () => {
    const headers = { authorization: server.token, "content-length": MiB };
    const upload = request(`${server.url}/set/stalled`, { method: "POST", agent: false, headers });
    upload.write("x");
    const [response] = await once(upload, "response");
    expect([response.statusCode, await server.call("EXISTS", "stalled")]).toEqual([408, 0]);
    upload.on("error", () => upload.destroy()).destroy();
  });

  test("a connection that never reads", async () => {
    await server.call("SET", "page", "x".repeat(MiB));
    const connection = await server.resp();
    await connection.call("CLIENT", "SETNAME", "deaf");
    connection.socket.pause();
    connection.write(encodeCommand(["GET", "page"]).repeat(200));
    const clients = await server.socket();
    await expect.poll(() => clients.call("CLIENT", "LIST"), { interval: 1000, timeout: 120_000 }).not.toContain("deaf");
    connection.close();
    clients.close();
  });

  test("a shard, while the others go on", async () => {
    const own = await startStrict();
    await own.call("DBSIZE");
    const socket = await own.socket();
    await own.control("fault/shard 3/silent");
    const waiting = Promise.all([
      own.call("GET", TAGS[3]),
      own.call("INCR", TAGS[3]),
      own.call("MSET", `${TAGS[0]}a`, 1, TAGS[3], 1),
      own.call("INFO"),
    ]);
    const subscribing = socket.call("SUBSCRIBE", TAGS[3]);
    expect(await own.call("INCR", TAGS[0])).toBe(1);
    expect(await waiting).toEqual([/^TRYAGAIN/, /^UNCERTAIN/, /^TRYAGAIN/, /^TRYAGAIN/].map(failing));
    expect(await subscribing).toEqual(failing(/^TRYAGAIN/));
    await own.stop();
  });

  test("a directory", async () => {
    const own = await startStrict();
    await own.control("fault/directory/silent");
    expect(await post(own, "/incr/k")).toEqual({ status: 503, body: failing(/^TRYAGAIN .* within 10 seconds/) });
    expect((await own.fetch("/admin/shards")).status).toBe(503);
    await own.control("fault/directory");
    expect(await own.call("INCR", "k")).toBe(1);
    await own.stop();
  });
});
