import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

const CONFINED = "#!lua flags=allow-key-locking\n";

test("a confined script may touch its keys, in any numbered database", () => {
  const script = `${CONFINED}redis.call('SELECT', 1) redis.call('MSET', 'a', 1, 'b', 2) return redis.call('MGET', 'a', 'b')`;
  expect(createEngine().call("EVAL", script, 2, "a", "b")).toEqual(["1", "2"]);
});

test.each([
  "'GET', 'other'",
  "'MSET', 'list', 1, 'other', 2",
  "'RENAME', 'list', 'other'",
  "'SORT', 'list', 'BY', 'oth*'",
  "'SORT', 'list', 'ALPHA', 'GET', 'oth*'",
])("a confined script is refused %s, which writes nothing", (argv) => {
  const engine = createEngine();
  engine.call("RPUSH", "list", "er");
  expect(engine.call("EVAL", `${CONFINED}return redis.pcall(${argv})`, 1, "list").error).toMatch(/Key was: other$/);
  expect([engine.call("TYPE", "list"), engine.call("TYPE", "other")]).toEqual(["list", "none"]);
});

test.each(["'SCAN', 0", "'KEYS', '*'", "'DBSIZE'", "'RANDOMKEY'", "'FLUSHALL'", "'SWAPDB', 0, 1"])(
  "a confined script is refused %s",
  (argv) => {
    expect(createEngine().call("EVAL", `${CONFINED}return redis.pcall(${argv})`, 0).error).toMatch(/whole keyspace/);
  },
);

test("a confined script publishes only if the router can see that it might", () => {
  const engine = createEngine();
  expect(engine.call("EVAL", `${CONFINED}return redis.call('PUBLISH', 'c', 'seen')`, 0)).toBe(1);
  expect(engine.call("EVAL", `${CONFINED}return redis.call(ARGV[1], 'c', 'hidden')`, 0, "PUBLISH").error).toMatch(
    /only if its text names PUBLISH/,
  );
  expect(engine.published).toEqual([["c", "seen"]]);
});

test("a function may be confined too", () => {
  const engine = createEngine();
  const callback = "function(keys, args) return redis.pcall('INCR', args[1]) end";
  const registration = `{function_name = 'f', callback = ${callback}, flags = {'allow-key-locking'}}`;
  engine.call("FUNCTION", "LOAD", `#!lua name=l\nredis.register_function${registration}`);
  expect(engine.call("FCALL", "f", 1, "a", "a")).toBe(1);
  expect(engine.call("FCALL", "f", 1, "a", "b").error).toMatch(/Key was: b$/);
});
