import * as fc from "fast-check";
import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";
import * as rdb from "../../support/rdb.ts";

const BAD_FORMAT = { error: "ERR Bad data format" };
const versionOf = (payload) => payload.charCodeAt(payload.length - 10);

/** A key of each type, by the RDB version that it needs. */
function filled() {
  const engine = createEngine();
  for (const command of [
    "SET string v",
    "RPUSH list a b a",
    "SADD set a b",
    "HSET hash a 1 b 2",
    "ZADD zset 1.5 a -inf b",
    "XADD plain 1-1 f v",
    "XGROUP CREATE empty g $ MKSTREAM",
    ...["XADD stream 1-1 f v", "XADD stream 2-1 f w", "XADD stream 3-1 g x", "XGROUP CREATE stream g 0"],
    ...["XREADGROUP GROUP g c COUNT 2 STREAMS stream >", "XDEL stream 1-1", "XGROUP CREATECONSUMER stream g idle"],
    ...['JSON.SET json $ {"a":[1,12345678901234567890]}', "BF.ADD filter a"],
    ...["HSET expiring a 1 b 2", "HPEXPIRE expiring 5000 FIELDS 1 a"],
  ]) {
    engine.call(...command.split(" "));
  }
  return engine;
}
const VERSIONS = {
  string: 6,
  list: 6,
  set: 6,
  hash: 6,
  zset: 8,
  json: 8,
  filter: 8,
  plain: 9,
  empty: 10,
  stream: 11,
  expiring: 12,
};

test.each(Object.entries(VERSIONS))("the key %s is dumped in version %i, and restored as it was", (key, version) => {
  const { call } = filled();
  const payload = call("DUMP", key);
  expect(versionOf(payload)).toBe(version);
  expect([call("RESTORE", "copy", 0, payload), call("DUMP", "copy")]).toEqual(["OK", payload]);
});

test("a stream keeps its groups' times, and the pending entries that were deleted", () => {
  const engine = filled();
  const info = engine.call("XINFO", "STREAM", "stream", "FULL");
  engine.now += 1000;
  engine.call("RESTORE", "copy", 0, engine.call("DUMP", "stream"));
  expect(engine.call("XINFO", "STREAM", "copy", "FULL")).toEqual(info);
});

test("fields keep their expiry, and those that have expired are left out", () => {
  const engine = filled();
  const payload = engine.call("DUMP", "expiring");
  engine.call("RESTORE", "early", 0, payload);
  expect(engine.call("HPTTL", "early", "FIELDS", 2, "a", "b")).toEqual([5000, -1]);
  engine.now += 5001;
  engine.call("RESTORE", "late", 0, payload);
  expect(engine.call("HGETALL", "late")).toEqual(["b", "2"]);
});

test("a time that has passed stores nothing, and deletes what it replaces", () => {
  const engine = filled();
  engine.call("CONFIG", "SET", "notify-keyspace-events", "EAn");
  for (const key of ["missing", "list"]) {
    expect(engine.call("RESTORE", key, 1, engine.call("DUMP", "stream"), "ABSTTL", "REPLACE")).toBe("OK");
  }
  expect(engine.call("EXISTS", "missing", "list")).toBe(0);
  expect(engine.published).toEqual([["__keyevent@0__:del", "list"]]);
});

test("IDLETIME and FREQ set how the key counts as having been used", () => {
  const { call } = filled();
  call("RESTORE", "idle", 0, call("DUMP", "list"), "IDLETIME", 1000);
  expect(call("OBJECT", "IDLETIME", "idle")).toBe(1000);
  call("CONFIG", "SET", "maxmemory-policy", "allkeys-lfu");
  call("RESTORE", "busy", 0, call("DUMP", "list"), "FREQ", 100);
  expect(call("OBJECT", "FREQ", "busy")).toBe(100);
});

test("a large sorted set keeps the sign of a zero", () => {
  const { call } = createEngine();
  call("ZADD", "z", 1, "x".repeat(100));
  call("ZADD", "z", "-0", "zero");
  call("RESTORE", "copy", 0, call("DUMP", "z"));
  expect(call("ZSCORE", "copy", "zero")).toBe("-0");
});

test("APPEND continues a value, and refuses what does not continue it", () => {
  const { call } = filled();
  const append = (to, from) => call("RESTORE", to, 0, call("DUMP", from), "APPEND");
  expect([append("list", "list"), call("LLEN", "list")]).toEqual(["OK", 6]);
  expect([append("new", "set"), call("SCARD", "new")]).toEqual(["OK", 2]);
  expect([append("set", "set"), append("stream", "plain")]).toEqual([BAD_FORMAT, BAD_FORMAT]);
  expect(append("set", "list").error).toMatch(/^WRONGTYPE/);
  expect(call("RESTORE", "set", 0, "", "APPEND", "REPLACE")).toEqual({ error: "ERR syntax error" });
});

const ID = rdb.big(1, 8) + rdb.big(1, 8);

test.each([
  ["an empty list", 1, "\x00"],
  ["an empty listpack", 16, rdb.listpack()],
  ["a member twice", 2, `\x02${rdb.strings("a", "a")}`],
  ["an integer twice", 11, rdb.intset(2, 1, 1)],
  ["a field twice", 16, rdb.listpack("a", 1, "a", 2)],
  ["a field without a value", 16, rdb.listpack("a")],
  ["a scored member twice", 17, rdb.listpack("a", 1, "a", 1)],
  ["a score of NaN", 5, `\x01${rdb.string("a")}${rdb.little(0x7ff8n << 48n, 8)}`],
  ["a score that is a word", 17, rdb.listpack("a", "nan")],
  ["a count of 2^64 - 1", 1, `\x81${"\xff".repeat(8)}${rdb.string("a")}`],
  ["a stream shorter than it says", 15, "\x00\x01\x01\x01\x00"],
  ["a pending entry of no consumer", 15, `\x00\x00\x01\x01\x01\x01g\x01\x01\x01${ID}${rdb.little(1, 8)}\x01\x00`],
  ["an unknown type", 8, "\x00"],
])("%s is refused, and the key stays as it was", (_, type, value) => {
  const { call } = filled();
  expect(call("RESTORE", "string", 0, rdb.payload(type, value), "REPLACE")).toEqual(BAD_FORMAT);
  expect(call("GET", "string")).toBe("v");
});

test("a payload that expands past a limit is told which", () => {
  const { call } = createEngine();
  const restore = (type, value) => call("RESTORE", "k", 0, rdb.payload(type, value)).error;
  const runs = 8000;
  const emptyElements = rdb.compressed(`${rdb.little(9 + 264 * runs, 4)}\xff\xff`, "\x80\x01", runs, "\xff");
  expect(restore(18, `\x01\x02${emptyElements}`)).toMatch(/more than 1048576 elements/);
  expect(restore(0, rdb.compressed("", "x", 64_000, ""))).toMatch(/more than 16 MiB/);
  const expired = `\x01${rdb.string("f")}${rdb.compressed("", "x", 60_000, "")}`;
  expect(restore(24, `${rdb.little(1, 8)}\x04${expired.repeat(4)}`)).toMatch(/expands too far/);
});

test("a payload changed anywhere is refused, or gives a value that dumps and restores", () => {
  const { call } = filled();
  const payloads = Object.keys(VERSIONS).map((key) => call("DUMP", key));
  let restored = 0;
  const property = fc.property(fc.constantFrom(...payloads), fc.nat(), fc.nat(255), (payload, place, byte) => {
    const body = [...payload.slice(0, -10)].with(place % (payload.length - 10), String.fromCharCode(byte)).join("");
    const reply = call("RESTORE", "k", 0, rdb.payload(body.charCodeAt(0), body.slice(1), 12), "REPLACE");
    if (reply !== "OK") return void expect(Object.keys(reply)).toEqual(["error"]);
    const again = call("DUMP", "k");
    if (again === null) return;
    expect([call("RESTORE", "again", 0, again, "REPLACE"), call("DUMP", "again")]).toEqual(["OK", again]);
    restored++;
  });
  fc.assert(property, { seed: 9, numRuns: 3000 });
  expect(restored).toBeGreaterThan(500);
});
