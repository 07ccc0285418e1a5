import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { mintToken } from "../../shared/mint.ts";
import { slotOf } from "../../shared/slots.ts";
import { respEndpoint } from "../../worker/edge/endpoint.ts";
import { startServer, TOKEN } from "../support/server.ts";
import { connectSocket } from "../support/socket.ts";

let server;
let client;
beforeAll(async () => {
  server = await startServer();
  client = await server.resp();
});
afterAll(() => server.stop());

const failure = (pattern) => ({ error: expect.stringMatching(pattern) });

describe("the one node", () => {
  test("owns every slot, at the port that the client came in at", async () => {
    const [id, host, port] = [await client.call("CLUSTER", "MYID"), "127.0.0.1", server.respPort];
    expect(id).toMatch(/^[\da-f]{40}$/);
    expect(await client.call("CLUSTER", "SLOTS")).toEqual([[0, 16383, [host, port, id, []]]]);
    expect(await client.call("CLUSTER", "NODES")).toBe(
      `${id} ${host}:${port}@0 myself,master - 0 0 1 connected 0-16383\n`,
    );
    const node = { id, port, ip: host, endpoint: host, role: "master", "replication-offset": 0, health: "online" };
    expect(await client.call("CLUSTER", "SHARDS")).toEqual([
      ["slots", [0, 16383], "nodes", [Object.entries(node).flat()]],
    ]);
    expect(await client.call("CLUSTER", "INFO")).toMatch(/^cluster_state:ok\r\ncluster_slots_assigned:16384\r\n/);
    expect(await client.call("ROLE")).toEqual(["master", 0, []]);
  });

  test("is at the address that a proxy gives, also after hibernation", async () => {
    const proxied = await connectSocket(`ws://127.0.0.1:${server.port}/ws?_token=${TOKEN}&address=[::1]:7000`);
    const direct = await server.socket();
    await server.evict();
    const endpointOf = async (socket) => (await socket.call("CLUSTER", "SLOTS"))[0][2].slice(0, 2);
    expect([await endpointOf(proxied), await endpointOf(direct)]).toEqual([
      ["::1", 7000],
      ["127.0.0.1", server.port],
    ]);
    expect(await (await server.fetch("/subscribe/c?address=a%20b:1")).json()).toEqual(failure(/HOST:PORT/));
  });

  test.each([
    [{}, "10.0.0.5:6379", "10.0.0.9:50000", "10.0.0.5", 6379],
    [{}, "localhost:6379", "127.0.0.1:50000", "localhost", 6379],
    [{}, "0.0.0.0:6379", "127.0.0.1:50000", "127.0.0.1", 6379],
    [{}, "[::]:6379", "[::1]:50000", "::1", 6379],
    [{}, "*:6379", "[::ffff:127.0.0.1]:50000", "127.0.0.1", 6379],
    [{}, "0.0.0.0:6379", "10.0.0.9:50000", "", 6379],
    [{ REDDO_RESP_ADDRESS: "db.example:7000" }, "0.0.0.0:6379", "10.0.0.9:50000", "db.example", 7000],
  ])("with %j, bound to %s, tells %s the host %j", (env, localAddress, remoteAddress, host, port) => {
    expect(respEndpoint(env, { localAddress, remoteAddress })).toEqual({ host, port });
  });

  test("cannot be reconfigured", async () => {
    expect(await client.call("CLUSTER", "MEET", "127.0.0.1", 1)).toEqual(failure(/^ERR CLUSTER MEET is not supported/));
    expect(await client.call("CLUSTER", "NONSENSE")).toEqual(failure(/^ERR unknown subcommand/));
  });

  test("has no replica to wait for or to read from", async () => {
    expect(
      await client.pipeline([
        ["READONLY"],
        ["SET", "k", "v"],
        ["READWRITE"],
        ["WAIT", 1, 0],
        ["EVAL", "return redis.call('WAIT', 1, 0)", 0],
        ["MULTI"],
        ["WAIT", 2, 100],
        ["EXEC"],
        ["WAIT", "x", 0],
        ["WAIT", 1, "0.5"],
        ["WAIT", 1, -1],
      ]),
    ).toEqual([
      "OK",
      "OK",
      "OK",
      0,
      0,
      "OK",
      "QUEUED",
      [0],
      { error: "ERR value is not an integer or out of range" },
      { error: "ERR timeout is not an integer or out of range" },
      { error: "ERR timeout is negative" },
    ]);
  });
});

describe("a slot's keys", () => {
  const slot = slotOf("a");
  const keys = Array.from({ length: 300 }, (_, i) => `${i % 3 ? "private" : "public"}:{a}${i}`).sort();
  const inSlot = (wanted) => Array.from({ length: 100_000 }, (_, i) => `n${i}`).find((key) => slotOf(key) === wanted);

  beforeAll(async () => {
    const neighbours = [slot - 1, slot + 1, 0, 16383].map(inSlot);
    await server.call("MSET", ...[...keys, ...neighbours].flatMap((key) => [key, "v"]));
    await server.call("SET", "public:{a}expired", "v", "EX", 100);
    await server.advance(101_000);
  });

  test("are counted and listed without their neighbours' or expired ones", async () => {
    expect(await client.call("CLUSTER", "COUNTKEYSINSLOT", slot)).toBe(300);
    expect((await client.call("CLUSTER", "GETKEYSINSLOT", slot, "9223372036854775807")).sort()).toEqual(keys);
    expect(await client.call("CLUSTER", "GETKEYSINSLOT", slot, 7)).toHaveLength(7);
    expect(await client.call("CLUSTER", "GETKEYSINSLOT", slot, 0)).toEqual([]);
    for (const end of [0, 16383]) expect(await client.call("CLUSTER", "GETKEYSINSLOT", end, 9)).toEqual([inSlot(end)]);
  });

  test("include what a transaction on other shards has just written", async () => {
    const count = ["CLUSTER", "COUNTKEYSINSLOT", slot];
    const replies = await server.post("/multi-exec", [["MSET", "b", 1, "a", 1], count, ["DEL", "a"], count]);
    expect(replies.map(({ result }) => result)).toEqual(["OK", 301, 1, 300]);
  });

  test("show a caller only those it may read, and a read-only token none", async () => {
    const limited = server.as(await mintToken(TOKEN, { ttl: 600, commands: ["cluster"], keys: ["public:*"] }));
    expect(await limited.call("CLUSTER", "COUNTKEYSINSLOT", slot)).toBe(100);
    expect((await limited.call("CLUSTER", "GETKEYSINSLOT", slot, 100)).sort()).toEqual(keys.slice(200));
    const { readOnlyToken } = await (await server.fetch("/admin/databases/default")).json();
    expect(await server.as(readOnlyToken).call("CLUSTER", "GETKEYSINSLOT", slot, 1)).toEqual(failure(/^NOPERM/));
  });

  test("need a slot that exists", async () => {
    for (const bad of [-1, 16384]) {
      expect(await client.call("CLUSTER", "COUNTKEYSINSLOT", bad)).toEqual({ error: "ERR Invalid slot" });
      expect(await client.call("CLUSTER", "GETKEYSINSLOT", bad, 1)).toEqual(failure(/Invalid slot or number/));
    }
    expect(await client.call("CLUSTER", "GETKEYSINSLOT", 1, -1)).toEqual(failure(/Invalid slot or number/));
    expect(await client.call("CLUSTER", "COUNTKEYSINSLOT", "1.5")).toEqual(failure(/not an integer/));
  });
});
