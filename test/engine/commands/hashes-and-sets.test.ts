import { describe, expect, test } from "vitest";
import { MAX_VALUE_BYTES } from "../../../shared/limits.ts";
import { seededRandom } from "../../../shared/random.ts";
import { createEngine } from "../../support/engine.ts";

const named = (count, prefix = "e") => Array.from({ length: count }, (_, i) => `${prefix}${i}`);

const HASH = {
  type: "hash",
  add: (names) => ["HSET", "k", ...names.flatMap((name) => [name, "v"])],
  remove: (names) => ["HDEL", "k", ...names],
  has: (name) => ["HEXISTS", "k", name],
  scan: (cursor) => ["HSCAN", "k", cursor, "COUNT", 7, "NOVALUES"],
  draw: "HRANDFIELD",
};
const SET = {
  type: "set",
  add: (names) => ["SADD", "k", ...names],
  remove: (names) => ["SREM", "k", ...names],
  has: (name) => ["SISMEMBER", "k", name],
  scan: (cursor) => ["SSCAN", "k", cursor, "COUNT", 7],
  draw: "SRANDMEMBER",
};

describe.each([HASH, SET])("a $type", ({ type, add, remove, has, scan, draw }) => {
  function start(names, entries = 128) {
    const engine = createEngine();
    engine.call("CONFIG", "SET", `${type}-max-listpack-entries`, entries);
    engine.call(...add(names));
    const cost = (argv) => {
      engine.evict();
      engine.sql.rowsRead = engine.sql.rowsWritten = 0;
      engine.call(...argv);
      return { read: engine.sql.rowsRead, written: engine.sql.rowsWritten };
    };
    return { ...engine, cost, encoding: () => engine.call("OBJECT", "ENCODING", "k") };
  }

  test("leaves its record past the limit and returns at half of it", () => {
    const names = named(129);
    const { call, encoding } = start(names.slice(1));
    const after = (argv) => call(...argv) && encoding();
    expect([encoding(), after(add(["e0"]))]).toEqual(["listpack", "hashtable"]);
    expect([after(remove(names.slice(65))), after(remove(["e0"]))]).toEqual(["hashtable", "listpack"]);
    expect(call(draw, "k", 100).sort()).toEqual(names.slice(1, 65).sort());
  });

  test("stays large while it holds a long element", () => {
    const long = "x".repeat(65);
    const { call, encoding } = start(["a", "b", long]);
    expect(call(...remove(["a"])) && encoding()).toBe("hashtable");
    expect(call(...remove([long])) && encoding()).toBe("listpack");
  });

  test("outgrows its record whatever the settings allow", () => {
    expect(start(named(1100, "x".repeat(60)), 1e9).encoding()).toBe("hashtable");
  });

  test("holds an element of the largest size", () => {
    const huge = "x".repeat(MAX_VALUE_BYTES);
    const { call, evict } = start(["a", huge]);
    evict();
    expect([call(...has(huge)), call(...has("a")), call(...remove([huge]))]).toEqual([1, 1, 1]);
  });

  test("costs one row to change while small, a few while large, and none when nothing changes", () => {
    const [small, large] = [start(named(100)), start(named(40_000))];
    expect(small.cost(add(["new"])).written).toBe(1);
    expect(large.cost(add(["new"])).written).toBeLessThanOrEqual(4);
    expect(large.cost(remove(["e5"])).written).toBeLessThanOrEqual(4);
    for (const argv of [has("e9"), [draw, "k"], scan(2 ** 31)]) expect(large.cost(argv).read).toBeLessThan(8);
    for (const { cost } of [small, large]) expect(cost(remove(["absent"])).written).toBe(0);
  });

  test.each([1, 2, 3])("is scanned completely while others come and go (seed %i)", (seed) => {
    const random = seededRandom(seed);
    const [stable, seen, encodings] = [named(60, "stable"), new Set(), new Set()];
    let passing = named(900);
    const { call, encoding } = start([...stable, ...passing]);
    const some = () => stable.filter(() => random() < 0.3);
    let cursor = "0";
    for (let step = 0; step === 0 || cursor !== "0"; step++) {
      encodings.add(encoding());
      const [next, names] = call(...scan(cursor));
      for (const name of names) seen.add(name);
      cursor = next;
      call(...remove(passing));
      passing = named(step < 15 * seed ? 500 + Math.floor(random() * 400) : 1, `step${step}-`);
      call(...add(passing));
      if (type !== "hash") continue;
      const [expiring, lasting] = [some(), some()];
      call("HEXPIRE", "k", 100, "FIELDS", expiring.length, ...expiring);
      call("HPERSIST", "k", "FIELDS", lasting.length, ...lasting);
    }
    expect(stable.filter((name) => !seen.has(name))).toEqual([]);
    expect(encodings.size).toBe(2);
  });

  test.each([
    [40, 2],
    [40, 30],
    [200, 10],
    [200, -50],
  ])("of %i gives each element the same chance in a draw of %i", (size, count) => {
    const { call } = start(named(size));
    const [tally, rounds] = [new Map(named(size).map((name) => [name, 0])), 300];
    for (let round = 0; round < rounds; round++) {
      const drawn = call(draw, "k", count);
      expect(count < 0 ? drawn.length : new Set(drawn).size).toBe(Math.abs(count));
      for (const name of drawn) tally.set(name, tally.get(name) + 1);
    }
    const mean = (rounds * Math.abs(count)) / size;
    const chiSquared = [...tally.values()].reduce((sum, hits) => sum + (hits - mean) ** 2 / mean, 0);
    expect(chiSquared).toBeLessThan(size + 4 * Math.sqrt(2 * size));
  });

  test("refuses a draw that no reply could hold", () => {
    const refusal = { error: expect.stringContaining("the reply would pass the limit") };
    expect(start(["a"]).call(draw, "k", -2e9)).toEqual(refusal);
    expect(start(["x".repeat(1 << 20)]).call(draw, "k", -31)).toEqual(refusal);
    expect(createEngine().call(draw, "k", -2e9)).toEqual([]);
  });
});

test("HRANDFIELD pairs each field with its value", () => {
  const { call, call3 } = createEngine();
  call("HSET", "k", "a", 1);
  expect([call("HRANDFIELD", "k"), call("HRANDFIELD", "missing")]).toEqual(["a", null]);
  expect(call("HRANDFIELD", "k", -2, "WITHVALUES")).toEqual(["a", "1", "a", "1"]);
  expect(call3("HRANDFIELD", "k", 2, "WITHVALUES")).toEqual([["a", "1"]]);
});
