import { once } from "node:events";
import { createServer } from "node:http";
import { createAdapter, createShardedAdapter } from "@socket.io/redis-adapter";
import { Redis } from "ioredis";
import { createClient } from "redis";
import { Server } from "socket.io";
import { io as connect } from "socket.io-client";
import { expect, onTestFinished, test } from "vitest";
import { mailbox } from "../../support/mailbox.ts";
import { atOnce, PATIENTLY, range, useService } from "./service.ts";

const service = useService();
const ioredis = async () => new Redis(service.tcp);
const nodeRedis = () => createClient({ url: service.redisUrl }).connect();

/** A Socket.IO server with one browser, which is in a room and acknowledges questions with its name. */
async function startNode(name, adapter, openRedis) {
  const [publisher, subscriber, http] = [await openRedis(), await openRedis(), createServer().listen(0, "127.0.0.1")];
  const io = new Server(http, { adapter: adapter(publisher, subscriber) });
  io.on("connection", (socket) => socket.join(`room of ${name}`));
  await once(http, "listening");
  const [browser, heard] = [
    connect(`http://127.0.0.1:${http.address().port}`, { transports: ["websocket"] }),
    mailbox(),
  ];
  browser.on("news", heard.put).on("question", (acknowledge) => acknowledge(name));
  await new Promise((resolve) => browser.on("connect", resolve));
  // Commands are answered in order, so the adapter's subscriptions are in place after this.
  await subscriber.ping();
  onTestFinished(async () => {
    browser.close();
    await io.close();
    await Promise.all([publisher.quit(), subscriber.quit()]);
  });
  return { io, heard };
}

test.each([
  ["the adapter on ioredis", createAdapter, ioredis],
  ["the adapter on redis", createAdapter, nodeRedis],
  ["the sharded adapter", createShardedAdapter, nodeRedis],
])("%s joins three servers into one", async (_, adapter, openRedis) => {
  const [ann, bob, cy] = await Promise.all(["ann", "bob", "cy"].map((name) => startNode(name, adapter, openRedis)));
  await expect.poll(() => ann.io.of("/").adapter.serverCount(), PATIENTLY).toBe(3);

  const news = range(30).map((n) => ({ n, binary: Buffer.from([n, 0xff, 0]) }));
  for (const item of news) ann.io.emit("news", item);
  for (const { heard } of [ann, bob, cy]) expect(await atOnce(30, heard.next)).toEqual(news);

  ann.io.to("room of bob").emit("news", "private");
  expect(await bob.heard.next()).toBe("private");
  ann.io.emit("news", "public");
  expect(await cy.heard.next()).toBe("public");

  expect(await bob.io.fetchSockets()).toHaveLength(3);
  expect((await cy.io.timeout(20_000).emitWithAck("question")).sort()).toEqual(["ann", "bob", "cy"]);
});
