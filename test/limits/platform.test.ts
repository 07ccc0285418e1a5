import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { KiB, MiB } from "../../shared/limits.ts";
import { reshard } from "../support/reshard.ts";
import { encodeCommand } from "../support/resp.ts";
import { failing, post, startStrict, TAGS, tally, times } from "./ways.ts";

let server;
beforeAll(async () => {
  server = await startStrict();
  // A shard needs the directory once, when it is first used.
  await server.call("DBSIZE");
});
afterAll(() => server.stop());

const sumOf = async (keys) => (await server.call("MGET", ...keys)).reduce((sum, value) => sum + Number(value), 0);

describe("subrequests", () => {
  const INCR = "return redis.call('INCR', KEYS[1])";

  test.each([
    ["publishes", (key, i) => (i % 2 ? ["PUBLISH", TAGS[1], ""] : ["INCR", key[0]])],
    ["scripts", (key, i) => ["EVAL", INCR, 1, key[i % 2]]],
    ["reports", (key, i) => (i % 2 ? ["INFO", "server"] : ["INCR", key[0]])],
  ])("100,000 commands that %s keep apart run as far as they can, and say which have not", async (name, make) => {
    const keys = TAGS.map((tag) => tag + name);
    const commands = times(100_000, (i) => make(keys, i));
    const replies = await server.post("/pipeline", commands);
    const ran = replies.findIndex(({ error }) => error);
    expect(ran).toBeGreaterThan(200);
    expect(Object.keys(tally(replies.slice(ran)))).toEqual([expect.stringMatching(/^ERR not run: .* 1000 calls/)]);
    expect(await sumOf(keys)).toBe(commands.slice(0, ran).filter(([name]) => /INCR|EVAL/.test(name)).length);
    expect((await server.control("mostCalls")).edge).toBeLessThanOrEqual(1000);
  });

  test("a hub runs a frame of more calls than one event allows", async () => {
    const socket = await server.socket();
    const commands = times(1200, (i) => ["SUBSCRIBE", `room:${i}`]).concat(
      times(1200, (i) => ["EVAL_RO", "return 1", 1, TAGS[i % 2]]),
    );
    socket.socket.send(JSON.stringify(commands.map((cmd) => ({ cmd }))));
    expect(tally(await Promise.all(commands.map(() => socket.replies.next())))).toEqual({ answered: 2400 });
    expect((await server.control("mostCalls")).hub).toBeLessThanOrEqual(1000);
    socket.close();
  });

  test("a shard coordinates more transactions than one event allows calls for", async () => {
    const roaming = ["EVAL", "return redis.call('GET', ARGV[1])", 1, TAGS[0], TAGS[3]];
    expect(tally(await server.post("/pipeline", Array(600).fill(roaming)))).toEqual({ answered: 600 });
    expect((await server.control("mostCalls")).shard).toBeLessThan(250);
  });

  test("a RESP connection costs the edge the same however much it sends", async () => {
    await server.control("mostCalls");
    const connection = await server.resp();
    for (let i = 0; i < 50; i++) await connection.call("GET", i);
    expect((await server.control("mostCalls")).edge).toBeLessThanOrEqual(2);
    connection.close();
  });
});

describe("messages", () => {
  test("a lock request that long keys would overfill is refused by name", async () => {
    const keys = times(520, (i) => `${TAGS[1]}${i}`.padEnd(32 * KiB));
    const connection = await server.resp();
    expect(await connection.call("DEL", TAGS[0], ...keys)).toEqual(failing(/24 MiB between shards/));
    expect(await connection.call("DEL", TAGS[0], ...keys.slice(0, 380))).toBe(0);
    connection.close();
  });

  test("a frame that would just fail to arrive in production is an error instead", async () => {
    // Short strings are not compacted, and each of these takes 387 bytes as JSON.
    const script = "local t = {} for i = 1, 86703 do t[i] = string.rep('\\0', 64) end t[#t + 1] = ARGV[1] return t";
    const socket = await server.socket();
    const reply = await socket.call("EVAL", script, 0, "\0".repeat(55));
    expect(reply.error).toMatch(/too large for a frame/);
    socket.close();
  });
});

test("no row reaches 2 MB, for the largest values, their prepared writes or a saved session", async () => {
  await server.counters();
  const large = "x".repeat(5 * MiB);
  const [here, there] = [`${TAGS[0]}rows`.padEnd(32 * KiB), `${TAGS[1]}rows`];
  const connection = await server.resp();
  const writes = [
    ["MSET", here, large, there, large],
    ["HSET", "hash", large, large],
    ["ZADD", "zset", 1, large],
    ["XADD", "stream", "*", "f", large],
    ["SCRIPT", "LOAD", `return 1 --${large}`],
    ["MULTI"],
    ["SADD", "set", large],
  ];
  expect(tally(await connection.pipeline(writes))).toEqual({ answered: writes.length });
  await server.evict();
  connection.write(encodeCommand(["EXEC"]));
  expect(await connection.read()).toEqual([1]);
  const { largestRow } = await server.counters();
  expect(largestRow).toBeGreaterThan(MiB);
  expect(largestRow).toBeLessThan(2_000_000);
  connection.close();
});

describe("an object that fails", () => {
  const withFault = async (callee, fault, check) => {
    await server.control(`fault/${callee}/${fault}`);
    await check().finally(() => server.control(`fault/${callee}`));
  };
  const send = (...argv) => post(server, "/", JSON.stringify(argv));
  const unavailable = (pattern) => ({ status: 503, body: failing(pattern) });

  test.each(["down", "overloaded"])("a shard that is %s fails its own commands, and says what may have run", (fault) =>
    withFault("shard 3", fault, async () => {
      const [well, ill] = [`${TAGS[0]}${fault}`, `${TAGS[3]}${fault}`];
      expect(await send("GET", ill)).toEqual(unavailable(/^TRYAGAIN/));
      expect(await send("INCR", ill)).toEqual(unavailable(/^UNCERTAIN/));
      expect(await send("MSET", well, 5, ill, 5)).toEqual(unavailable(/^TRYAGAIN/));
      const connection = await server.resp();
      const replies = await connection.pipeline([
        ["GET", ill],
        ["INCR", well],
        ["SUBSCRIBE", ill],
      ]);
      expect(replies).toEqual([failing(/^TRYAGAIN/), 1, failing(/^TRYAGAIN/)]);
      connection.close();
    }),
  );

  test("without its directory a database serves the root token, and tells others to try again", async () => {
    const { token } = await server.post("/admin/databases", { name: "other", shards: 1 });
    await server.advance(10_000);
    await withFault("directory", "down", async () => {
      expect(await server.call("MSET", TAGS[0], 1, TAGS[3], 1)).toBe("OK");
      expect(await post(server.as(token), "/", '["INCR","k"]')).toEqual(unavailable(/^TRYAGAIN/));
      expect(await send("INFO")).toEqual(unavailable(/^TRYAGAIN/));
    });
  });
});

test("calls go one way, so that their depth is bounded", async () => {
  const subscriber = await server.socket();
  await subscriber.call("SUBSCRIBE", "news");
  await server.call("PUBLISH", "news", "first");
  await subscriber.pushes.next();
  await subscriber.call("BLPOP", "a", "b", 0.01);
  await server.call("FLUSHALL");
  await reshard(server, { shards: 5 });
  subscriber.close();

  const routes = (await server.control("routes")).map((route) => /^(\w+) ?(\d*) > (\w+) ?(\d*) (\w+)$/.exec(route));
  const kinds = routes.map(([, caller, from, callee, to, method]) => {
    if (caller !== "shard") return `${caller} > ${callee}`;
    return callee === "shard" && (+to > +from || method === "decision")
      ? "shard > higher shard"
      : `shard > ${callee} ${method}`;
  });
  // A shard's calls to the directory and to a hub are answered without any further call.
  const allowed =
    /^(edge > \w+|hub > (shard|directory)|directory > (shard|hub)|shard > (higher shard|directory \w+|hub fetch))$/;
  expect(kinds.filter((kind) => !allowed.test(kind))).toEqual([]);
  expect(kinds).toEqual(expect.arrayContaining(["shard > higher shard", "shard > hub fetch", "directory > shard"]));
});

test("nothing waits for a clock that stands still", async () => {
  await server.freeze();
  const [socket, other] = [await server.socket(), await server.resp()];
  expect(await socket.call("EVAL", "while true do redis.call('TIME') end", 0)).toEqual(failing(/steps/));
  expect(await socket.call("BLPOP", "nothing", 0.05)).toBe(null);
  const popped = socket.call("BLMOVE", `${TAGS[0]}from`, `${TAGS[3]}to`, "LEFT", "LEFT", 0);
  await other.call("RPUSH", `${TAGS[0]}from`, "v");
  expect(await popped).toBe("v");
  const ids = await other.pipeline(times(3, () => ["XADD", "frozen", "*", "f", "v"]));
  expect(new Set(ids).size).toBe(3);
  await socket.call("SUBSCRIBE", "news");
  expect(await other.call("PUBLISH", "news", "still")).toBe(1);
  expect(await socket.pushes.next()).toEqual(["message", "news", "still"]);
  await server.control("fault/shard 3/down");
  expect(await other.call("MSET", TAGS[0], 1, TAGS[3], 1)).toEqual(failing(/^TRYAGAIN/));
  await server.control("fault/shard 3");
  expect((await reshard(server, { shards: 2 })).shards).toHaveLength(2);
  socket.close();
  other.close();
});
