/** Steps, memory and depth: what stops a script, and what must not. */

import { describe, expect, it } from "vitest";
import { KiB, MAX_SCRIPT_TOKENS, MiB } from "../../../shared/limits.ts";
import { BudgetError, createGlobals, hostFunction } from "../../../worker/engine/lua/index.ts";
import { evaluate, outcome } from "./outcomes.ts";

function exhausted(source, options = {}) {
  try {
    evaluate(source, options);
    return "nothing";
  } catch (error) {
    if (error instanceof BudgetError) return error.resource;
    throw error;
  }
}

describe("the step budget", () => {
  it.each([
    ["an empty loop", "while true do end"],
    ["a loop with no step", "for i = 1, 0, 0 do end"],
    ["endless tail calls", "local function f() return f() end f()"],
    ["a loop inside pcall", "pcall(function() repeat until false end)"],
    ["a loop inside an error handler", "xpcall(error, function() while true do end end)"],
    ["a loop inside a reader", "load(function() while true do end end)"],
    ["a backtracking pattern", "('a'):rep(40):match(('a*'):rep(20) .. 'b')"],
    ["a plain search that nearly matches everywhere", "('a'):rep(2e4):find(('a'):rep(1e4) .. 'b', 1, true)"],
    ["sorting", "local t = {} for i = 1, 1e4 do t[i] = -i end for i = 1, 9 do table.sort(t) end"],
    ["inserting far below a list", "table.insert({}, -2e9, 1)"],
    ["unpacking", "for i = 1, 1e3 do unpack({}, 1, 7000) end"],
    ["encoding a table that shares its parts", "local t = {} for i = 1, 40 do t = {t, t} end cjson.encode(t)"],
    ["packing a table that contains itself", "local t = {} for i = 1, 9 do t[i] = t end cmsgpack.pack(t)"],
    ["compiling", "loadstring(('x = 1 '):rep(5e3))"],
    ["comparing long strings", "local a, b = ('x'):rep(1e6), ('x'):rep(1e6) for i = 1, 1e3 do local _ = a == b end"],
    ["skipping removed keys", "local t = {} for i = 1, 1e4 do t[i] = i end for i = 1, 1e4 do t[next(t)] = nil end"],
  ])("stops %s", (_, source) => {
    expect(exhausted(source, { maxSteps: 1e6 })).toBe("steps");
  });

  it("is charged by host functions", () => {
    const globals = createGlobals({ work: hostFunction((_, run) => run.charge(1000)) });
    expect(exhausted("work()", { globals, maxSteps: 1500 })).toBe("nothing");
    expect(exhausted("work() pcall(work)", { globals, maxSteps: 1500 })).toBe("steps");
  });
});

describe("the memory budget", () => {
  const big = "('x'):rep(1e5)";

  it.each([
    ["one huge string", "pcall(string.rep, 'x', 2^31 - 1)"],
    ["a string that doubles", "local s = 'x' while true do s = s .. s end"],
    ["a growing array", "local t = {} for i = 1, 1e9 do t[i] = i end"],
    ["a growing hash", "local t = {} for i = 1, 1e9 do t[-i] = i end"],
    ["a chain of tables", "local t while true do t = {t} end"],
    ["a chain of metatables", "local t while true do t = setmetatable({}, t) end"],
    ["a chain of closures", "local f while true do local g = f f = function() return g end end"],
    ["joining", `local t, s = {}, ${big} for i = 1, 99 do t[i] = s end table.concat(t)`],
    ["substituting", `${big}:gsub('.', ${big})`],
    ["decoding JSON", "cjson.decode('[' .. ('[],'):rep(5e4) .. '1]')"],
    ["unpacking MessagePack", "cmsgpack.unpack('\\220\\255\\255' .. ('\\144'):rep(65535))"],
    ["compiling", "loadstring(('x = 1 '):rep(1e4))"],
    ["strings kept by iterators", `local t = {} for i = 1, 99 do t[i] = ${big}:gmatch('x') end`],
    ["strings kept by compiled code", `local t = {} for i = 1, 99 do t[i] = loadstring('--' .. ${big}) end`],
    ["operands that wait for a call", `local function f() return ${big} == f() end f()`],
    ["keys that wait for a call", `local function f() return {[${big}] = f()} end f()`],
    [
      "output that waits for a callback",
      `local function f() return ('ab'):gsub('.', function(c) return c == 'a' and ${big} or f() end) end f()`,
    ],
  ])("stops %s", (_, source) => {
    expect(exhausted(source, { maxBytes: 2 * MiB })).toBe("memory");
  });

  it("does not count garbage", () => {
    const source = `
      local total = 0
      for i = 1, 100000 do
        local row = {id = "user:" .. i, tostring(i), string.format("%05d", i)}
        total = total + #row
      end
      return total`;
    expect(outcome(source, { maxBytes: 256 * KiB })).toBe("200000");
  });

  it("lets a string be built by appending", () => {
    expect(outcome("local s = '' for i = 1, 20000 do s = s .. 'item,' end return #s")).toBe("100000");
  });

  it("counts what a host function allocates until it returns", () => {
    const take = hostFunction((args, run) => {
      for (let i = 0; i < args.int(1); i++) run.allocate(MiB);
    });
    const options = { globals: createGlobals({ take }), maxBytes: 4 * MiB };
    expect(exhausted("for i = 1, 9 do take(3) end", options)).toBe("nothing");
    expect(exhausted("pcall(take, 5)", options)).toBe("memory");
  });

  it("shows through collectgarbage", () => {
    const source = `local s = ${big} local before = gcinfo() s = nil collectgarbage() return before > gcinfo()`;
    expect(outcome(source)).toBe("true");
  });
});

describe("the depth budget", () => {
  it.each([
    ["recursion", "local function f() return 1 + f() end pcall(f)"],
    ["recursion through pcall", "local function f() pcall(f) end f()"],
    ["recursion through a metamethod", "return setmetatable({}, {__index = function(t, k) return (t[k]) end}).x"],
    [
      "arguments that pile up",
      "local function f(n, ...) if n < 99 then f(n + 1, ...) end end f(1, unpack({}, 1, 7000))",
    ],
    ["nested MessagePack", "pcall(cmsgpack.unpack, ('\\145'):rep(1e5))"],
    ["JavaScript's stack overflowing", "cjson.decode_max_depth(1e9) pcall(cjson.decode, ('['):rep(1e5))"],
  ])("stops %s", (_, source) => {
    expect(exhausted(source)).toBe("depth");
  });

  it("allows ordinary recursion", () => {
    expect(outcome("local function f(n) return n == 0 and 0 or 1 + f(n - 1) end return f(500)")).toBe("500");
  });
});

it("refuses source that is too long or too deep to compile", () => {
  expect(outcome("f() ".repeat(MAX_SCRIPT_TOKENS / 2))).toBe("!user_script:1: chunk has more than 65536 tokens");
  expect(outcome(`return ${"1 + ".repeat(5000)}1`)).toBe("!user_script:1: chunk has too many syntax levels");
  expect(outcome(`return ${"{".repeat(20000)}`)).toBe("!user_script:1: chunk has too many syntax levels");
});

it("refuses to unpack a range that overflows 32 bits", () => {
  expect(outcome("unpack({}, -2^31, 2^31 - 1)")).toBe("!user_script:1: too many results to unpack");
});
