import { describe, expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

const range = (length, first = 0) => Array.from({ length }, (_, i) => first + i);

function engineWith(entries) {
  const engine = createEngine();
  engine.call("CONFIG", "SET", "zset-max-listpack-entries", entries);
  return engine;
}

describe.each([
  ["a small set", 128],
  ["a large set", 0],
])("%s", (_, entries) => {
  test("gives a rank with its score", () => {
    const { call, call3 } = engineWith(entries);
    call("ZADD", "z", 1, "a", 2.5, "b", 3, "c");
    expect(call("ZRANK", "z", "c", "WITHSCORE")).toEqual([2, "3"]);
    expect(call3("ZREVRANK", "z", "b", "withscore")).toEqual([1, { double: "2.5" }]);
    expect(call("ZRANK", "z", "x", "WITHSCORE")).toBeNull();
    expect(call("ZRANK", "z", "a", "WITHSCORES")).toEqual({ error: "ERR syntax error" });
  });

  test("prints scores in their shortest form", () => {
    const { call } = engineWith(entries);
    call("ZADD", "z", 0.1, "a", "1e300", "b", "-inf", "c");
    expect(call("ZRANGE", "z", 0, -1, "WITHSCORES")).toEqual(["c", "-inf", "a", "0.1", "b", "1e+300"]);
    expect(call("ZSCAN", "z", 0, "MATCH", "a")).toEqual(["0", ["a", "0.1"]]);
  });

  test("orders -0 as 0, and keeps its sign only in a skiplist", () => {
    const { call } = engineWith(entries);
    call("ZADD", "z", 0, "a", "-0", "b", 0, "c");
    const zero = entries === 0 ? "-0" : "0";
    expect(call("ZRANGEBYSCORE", "z", "-0", "-0", "WITHSCORES")).toEqual(["a", "0", "b", zero, "c", "0"]);
    expect(call("ZCOUNT", "z", "(-0", 1)).toBe(0);
    expect(call("ZADD", "z", "CH", 0, "b", "-0", "a")).toBe(0);
    expect(call("ZSCORE", "z", "b")).toBe(zero);
  });

  test("selects nothing for a negative offset", () => {
    const { call } = engineWith(entries);
    call("ZADD", "z", 1, "a", 2, "b");
    expect(call("ZRANGEBYSCORE", "z", 1, 2, "LIMIT", -1, 5)).toEqual([]);
    expect(call("ZREVRANGEBYLEX", "z", "+", "-", "LIMIT", -1, 5)).toEqual([]);
  });

  test("has ranges of members when its scores rise with them", () => {
    const { call } = engineWith(entries);
    call("ZADD", "z", 1, "a", 2, "b", 3, "c", 4, "d");
    expect(call("ZRANGEBYLEX", "z", "(a", "[c")).toEqual(["b", "c"]);
  });

  test("draws distinct members for a positive count, and repeats them for a negative one", () => {
    const { call } = engineWith(entries);
    call("ZADD", "z", ...range(20).flatMap((n) => [n, n]));
    expect(new Set(call("ZRANDMEMBER", "z", 15)).size).toBe(15);
    const drawn = call("ZRANDMEMBER", "z", -500, "WITHSCORES");
    expect(drawn).toHaveLength(1000);
    expect(new Set(drawn).size).toBe(20);
    expect(drawn.filter((_, i) => i % 2 === 0)).toEqual(drawn.filter((_, i) => i % 2 === 1));
    expect(call("ZRANDMEMBER", "z", -2_000_000_000).error).toMatch(/the reply would pass the limit/);
  });

  test("is not written by a command that changes nothing", () => {
    const { call, sql } = engineWith(entries);
    call("ZADD", "z", 1, "a");
    const before = sql.rowsWritten;
    for (const line of [
      "ZADD z 1 a",
      "ZADD z GT 0 a",
      "ZADD z XX 1 b",
      "ZADD missing XX 1 b",
      "ZINCRBY z 0 a",
      "ZREM z b",
      "ZPOPMIN z 0",
      "ZREMRANGEBYSCORE z 5 6",
      "ZRANGESTORE missing z 4 5",
    ]) {
      call(...line.split(" "));
      expect([line, sql.rowsWritten]).toEqual([line, before]);
    }
  });
});

test("a blocking pop waits for a sorted set at any of its keys", () => {
  const { call } = createEngine();
  const awaited = ["a", "b"].map((key) => ({ key, type: "zset" }));
  expect(call("BZPOPMIN", "a", "b", 1.5)).toEqual({ kind: "blocked", awaited, timeoutMs: 1500 });
  expect(call("BZMPOP", 0, 2, "a", "b", "MAX")).toEqual({ kind: "blocked", awaited, timeoutMs: 0 });
  call("ZADD", "b", 1, "x", 2, "y");
  expect(call("BZPOPMAX", "a", "b", 0)).toEqual(["b", "y", "2"]);
});

test("each write sends Redis's events", () => {
  const { call, published } = createEngine();
  call("CONFIG", "SET", "notify-keyspace-events", "Egz");
  const eventsOf = (line) => {
    call(...line.split(" "));
    return published.splice(0).map(([channel, key]) => `${channel.split(":")[1]} ${key}`);
  };
  for (const [line, ...events] of [
    ["ZADD z 1 a 2 b 3 c 4 d 5 e 6 f 7 g", "zadd z"],
    ["ZADD z 1 a"],
    ["ZINCRBY z 1 g", "zincr z"],
    ["ZRANGESTORE y z 0 1", "zrangestore y"],
    ["ZUNIONSTORE y 1 z", "zunionstore y"],
    ["ZINTERSTORE y 1 z", "zinterstore y"],
    ["ZDIFFSTORE y 1 z", "zdiffstore y"],
    ["ZDIFFSTORE y 2 z z", "del y"],
    ["ZREM z a", "zrem z"],
    ["ZREMRANGEBYRANK z 0 0", "zremrangebyrank z"],
    ["ZREMRANGEBYSCORE z 3 3", "zremrangebyscore z"],
    ["ZREMRANGEBYLEX z - [d", "zremrangebylex z"],
    ["ZPOPMAX z", "zpopmax z"],
    ["ZMPOP 1 z MIN COUNT 5", "zpopmin z", "del z"],
  ]) {
    expect([line, ...eventsOf(line)]).toEqual([line, ...events]);
  }
});
