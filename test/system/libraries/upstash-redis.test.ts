import { Redis } from "@upstash/redis";
import { Redis as Redis134 } from "upstash-redis-1.34";
import { beforeEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { mailbox } from "../../support/mailbox.ts";
import { atOnce, PATIENTLY, range, useService } from "./service.ts";

const service = useService();
let redis;

/** Each step is a method, its arguments and its result. They run one by one, and again as a pipeline and a transaction. */
async function expectSteps(steps) {
  const results = steps.map(([, , result]) => result);
  const call = (client, name, args) =>
    name.startsWith("json.") ? client.json[name.slice(5)](...args) : client[name](...args);
  for (const [name, args, result] of steps) expect(await call(redis, name, args), name).toEqual(result);
  for (const batch of [redis.pipeline(), redis.multi()]) {
    await redis.flushdb();
    for (const [name, args] of steps) call(batch, name, args);
    expect(await batch.exec()).toEqual(results);
  }
}

const inAnyOrder = (...members) => expect.toSatisfy((found) => String(found.toSorted()) === String(members.toSorted()));
const about = (value) => expect.toSatisfy((found) => found > value * 0.8 && found <= value);
const scored = (scores) => Object.entries(scores).map(([member, score]) => ({ member, score }));
const USER = { name: "Zoë 🎧", tags: ["a,b", "line\nbreak"], age: 30 };

describe.each([
  ["the current SDK", Redis],
  ["1.34, which asks for base64", Redis134],
])("%s", (_, Client) => {
  beforeEach(() => {
    redis = new Client(service.rest);
  });

  test("strings", () =>
    expectSteps([
      ["set", ["a", USER, { ex: 100 }], "OK"],
      ["set", ["a", "other", { nx: true }], null],
      ["get", ["a"], USER],
      ["mset", [{ b: "OK", c: "", d: "12345678901234567890123456789" }], "OK"],
      ["mget", ["b", "c", "d", "none"], ["OK", "", "12345678901234567890123456789", null]],
      ["msetnx", [{ e: 1, b: 1 }], 0],
      ["set", ["b", "hello", { get: true, keepTtl: true }], "OK"],
      ["append", ["b", " world"], 11],
      ["setrange", ["b", 0, "J"], 11],
      ["getrange", ["b", 0, 4], "Jello"],
      ["getdel", ["b"], "Jello world"],
      ["incrby", ["n", 5], 5],
      ["decr", ["n"], 4],
      ["incrbyfloat", ["n", 0.5], 4.5],
      ["ping", [], "PONG"],
      ["echo", ["é"], "é"],
    ]));

  test("keys", () =>
    expectSteps([
      ["mset", [{ a: 1, b: 2 }], "OK"],
      ["expire", ["a", 100, "NX"], 1],
      ["rename", ["a", "c"], "OK"],
      ["ttl", ["c"], about(100)],
      ["persist", ["c"], 1],
      ["copy", ["c", "d"], "COPIED"],
      ["renamenx", ["d", "b"], 0],
      ["type", ["d"], "string"],
      ["exists", ["a", "b", "c", "d"], 3],
      ["keys", ["*"], inAnyOrder("b", "c", "d")],
      ["scan", [0, { match: "b", count: 100 }], ["0", ["b"]]],
      ["unlink", ["b", "c"], 2],
      ["randomkey", [], "d"],
      ["dbsize", [], 1],
    ]));

  test("hashes", () =>
    expectSteps([
      ["hset", ["h", USER], 3],
      ["hincrby", ["h", "age", 1], 31],
      ["hgetall", ["h"], { ...USER, age: 31 }],
      ["hmget", ["h", "name", "none"], { name: USER.name, none: null }],
      ["hsetnx", ["h", "age", 0], 0],
      ["hdel", ["h", "tags", "name"], 2],
      ["hrandfield", ["h", 1, true], { age: 31 }],
      ["hscan", ["h", 0], ["0", ["age", 31]]],
      ["hgetall", ["none"], null],
    ]));

  test("lists", () =>
    expectSteps([
      ["rpush", ["a", "x", USER, 3], 3],
      ["linsert", ["a", "before", 3, "y"], 4],
      ["lpos", ["a", "y"], 2],
      ["lmove", ["a", "b", "left", "right"], "x"],
      ["lset", ["a", -1, 4], "OK"],
      ["lrange", ["a", 0, -1], [USER, "y", 4]],
      ["lmpop", [2, ["c", "b"], "LEFT"], ["b", ["x"]]],
      ["rpop", ["a", 2], [4, "y"]],
      ["lpop", ["none"], null],
    ]));

  test("sets", () =>
    expectSteps([
      ["sadd", ["a", "x", "y", "z"], 3],
      ["sadd", ["b", "y", "w"], 2],
      ["sinter", ["a", "b"], ["y"]],
      ["sunionstore", ["c", "a", "b"], 4],
      ["sdiff", ["c", "a"], ["w"]],
      ["smove", ["a", "d", "x"], 1],
      ["smismember", ["a", ["x", "y"]], [0, 1]],
      ["smembers", ["a"], inAnyOrder("y", "z")],
      ["spop", ["d"], "x"],
    ]));

  test("sorted sets", () =>
    expectSteps([
      ["zadd", ["a", ...scored({ "😀": 1, "~": 1, top: 2.5 })], 3],
      ["zadd", ["b", { nx: true }, ...scored({ top: 10 })], 1],
      ["zrange", ["a", 0, -1, { withScores: true }], ["~", 1, "😀", 1, "top", 2.5]],
      ["zrange", ["a", "+inf", "(1", { byScore: true, rev: true, offset: 0, count: 5 }], ["top"]],
      ["zincrby", ["a", 0.25, "~"], 1.25],
      ["zunionstore", ["c", 2, ["a", "b"], { weights: [2, 1] }], 3],
      ["zmscore", ["c", ["top", "none"]], [15, null]],
      ["zrank", ["c", "top"], 2],
      ["zpopmin", ["c"], ["😀", 2]],
      ["zremrangebyscore", ["c", 0, 3], 1],
    ]));

  test("streams", () =>
    expectSteps([
      ["xadd", ["s", "1-1", { user: USER }], "1-1"],
      ["xadd", ["s", "2-1", { n: 2 }, { trim: { type: "MAXLEN", threshold: 5, comparison: "=" } }], "2-1"],
      ["xrange", ["s", "-", "+"], { "1-1": { user: USER }, "2-1": { n: 2 } }],
      ["xread", ["s", "1-1"], [["s", [["2-1", ["n", 2]]]]]],
      ["xgroup", ["s", { type: "CREATE", group: "g", id: "1-1" }], "OK"],
      ["xreadgroup", ["g", "first", "s", ">"], [["s", [["2-1", ["n", 2]]]]]],
      ["xautoclaim", ["s", "g", "second", 0, "0", { justId: true }], ["0-0", ["2-1"], []]],
      ["xack", ["s", "g", "2-1"], 1],
      ["xtrim", ["s", { strategy: "MAXLEN", exactness: "=", threshold: 1 }], 1],
    ]));

  test("bitmaps, HyperLogLog, geo and JSON", async () => {
    const [palermo, catania] = [
      { member: "Palermo", longitude: 13.361389, latitude: 38.115556 },
      { member: "Catania", longitude: 15.087269, latitude: 37.502669 },
    ];
    const near = [
      { type: "FROMMEMBER", member: "Catania" },
      { type: "BYRADIUS", radius: 200, radiusType: "KM" },
      "ASC",
    ];
    await expectSteps([
      ["setbit", ["a", 7, 1], 0],
      ["setbit", ["b", 9, 1], 0],
      ["bitop", ["or", "c", "a", "b"], 2],
      ["bitcount", ["c", 0, -1], 2],
      ["bitpos", ["c", 1], 7],
      ["pfadd", ["mon", "x", "y"], 1],
      ["pfadd", ["tue", "y", "z"], 1],
      ["pfmerge", ["week", "mon", "tue"], "OK"],
      ["pfcount", ["week"], 3],
      ["geoadd", ["g", palermo, catania], 2],
      ["geodist", ["g", "Palermo", "Catania", "KM"], 166.2742],
      ["geosearch", ["g", ...near], [{ member: "Catania" }, { member: "Palermo" }]],
      ["json.set", ["j", "$", USER], "OK"],
      ["json.numincrby", ["j", "$.age", 1], [31]],
      ["json.get", ["j", "$.name"], [USER.name]],
    ]);
    // The SDK's own bitfield builder does not work with auto-pipelining.
    const direct = new Client({ ...service.rest, enableAutoPipelining: false });
    expect(await direct.bitfield("f").set("u8", 0, 255).overflow("SAT").incrby("u8", 0, 9).exec()).toEqual([0, 255]);
  });

  test("a script is sent in full once, and then known by its hash", async () => {
    await redis.scriptFlush();
    const source = "return {redis.call('INCRBY', KEYS[1], ARGV[1]), redis.call('INCR', KEYS[2]), 'é'}";
    const script = redis.createScript(source);
    await expect(script.evalsha(["a", "b"], [5])).rejects.toThrow("NOSCRIPT");
    expect(await script.exec(["a", "b"], [5])).toEqual([5, 1, "é"]);
    expect(await script.evalsha(["a", "c"], [5])).toEqual([10, 1, "é"]);
    expect(await redis.scriptExists(await redis.scriptLoad(source), "0".repeat(40))).toEqual([1, 0]);
  });

  test("auto-pipelining sends many commands in one request, and each gets its own reply", async () => {
    const requests = vi.spyOn(globalThis, "fetch");
    onTestFinished(() => requests.mockRestore());
    expect(await atOnce(500, (i) => redis.incrby(`k${i % 50}`, 1))).toEqual(
      range(500).map((i) => Math.floor(i / 50) + 1),
    );
    expect(requests).toHaveBeenCalledOnce();
    const encoding = requests.mock.calls[0][1].headers["Upstash-Encoding"];
    expect(encoding).toBe(Client === Redis134 ? "base64" : undefined);
  });

  test("transactions across shards are never seen half done", async () => {
    const transfer = (i) => redis.multi().decrby("a", i).incrby("b", i).mget("a", "b").exec();
    const sums = (await atOnce(50, transfer)).map(([, , [a, b]]) => a + b);
    expect(sums).toEqual(Array(50).fill(0));
    expect(await redis.get("b")).toBe(1225);
  });

  test("errors carry Redis's text", async () => {
    await redis.set("a", "text");
    await expect(redis.lpush("a", 1)).rejects.toThrow("WRONGTYPE");
    await expect(new Client({ ...service.rest, token: "wrong" }).get("a")).rejects.toThrow("WRONGPASS");
  });
});

describe("what only the current SDK has", () => {
  beforeEach(() => {
    redis = new Redis(service.rest);
  });

  test("field expiry, typed scans and newer options", () =>
    expectSteps([
      ["hsetex", ["h", { expiration: { ex: 100 } }, { x: 1, y: 2 }], 1],
      ["httl", ["h", ["x", "none"]], [about(100), -2]],
      ["hgetex", ["h", { persist: true }, "x"], { x: 1 }],
      ["hexpire", ["h", "x", 50, "NX"], [1]],
      ["hgetdel", ["h", "y"], { y: 2 }],
      ["scan", [0, { withType: true, count: 100 }], ["0", [{ key: "h", type: "hash" }]]],
      ["xadd", ["s", "1-1", { n: 1 }], "1-1"],
      ["xdelex", ["s", "KEEPREF", "1-1"], [1]],
      ["evalRo", ["return redis.call('HLEN', KEYS[1])", ["h"], []], 1],
      ["set", ["a", "v"], "OK"],
      ["getex", ["a", { ex: 50 }], "v"],
      ["ttl", ["a"], about(50)],
      ["clientSetinfo", ["LIB-NAME", "app"], "OK"],
    ]));

  test("functions", async () => {
    const code =
      "#!lua name=tally\nredis.register_function('add', function(k, a) return redis.call('INCRBY', k[1], a[1]) end)";
    expect(await redis.functions.load({ code })).toBe("tally");
    expect(await redis.functions.call("add", ["a"], [3])).toBe(3);
    expect(await redis.functions.list()).toMatchObject([{ libraryName: "tally", functions: [{ name: "add" }] }]);
    expect(await redis.functions.stats()).toEqual({ engines: { LUA: { librariesCount: 1, functionsCount: 1 } } });
    expect(await redis.functions.delete("tally")).toBe("OK");
  });

  test("subscribe and psubscribe, until unsubscribed", async () => {
    const [channels, patterns, events] = [redis.subscribe(["room/1 é"]), redis.psubscribe(["room*"]), mailbox()];
    const [messages, matches] = [mailbox(), mailbox()];
    channels.on("subscribe", events.put);
    channels.on("message", messages.put);
    patterns.on("psubscribe", events.put);
    patterns.on("pmessage", matches.put);
    expect([await events.next(), await events.next()]).toEqual([1, 1]);
    expect(await atOnce(20, (i) => redis.publish("room/1 é", { i, ...USER }))).toEqual(Array(20).fill(2));
    const sent = range(20).map((i) => ({ channel: "room/1 é", message: { i, ...USER } }));
    expect(await atOnce(20, messages.next)).toEqual(sent);
    expect(await atOnce(20, matches.next)).toEqual(sent.map((event) => ({ ...event, pattern: "room*" })));
    await Promise.all([channels.unsubscribe(), patterns.unsubscribe()]);
    await expect.poll(() => redis.publish("room/1 é", "anyone?"), PATIENTLY).toBe(0);
  });

  test("a blocking read waits for its entry", async () => {
    const waiting = redis.xread("s", "0", { blockMS: 0 });
    await expect.poll(() => service.server.call("INFO", "clients"), PATIENTLY).toContain("blocked_clients:1");
    await redis.xadd("s", "1-1", { n: 1 });
    expect(await waiting).toEqual([["s", [["1-1", ["n", 1]]]]]);
  });

  test("search, vectors and arrays say that they are not supported", async () => {
    await expect(redis.search.index({ name: "i" }).count({ filter: {} })).rejects.toThrow(
      /SEARCH\.\w+ is not supported/,
    );
    await expect(redis.exec(["VECTOR.COUNT", "v"])).rejects.toThrow("VECTOR.COUNT is not supported");
    await expect(redis.arget("a", 0)).rejects.toThrow("ARGET is not supported");
  });

  test("every other command that it can send is known", async () => {
    const methods = Object.keys(redis.pipeline()).filter((name) => typeof redis.pipeline()[name] === "function");
    const containers = {
      clientSetinfo: "client|setinfo",
      scriptExists: "script|exists",
      scriptFlush: "script|flush",
      scriptLoad: "script|load",
    };
    const names = methods
      .filter((name) => name !== "exec" && !name.startsWith("ar"))
      .map((name) => containers[name] ?? name.replace(/Ro$/, "_ro"));
    const described = await service.server.call("COMMAND", "INFO", ...names);
    expect(names.length).toBeGreaterThan(150);
    expect(names.filter((_, i) => described[i] === null)).toEqual([]);
  });
});
