import { expect, test } from "vitest";
import { seededHash } from "../../../worker/storage/position.ts";
import { createEngine } from "../../support/engine.ts";

const range = (start, end, prefix = "") => Array.from({ length: end - start }, (_, i) => `${prefix}${start + i}`);

test("integers are kept in numeric order until another member arrives", () => {
  const { call } = createEngine();
  call("SADD", "s", 10, -2, 9, -10, 0);
  expect([call("OBJECT", "ENCODING", "s"), call("SMEMBERS", "s")]).toEqual(["intset", ["-10", "-2", "0", "9", "10"]]);
  call("SADD", "s", "01", 1);
  expect(call("OBJECT", "ENCODING", "s")).toBe("listpack");
  expect(call("SMEMBERS", "s")).toEqual(["-10", "-2", "0", "9", "10", "01", "1"]);
});

test("a large set of integers returns to an intset at half the limit", () => {
  const engine = createEngine();
  const { call } = engine;
  call("SADD", "s", ...range(0, 2000));
  call("SREM", "s", ...range(257, 2000));
  expect(call("OBJECT", "ENCODING", "s")).toBe("hashtable");
  call("SREM", "s", 256);
  expect([call("OBJECT", "ENCODING", "s"), call("SMEMBERS", "s")]).toEqual(["intset", range(0, 256)]);
  engine.tend();
  expect(engine.storedPages()).toBe(0);
});

test.each(["", "member"])("SPOP hands out every member exactly once (prefix '%s')", (prefix) => {
  const { call } = createEngine();
  const members = range(0, 1500, prefix);
  call("SADD", "s", ...members);
  const batches = [[call("SPOP", "s")], ...[9, 1000, 400, 80, 50].map((count) => call("SPOP", "s", count))];
  expect(batches.map((batch) => batch.length)).toEqual([1, 9, 1000, 400, 80, 10]);
  expect(batches.flat().sort()).toEqual(members.sort());
  expect([call("EXISTS", "s"), call("SPOP", "s")]).toEqual([0, null]);
});

test("a small set is intersected with, or reduced by, a large one without reading it all", () => {
  const { call, evict, sql, storedPages } = createEngine();
  call("SADD", "large", ...range(0, 30_000, "member"));
  call("SADD", "small", "member7", "other");
  expect(storedPages()).toBeGreaterThan(100);
  for (const [argv, reply] of [
    [["SINTER", "large", "small"], ["member7"]],
    [["SDIFF", "small", "large"], ["other"]],
    [["SINTERCARD", 2, "large", "large", "LIMIT", 5], 5],
  ]) {
    evict();
    sql.rowsRead = 0;
    expect(call(...argv)).toEqual(reply);
    expect(sql.rowsRead).toBeLessThan(10);
  }
});

test("members with the same hash stay apart when large sets are merged", () => {
  const seed = 1;
  const byHash = new Map();
  let twins;
  for (let i = 0; !twins; i++) {
    const name = `member${i}`;
    const hash = seededHash(name, seed);
    if (byHash.has(hash)) twins = [byHash.get(hash), name];
    byHash.set(hash, name);
  }
  const { call } = createEngine({ seed });
  call("CONFIG", "SET", "set-max-listpack-entries", 0);
  call("SADD", "both", ...twins);
  for (const [i, twin] of twins.entries()) {
    call("SADD", `one${i}`, twin);
    expect(call("SDIFF", "both", `one${i}`)).toEqual([twins[1 - i]]);
  }
  expect(call("SUNION", "one1", "both", "one0").sort()).toEqual(twins.sort());
  expect(call("SSCAN", "both", 0, "COUNT", 1)).toEqual(["0", twins]);
});

test("a stored result replaces an input, its expiry and its pages", () => {
  const engine = createEngine();
  const { call } = engine;
  call("SADD", "a", ...range(0, 3000));
  call("SADD", "b", ...range(3, 3000));
  call("EXPIRE", "a", 100);
  expect([call("SDIFFSTORE", "a", "a", "b"), call("SMEMBERS", "a"), call("TTL", "a")]).toEqual([3, range(0, 3), -1]);
  expect([call("SINTERSTORE", "b", "a", "b"), call("EXISTS", "b")]).toEqual([0, 0]);
  engine.tend();
  expect(engine.storedPages()).toBe(0);
});

test("changes are announced in Redis's order, and commands that change nothing write nothing", () => {
  const { call, published, sql } = createEngine();
  call("CONFIG", "SET", "notify-keyspace-events", "EA");
  call("SADD", "a", "x");
  call("SMOVE", "a", "b", "x");
  call("SUNIONSTORE", "c", "b");
  call("SDIFFSTORE", "c", "b", "b");
  sql.rowsWritten = 0;
  for (const line of ["SADD b x", "SMOVE b b x", "SMOVE b d y", "SPOP b 0", "SINTERSTORE d a b"])
    call(...line.split(" "));
  expect(sql.rowsWritten).toBe(0);
  call("SPOP", "b");
  expect(published.map(([channel, key]) => `${channel.split(":")[1]} ${key}`).join(", ")).toBe(
    "sadd a, srem a, del a, sadd b, sunionstore c, del c, spop b, del b",
  );
});
