import { once } from "node:events";
import { connect } from "node:net";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
beforeEach(() => server.call("FLUSHALL"));
afterAll(() => server.stop());

const blockedClients = async () => Number(/blocked_clients:(\d+)/.exec(await server.call("INFO", "clients"))?.[1]);
const untilBlocked = (count) => expect.poll(blockedClients, { interval: 5, timeout: 5000 }).toBe(count);

/** The keys a, b, c and d are on four different shards. */
async function block(...commands) {
  const clients = [];
  for (const argv of commands) {
    clients.push(await server.resp());
    clients.at(-1).send(...argv);
    await untilBlocked(clients.length);
  }
  return clients;
}

test("waiters are served in the order they came, before any later command", async () => {
  const clients = await block(
    ["BLPOP", "a", 0],
    ["BLPOP", "b", "a", 0],
    ["BLMOVE", "a", "c", "LEFT", "LEFT", 0],
    ["BLPOP", "a", 0],
  );
  const replies = await server.post("/pipeline", [
    ["RPUSH", "a", 1, 2, 3, 4, 5],
    ["LPOP", "a"],
  ]);
  expect(replies).toEqual([{ result: 5 }, { result: "5" }]);
  expect(await Promise.all(clients.map(({ read }) => read()))).toEqual([["a", "1"], ["a", "2"], "3", ["a", "4"]]);
});

test("a waiter on several shards takes exactly one element", async () => {
  const [client] = await block(["BRPOP", "d", "c", "b", "a", 0]);
  await server.post(
    "/multi-exec",
    [..."abcd"].map((key) => ["RPUSH", key, key]),
  );
  expect(await client.read()).toEqual(["d", "d"]);
  expect(await server.call("EXISTS", ..."abcd")).toBe(3);
  expect(await blockedClients()).toBe(0);
});

test("waiting makes no calls, and a push within a transaction that undoes it wakes nobody", async () => {
  const [client] = await block(["BLPOP", "a", 0.6]);
  await server.counters();
  await server.post("/multi-exec", [
    ["RPUSH", "a", "x"],
    ["DEL", "a"],
  ]);
  expect(await client.read()).toBeNull();
  expect(await server.counters()).toMatchObject({ calls: 1 });
});

test("a client that has left consumes nothing, on any transport", async () => {
  const [resp] = await block(["BLPOP", "a", 0]);
  const [socket, poll] = [await server.socket(), new AbortController()];
  socket.socket.send('{"cmd":["BLPOP","a",0]}');
  const polling = server
    .fetch("/blpop/a/0", { signal: poll.signal })
    .then((response) => response.text())
    .catch(({ name }) => name);
  await untilBlocked(3);
  resp.close();
  socket.socket.terminate();
  poll.abort();
  await untilBlocked(0);
  expect([await server.call("RPUSH", "a", "x"), await server.call("LLEN", "a"), await polling]).toEqual([
    1,
    1,
    "AbortError",
  ]);
});

test("a long poll that left an instant ago consumes nothing either", async () => {
  const poll = connect(server.port, "127.0.0.1");
  poll.write(`GET /blpop/a/0?_token=${TOKEN} HTTP/1.1\r\nHost: reddo\r\n\r\n`);
  await untilBlocked(1);
  await once(poll.destroy(), "close");
  expect([await server.call("RPUSH", "a", "x"), await server.call("LLEN", "a")]).toEqual([1, 1]);
});

test("a long poll outlives a restart of its shard", async () => {
  const polls = [server.call("BLPOP", "a", 0), server.call("XREAD", "BLOCK", 0, "STREAMS", "b", "c", "$", "$")];
  await untilBlocked(2);
  await server.abort();
  await server.post("/pipeline", [
    ["RPUSH", "a", "x"],
    ["XADD", "c", "1-1", "f", "v"],
  ]);
  expect(await Promise.all(polls)).toEqual([["a", "x"], [["c", [["1-1", ["f", "v"]]]]]]);
});

test("CLIENT UNBLOCK ends a wait as a timeout or an error", async () => {
  const [admin, client] = [await server.resp(), await server.resp()];
  const id = await client.call("CLIENT", "ID");
  for (const [reason, reply] of [
    ["TIMEOUT", null],
    ["ERROR", { error: expect.stringMatching(/^UNBLOCKED/) }],
  ]) {
    client.send("BLPOP", "a", 0);
    await untilBlocked(1);
    expect([await admin.call("CLIENT", "UNBLOCK", id, reason), await client.read()]).toEqual([1, reply]);
  }
  expect(await admin.call("CLIENT", "UNBLOCK", id)).toBe(0);
});

test("competing consumers get every element once", async () => {
  const consume = async () => {
    const [client, taken] = [await server.resp(), []];
    for (
      let reply = await client.call("BLPOP", "a", "b", 0);
      reply[1] !== "stop";
      reply = await client.call("BLPOP", "a", "b", 0)
    )
      taken.push(Number(reply[1]));
    return taken;
  };
  const consumers = Promise.all(Array.from({ length: 5 }, consume));
  for (let i = 0; i < 200; i++) await server.call("RPUSH", "ab"[i % 2], i);
  await server.call("RPUSH", "b", ...Array(5).fill("stop"));
  expect((await consumers).flat().sort((x, y) => x - y)).toEqual(Array.from({ length: 200 }, (_, i) => i));
});
