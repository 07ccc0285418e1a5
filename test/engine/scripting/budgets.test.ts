import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

const MEGABYTE = "string.rep('x', 2^20)";
const forever = (body) => `local i = 0 while true do i = i + 1 ${body} end`;

test.each([
  ["flushes", forever("pcall(redis.call, 'FLUSHDB')"), /budget of \d+ steps/],
  ["reads a large value", `redis.call('SET', 'v', ${MEGABYTE}) ${forever("redis.pcall('GET', 'v')")}`, /steps/],
  ["compares long strings", "redis.call('SETRANGE', 'v', 1e5, 'x') redis.pcall('LCS', 'v', 'v')", /steps/],
  [
    "keeps replies",
    `redis.call('SET', 'v', ${MEGABYTE}) local t = {} ${forever("t[i] = redis.pcall('GET', 'v')")}`,
    /budget of 40 MiB of memory/,
  ],
  ["recurses", "local function f() return 1 + f() end pcall(f)", /stack overflow/],
  ["writes large values", `local v = ${MEGABYTE} ${forever("pcall(redis.pcall, 'SET', i, v)")}`, /write at most 48/],
  ["publishes", forever("redis.pcall('PUBLISH', 'c', string.rep('x', 1000))"), /write at most 48/],
  ["returns one string many times", `local v, t = ${MEGABYTE}, {} for i = 1, 31 do t[i] = v end return t`, /30 MiB/],
  ["returns a table that doubles at each level", "local t = {} t[1], t[2] = t, t return t", /limit|budget/],
])("a script that %s past a budget is stopped, and leaves nothing", (_, script, message) => {
  const engine = createEngine();
  engine.call("SET", "k", "before");
  expect(engine.call("EVAL", `redis.call('SET', 'k', 'after') ${script}`, 0).error).toMatch(message);
  expect([engine.call("GET", "k"), engine.call("DBSIZE"), engine.published]).toEqual(["before", 1, []]);
});

test("a hundred thousand writes are within the budgets", () => {
  const script = "for i = 1, 1e5 do redis.call('SET', i % 1e3, i) end return redis.call('GET', 0)";
  const engine = createEngine();
  expect(engine.call("EVAL", script, 0)).toBe("100000");
});

test("an argument past the limit fails its command alone", () => {
  const script = "return {redis.pcall('SET', 'k', string.rep('x', 2^24 + 1)), redis.call('EXISTS', 'k')}";
  expect(createEngine().call("EVAL", script, 0)).toEqual([{ error: "ERR an argument is at most 16 MiB" }, 0]);
});

test("in a transaction, a script that is stopped fails in its own slot", () => {
  const runaway = "redis.call('INCR', 'n') local function f() return 1 + f() end f()";
  expect(createEngine().multi(["INCR", "n"], ["EVAL", runaway, 0], ["INCR", "n"])).toEqual([
    1,
    { error: expect.stringContaining("budget") },
    2,
  ]);
});
