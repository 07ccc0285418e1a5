/** The API that commands are built on. */

import { expect, it } from "vitest";
import {
  compile,
  createBareGlobals,
  createGlobals,
  hostFunction,
  LuaError,
  LuaTable,
  NO_RESULTS,
  protect,
  Run,
} from "../../../worker/engine/lua/index.ts";
import { evaluate, outcome } from "./outcomes.ts";

const throwing = (error) =>
  createGlobals({
    fail: hostFunction(() => {
      throw error;
    }),
  });

it("runs one chunk with each run's own variables and context", () => {
  const globals = createGlobals({ get: hostFunction((args, run) => run.context[args.string(1)]) });
  const chunk = compile("return get(KEYS[1]), _G.KEYS == KEYS", "@user_script");
  const run = (context, key) => new Run({ globals, context, variables: { KEYS: new LuaTable([key]) } }).call(chunk);
  expect(run({ a: 1 }, "a")).toEqual([1, true]);
  expect(run({ b: 2 }, "b")).toEqual([2, true]);
});

it("forgets a run's variables, even if it fails", () => {
  expect(outcome("error(SECRET, 0)", { variables: { SECRET: "s" } })).toBe("!s");
  expect(outcome("return rawget(_G, 'SECRET')")).toBe("nil");
});

it("lets no run leave anything behind", () => {
  const first = "cjson.encode_max_depth(1) math.randomseed(7) setfenv(0, {}) return cjson.encode_max_depth()";
  const probe = "return cjson.encode({{}}), math.random(1000), tostring({}), loadstring('return _VERSION')()";
  const before = outcome(probe);
  expect(outcome(first)).toBe("1");
  expect(outcome(probe)).toBe(before);
  expect(outcome("getmetatable('').__index = {}")).toBe("!user_script:1: Attempt to modify a readonly table");
});

it("draws the same numbers from the same seed", () => {
  const draw = (seed) => evaluate("return math.random(), math.random()", { seed });
  expect(draw(1)).toEqual(draw(1));
  expect(draw(1)).not.toEqual(draw(2));
});

it("advances os.clock from the given time by the work done", () => {
  const [start, end] = evaluate("local t = os.clock() while os.clock() < t + 0.001 do end return t, os.clock()", {
    clock: 5,
  });
  expect(start).toBeCloseTo(5, 5);
  expect(end).toBeCloseTo(5.001, 5);
});

it("tells the value and the position of an uncaught error", () => {
  const value = LuaTable.of({ err: "WRONGTYPE" });
  expect(() =>
    evaluate("local function f()\n\n  return fail()\nend\nf()", { globals: throwing(new LuaError(value)) }),
  ).toThrow(expect.objectContaining({ value, position: { chunk: "@user_script", line: 3 } }));
});

it("lets pcall catch a host's Lua error, and no other exception", () => {
  const redisError = new LuaError(LuaTable.of({ err: "ERR no" }));
  expect(outcome("return pcall(fail)", { globals: throwing(redisError) })).toBe("false, 'ERR no'");

  const abort = new RangeError("attempt aborted");
  for (const source of ["pcall(fail)", "xpcall(fail, type)", "xpcall(error, fail)", "load(fail)"]) {
    expect(() => evaluate(source, { globals: throwing(abort) })).toThrow(abort);
  }
});

it("calls a library's callback later, under other globals", () => {
  const register = hostFunction((args, run) => {
    run.context.push(args.function(1));
    return NO_RESULTS;
  });
  const loading = createBareGlobals({ redis: protect(LuaTable.of({ register })) });
  const context = [];
  evaluate("#!lua name=lib\nlocal unit = 'px' redis.register(function(n) return math.abs(n) .. unit end)", {
    globals: loading,
    context,
  });
  expect(new Run({ globals: createGlobals(), context }).call(context[0], [-3])).toEqual(["3px"]);
  expect(outcome("return math", { globals: loading })).toContain("nonexistent global variable 'math'");
  expect(outcome("return redis.call", { globals: loading })).toContain("nonexistent global variable 'call'");
});

it("lets a host function call back into Lua", () => {
  const twice = hostFunction((args, run) => run.call(args.at(1), run.call(args.at(1), [1])));
  expect(outcome("return twice(function(n) return n * 3 end)", { globals: createGlobals({ twice }) })).toBe("9");
});

it("says what is not supported", () => {
  expect(outcome("coroutine.wrap(type)")).toBe("!user_script:1: coroutines are not supported");
  expect(outcome("string.dump(type)")).toBe("!user_script:1: string.dump is not supported");
});
