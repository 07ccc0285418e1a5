import { expect, test } from "vitest";
import { commands } from "../../../worker/engine/table.ts";
import { createEngine } from "../../support/engine.ts";

test("a list too large to hold is refused, but its first elements can be had", () => {
  const { call } = createEngine();
  for (let i = 0; i < 65; i++) call("RPUSH", "l", String.fromCharCode(48 + ((i * 7) % 65)).repeat(1 << 20));
  expect(call("SORT", "l", "ALPHA", "STORE", "out").error).toMatch(/may hold at most 48 MiB/);
  expect(call("SORT", "l", "BY", "nosort", "STORE", "out").error).toMatch(/at most 48 MiB/);
  expect(call("EXISTS", "out")).toBe(0);
  expect(call("SORT", "l", "ALPHA", "LIMIT", 1, 2).map((element) => element[0])).toEqual(["1", "2"]);
});

test("without sorting, a LIMIT reads only its own pages", () => {
  const engine = createEngine();
  engine.call("RPUSH", "l", ...Array.from({ length: 20_000 }, (_, i) => i));
  engine.evict();
  const { rowsRead } = engine.sql;
  expect(engine.call("SORT", "l", "BY", "nosort", "DESC", "LIMIT", 5000, 2)).toEqual(["14999", "14998"]);
  expect(engine.sql.rowsRead - rowsRead).toBeLessThanOrEqual(4);
});

test("without sorting, a set comes in the order of its members' bytes", () => {
  const { call } = createEngine();
  call("SADD", "s", 9, 10, "b", "B");
  expect(call("SORT", "s", "BY", "nosort")).toEqual(["10", "9", "B", "b"]);
});

test("STORE may replace a key that GET is still reading", () => {
  const { call } = createEngine();
  const long = "v".repeat(100_000);
  call("SET", "w_1", long);
  call("RPUSH", "l", 1, 1);
  expect(call("SORT", "l", "GET", "w_*", "STORE", "w_1")).toBe(2);
  expect(call("LRANGE", "w_1", 0, -1)).toEqual([long, long]);
});

test("a pattern finds nothing in an expired key or field, or under a name too long for a key", () => {
  const engine = createEngine();
  engine.call("RPUSH", "l", "a", "x".repeat(40_000));
  engine.call("SET", "s_a", "v", "PX", 10);
  engine.call("HSET", "h_a", "f", "v", "g", "kept");
  engine.call("HPEXPIRE", "h_a", 10, "FIELDS", 1, "f");
  engine.now += 11;
  const found = engine.call("SORT_RO", "l", "ALPHA", "GET", "s_*", "GET", "h_*->f", "GET", "h_*->g");
  expect(found).toEqual([null, null, "kept", null, null, null]);
});

test.each([
  ["SORT k", ["k"], false],
  ["SORT k BY nosort GET # STORE a STORE b", ["k", "b"], false],
  ["SORT k GET store LIMIT 0 1 STORE *", ["k", "*"], false],
  ["SORT k BY w_*", ["k"], true],
  ["SORT_RO k GET h_*->f", ["k"], true],
  ["SORT k STORE", ["k"], false],
])("%s declares its keys, and whether it reads others", (line, keys, roams) => {
  const argv = line.split(" ");
  const command = commands.resolve(argv);
  expect([command.keys.find(argv), command.roams(argv)]).toEqual([keys, roams]);
});

test("STORE sends sortstore, or del for an empty result", () => {
  const { call, published } = createEngine();
  call("RPUSH", "l", 1);
  call("CONFIG", "SET", "notify-keyspace-events", "KA");
  for (const source of ["l", "missing", "missing"]) call("SORT", source, "STORE", "out");
  expect(published.map(([, event]) => event)).toEqual(["sortstore", "del"]);
});
