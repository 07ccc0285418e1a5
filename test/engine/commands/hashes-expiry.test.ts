import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SWEPT_FIELDS } from "../../../worker/engine/types/hash/table.ts";
import { createEngine } from "../../support/engine.ts";

const fields = (...names) => ["FIELDS", names.length, ...names];
const named = (count, prefix = "f") => Array.from({ length: count }, (_, i) => `${prefix}${i}`);
const withValues = (names) => names.flatMap((name) => [name, `value of ${name}`]);

function listen(engine) {
  engine.call("CONFIG", "SET", "notify-keyspace-events", "KA");
  return () => engine.published.splice(0).map(([, event]) => event);
}

describe.each([
  ["listpackex", 128],
  ["hashtable", 0],
])("in a %s", (encoding, entries) => {
  function start() {
    const engine = createEngine();
    engine.call("CONFIG", "SET", "hash-max-listpack-entries", entries);
    engine.call("HSET", "h", "a", 1, "b", 2, "c", 3);
    return engine;
  }

  test("a field's expiry is reported in each form, with seconds rounded up", () => {
    const { call, now } = start();
    expect(call("HPEXPIRE", "h", 1001, ...fields("a", "z"))).toEqual([1, -2]);
    expect(call("OBJECT", "ENCODING", "h")).toBe(encoding);
    expect(call("HPTTL", "h", ...fields("a", "b", "z"))).toEqual([1001, -1, -2]);
    expect(call("HTTL", "h", ...fields("a"))).toEqual([2]);
    expect(call("HPEXPIRETIME", "h", ...fields("a"))).toEqual([now + 1001]);
    expect(call("HEXPIRETIME", "h", ...fields("a"))).toEqual([now / 1000 + 2]);
    expect(call("HPERSIST", "h", ...fields("a", "a", "z"))).toEqual([1, -1, -2]);
    expect(call("HTTL", "missing", ...fields("a"))).toEqual([-2]);
  });

  test("conditions take no expiry for the latest", () => {
    const { call } = start();
    const expire = (seconds, condition, ...names) => call("HEXPIRE", "h", seconds, condition, ...fields(...names));
    expect(expire(10, "NX", "a", "a")).toEqual([1, 0]);
    expect(expire(20, "XX", "a", "b")).toEqual([1, 0]);
    expect(expire(30, "GT", "a", "a", "b")).toEqual([1, 0, 0]);
    expect(expire(40, "LT", "a", "b")).toEqual([0, 1]);
    expect(expire(0, "LT", "a", "a")).toEqual([2, -2]);
  });

  test("HSET drops a field's expiry and the increments keep it", () => {
    const { call } = start();
    call("HEXPIRE", "h", 9, ...fields("a", "b", "c"));
    expect([call("HSET", "h", "a", 5), call("HINCRBY", "h", "b", 1), call("HINCRBYFLOAT", "h", "c", 0.5)]).toEqual([
      0,
      3,
      "3.5",
    ]);
    expect(call("HTTL", "h", ...fields("a", "b", "c"))).toEqual([-1, 9, 9]);
  });

  test("an expired field is gone for every command before the alarm, and finding that out writes nothing", () => {
    const engine = start();
    const { call, sql } = engine;
    call("HPEXPIRE", "h", 10, ...fields("a", "b"));
    engine.now += 10;
    expect(call("HLEN", "h")).toBe(3);
    engine.now += 1;
    sql.rowsWritten = 0;
    expect([call("HLEN", "h"), call("HGET", "h", "a"), call("HDEL", "h", "a")]).toEqual([1, null, 0]);
    expect([call("HGETALL", "h"), call("HSCAN", "h", 0)]).toEqual([
      ["c", "3"],
      ["0", ["c", "3"]],
    ]);
    expect(call("HRANDFIELD", "h", -3)).toEqual(["c", "c", "c"]);
    expect(call("HEXPIRE", "h", 5, ...fields("a"))).toEqual([-2]);
    expect(sql.rowsWritten).toBe(0);
    expect([call("HINCRBY", "h", "a", 7), call("HSET", "h", "b", 1)]).toEqual([7, 1]);
    expect(call("HTTL", "h", ...fields("a", "b"))).toEqual([-1, -1]);
  });

  test("the key goes with its last field, and takes its own expiry along", () => {
    const engine = start();
    const { call } = engine;
    call("EXPIRE", "h", 100);
    call("HPEXPIRE", "h", 10, ...fields("a", "b", "c"));
    for (const copy of ["i", "j", "k"]) call("COPY", "h", copy);
    engine.now += 11;
    expect([call("EXISTS", "i"), call("TYPE", "j"), call("SADD", "k", "x")]).toEqual([0, "none", 1]);
    expect([call("HSET", "h", "a", 1), call("TTL", "h")]).toEqual([1, -1]);
  });

  test("each change and each expiry is announced once", () => {
    const engine = start();
    const [{ call }, heard] = [engine, listen(engine)];
    call("HPEXPIRE", "h", 10, ...fields("a", "b"));
    call("HPERSIST", "h", ...fields("b", "c"));
    call("HPERSIST", "h", ...fields("b"));
    expect(heard()).toEqual(["hexpire", "hpersist"]);
    engine.now += 11;
    call("HSETEX", "h", "PX", 10, "FIELDS", 1, "a", 1);
    expect(heard()).toEqual(["hexpired", "hset", "hexpire"]);
    call("HEXPIRE", "h", 0, ...fields("b"));
    call("HGETEX", "h", "PX", 20, ...fields("c"));
    expect(heard()).toEqual(["hdel", "hexpire"]);
    for (const events of [["hexpired"], ["hexpired", "del"]]) {
      engine.now += 11;
      engine.tend();
      expect(heard()).toEqual(events);
    }
    expect(call("DBSIZE")).toBe(0);
  });

  test("HGETDEL answers a field once", () => {
    const { call } = start();
    expect(call("HGETDEL", "h", ...fields("a", "a", "z"))).toEqual(["1", null, null]);
    expect(call("HGETDEL", "h", ...fields("b", "c"))).toEqual(["2", "3"]);
    expect([call("EXISTS", "h"), call("HGETDEL", "h", ...fields("a"))]).toEqual([0, [null]]);
  });

  test("HGETEX sets, keeps or removes the expiry of what it reads", () => {
    const { call } = start();
    expect(call("HGETEX", "h", "EX", 9, ...fields("a", "b", "z"))).toEqual(["1", "2", null]);
    expect(call("HGETEX", "h", ...fields("a"))).toEqual(["1"]);
    expect(call("HGETEX", "h", "PERSIST", ...fields("b"))).toEqual(["2"]);
    expect(call("HGETEX", "h", "PXAT", 1, ...fields("c", "c"))).toEqual(["3", null]);
    expect(call("HTTL", "h", ...fields("a", "b", "c"))).toEqual([9, -1, -2]);
  });

  test("HSETEX sets all of its fields or none", () => {
    const { call } = start();
    const hsetex = (options, ...names) => call("HSETEX", "h", ...options, "FIELDS", names.length, ...withValues(names));
    expect([hsetex(["FNX"], "z", "a"), hsetex(["FXX"], "a", "z"), call("HGET", "h", "a")]).toEqual([0, 0, "1"]);
    expect([hsetex(["EX", 9, "FXX"], "a", "b"), hsetex(["FNX", "PX", 5000], "y")]).toEqual([1, 1]);
    expect([hsetex(["KEEPTTL"], "a", "z"), hsetex([], "b"), hsetex(["EXAT", 0], "c", "x")]).toEqual([1, 1, 1]);
    expect(call("HTTL", "h", ...fields("a", "b", "c", "x", "y", "z"))).toEqual([9, -1, -2, -2, 5, -1]);
    expect([call("HSETEX", "new", "EX", 0, "FIELDS", 1, "a", 1), call("EXISTS", "new")]).toEqual([1, 0]);
  });
});

test.each([
  ["HEXPIRE h -1 FIELDS 1 a", "invalid expire time, must be >= 0"],
  ["HPEXPIREAT h 70368744177664 FIELDS 1 a", "invalid expire time in 'hpexpireat' command"],
  ["HEXPIRE h 1 NX XX FIELDS 1 a", "Mandatory argument FIELDS is missing or not at the right position"],
  ["HEXPIRE h 1 FIELDS 0 a", "Parameter `numFields` should be greater than 0"],
  ["HTTL h FIELDS x a", "Number of fields must be a positive integer"],
  ["HGETDEL h FIELDS 2 a", "The `numfields` parameter must match the number of arguments"],
  ["HGETEX h EX 1 FIELDS", "Number of fields must be a positive integer"],
  ["HGETEX h EX 1 PERSIST FIELDS 1 a", "Mandatory argument FIELDS is missing or not at the right position"],
  ["HSETEX h FNX FXX FIELDS 1 a 1", "Only one of FXX or FNX arguments can be specified"],
  ["HSETEX h EXAT 0 KEEPTTL FIELDS 1 a 1", "Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified"],
  ["HSETEX h persist FIELDS 1 a 1", "unknown argument: persist"],
  ["HSETEX h FIELDS 0 a 1", "invalid number of fields"],
  ["HSETEX h FIELDS 2 a 1", "wrong number of arguments for 'hsetex' command"],
])("%s is refused", (line, text) => {
  expect(createEngine().call(...line.split(" "))).toEqual({ error: `ERR ${text}` });
});

test("a small hash lists its expiring fields first, soonest first", () => {
  const { call } = createEngine();
  call("HSET", "h", ...withValues(["a", "b", "c", "d"]));
  call("HEXPIRE", "h", 20, ...fields("b"));
  call("HEXPIRE", "h", 10, ...fields("c", "d"));
  expect(call("HKEYS", "h")).toEqual(["d", "c", "b", "a"]);
});

test("fields that expire together cost readers a few rows, and the alarm a bounded slice at a time", () => {
  const engine = createEngine();
  const [{ call, sql }, heard] = [engine, listen(engine)];
  const [doomed, lasting] = [named(10 * SWEPT_FIELDS), named(100, "kept")];
  call("CONFIG", "SET", "hash-max-listpack-entries", 128);
  call("HSET", "h", ...withValues(lasting));
  call("HSETEX", "h", "PX", 10, "FIELDS", doomed.length, ...withValues(doomed));
  expect(engine.storedPages()).toBeGreaterThan(100);
  engine.now += 11;
  for (const argv of [["HLEN"], ["HGET", "f1"], ["HKEYS"], ["HRANDFIELD", -50], ["HSCAN", 0], ["EXISTS"]]) {
    engine.evict();
    sql.rowsRead = 0;
    call(argv[0], "h", ...argv.slice(1));
    expect(sql.rowsRead, argv[0]).toBeLessThan(12);
  }
  heard();
  engine.tend();
  expect(heard()).toHaveLength(10);
  expect(call("HKEYS", "h").sort()).toEqual(lasting.sort());
  expect(engine.storedPages()).toBeLessThan(3);
});

test("hashes agree with a plain model while the clock moves and the encoding changes", () => {
  const names = fc.uniqueArray(fc.constantFrom(...named(12)), { minLength: 1, maxLength: 5 });
  const kind = fc.constantFrom("set", "setex", "expire", "persist", "delete", "wait", "tend", "evict");
  const steps = fc.array(fc.tuple(kind, names, fc.integer({ min: 1, max: 6 })), { maxLength: 60, size: "max" });
  const property = fc.property(steps, fc.constantFrom(0, 6, 128), fc.constantFrom(1, 900), (plan, entries, width) => {
    const engine = createEngine();
    const [{ call }, model] = [engine, new Map()];
    call("CONFIG", "SET", "hash-max-listpack-entries", entries, "hash-max-listpack-value", 1000);
    for (const [action, chosen, span] of plan) {
      const [value, at] = [String(span).repeat(width), engine.now + span];
      const [pairs, present] = [chosen.flatMap((name) => [name, value]), chosen.filter((name) => model.has(name))];
      if (action === "set") expect(call("HSET", "h", ...pairs)).toBe(chosen.length - present.length);
      if (action === "setex") call("HSETEX", "h", "PX", span, "FIELDS", chosen.length, ...pairs);
      if (action === "expire") call("HPEXPIRE", "h", span, ...fields(...chosen));
      if (action === "persist") call("HPERSIST", "h", ...fields(...chosen));
      if (action === "delete") expect(call("HDEL", "h", ...chosen)).toBe(present.length);
      if (action === "wait") engine.now += span;
      if (action === "tend" || action === "evict") engine[action]();

      if (action.startsWith("set"))
        for (const name of chosen) model.set(name, { value, at: action === "set" ? -1 : at });
      for (const name of present) {
        if (action === "expire" || action === "persist") model.get(name).at = action === "expire" ? at : -1;
        if (action === "delete") model.delete(name);
      }
      for (const [name, field] of model) if (field.at !== -1 && field.at < engine.now) model.delete(name);

      const all = named(12);
      expect([call("EXISTS", "h"), call("HLEN", "h"), call("HKEYS", "h").sort()]).toEqual([
        Math.sign(model.size),
        model.size,
        [...model.keys()].sort(),
      ]);
      expect(call("HMGET", "h", ...all)).toEqual(all.map((name) => model.get(name)?.value ?? null));
      expect(call("HPEXPIRETIME", "h", ...fields(...all))).toEqual(all.map((name) => model.get(name)?.at ?? -2));
    }
    call("DEL", "h");
    engine.tend();
    expect(engine.storedPages()).toBe(0);
  });
  fc.assert(property, { seed: 2026, numRuns: 40 });
});
