/** The semantics of Lua 5.1. */

import { it } from "vitest";
import { expectOutcomes } from "./outcomes.ts";

it("evaluates operators with Lua's precedence and coercions", () => {
  expectOutcomes(
    ["return 1 + 2 * 3 ^ 2, -2 ^ 2, 2 ^ 3 ^ 2, 7 % -3, -7 % 3, 5.5 % 2, 1 ^ (0/0)", "19, -4, 512, -2, 2, 1.5, 1"],
    ['return "10" + 5, "0x10" * 1, " 1e1 " - 0, -"2", 1 .. 2, 1.5 .. ""', "15, 16, 10, -2, '12', '1.5'"],
    [
      'return 1 < 2, "a" < "b", "a" <= "a", "Z" >= "a", 1 == "1", {} == {}, nil == false, not nil',
      "true, true, true, false, false, false, false, true",
    ],
    ['return nil and 1, false or nil, 0 and "", 1 or error("unreached")', "nil, nil, '', 1"],
    ['return #"abc", #{1, 2, 3}, #{1, nil, 3}, #{1, 2, nil}, #{1, nil, 3, nil}, #{n = 1}', "3, 3, 3, 2, 1, 0"],
  );
});

it("prints numbers with fourteen digits", () => {
  expectOutcomes(
    [
      "return 0.1 + 0.2, 1/3, 1e14, 99999999999999, 1e15, 2^53, 1e100, 1e-5, 0.0001, 123456.789e3, 1700000000123",
      "0.3, 0.33333333333333, 1e+14, 99999999999999, 1e+15, 9.007199254741e+15, 1e+100, 1e-05, 0.0001, 123456789, 1700000000123",
    ],
    [
      "return 1/0, -1/0, 0/0, 1/(-1/0), 100000000000005, 100000000000015, 5e-324, 0.00001234",
      "inf, -inf, -nan, -0, 1e+14, 1.0000000000002e+14, 4.9406564584125e-324, 1.234e-05",
    ],
  );
});

it("spreads only the last expression of a list, unless it is in parentheses", () => {
  expectOutcomes(
    ["local function f() return 1, 2, 3 end return f(), f()", "1, 1, 2, 3"],
    ["local function f() return 1, 2, 3 end return (f())", "1"],
    [
      "local function f() return 1, 2, 3 end return {f(), f()}, {(f())}, {f(), x = 1}, {x = 1, f()}",
      "{1, 1, 2, 3}, {1}, {1, x = 1}, {1, 2, 3, x = 1}",
    ],
    [
      `local function f() return 1, 2, 3 end
       return select("#", f()), select("#", (f() --[[ ) ]] )), select("#", ((f())))`,
      "3, 1, 1",
    ],
    ["local function f() end local a, b = f(), 2 return a, b, (f()), f()", "nil, 2, nil"],
    [
      `local function f(a, ...)
       local b, c = ...
       return a, b, c, select("#", ...), (...) end
       return f(1, 2, nil, nil)`,
      "1, 2, nil, 3, 2",
    ],
    ["local function f(a, b, ...) return a, b, ... end return f(1)", "1, nil"],
    ['local function f(...) return arg.n, arg[2] end return f("a", "b")', "2, 'b'"],
    ['local function f(...) return arg, ... end return f("a")', "nil, 'a'"],
  );
});

it("evaluates both sides of an assignment before it stores", () => {
  expectOutcomes(
    ["local a, b = 1, 2 a, b = b, a return a, b", "2, 1"],
    ['local t, i = {}, 1 i, t[i] = i + 1, "x" return t, i', "{'x'}, 2"],
    ["local a, b, c = 1 local d = 1, 2 a, b = 5 return a, b, c, d", "5, nil, nil, 1"],
    ["local x = 1 local x = x + 1 do local x = 9 end return x", "2"],
    ['return {[1] = "a", "b"}, {"b", [1] = "a"}, {[2] = "x", "y", [3] = "z"}', "{'b'}, {'b'}, {'y', 'x', 'z'}"],
  );
});

it("gives each pass of a loop its own locals", () => {
  expectOutcomes(
    [
      `local fs = {}
       for i = 1, 3 do fs[i] = function() i = i + 10
       return i end end
       return fs[1](), fs[1](), fs[2]()`,
      "11, 21, 12",
    ],
    [
      `local fs = {}
       for _, v in ipairs{"a", "b"} do fs[#fs + 1] = function() return v end end
       return fs[1](), fs[2]()`,
      "'a', 'b'",
    ],
    [
      `local fs, i = {}, 0 while i < 2 do i = i + 1
       local j = i fs[i] = function() return j end end
       return fs[1](), fs[2]()`,
      "1, 2",
    ],
    [
      `local function counter(n) return function() return function() n = n + 1
       return n end end end
       local c = counter(5) return c()(), c()()`,
      "6, 7",
    ],
    ["local r = {} for i = 1, 2 do local x r[i] = x == nil x = 1 end return r", "{true, true}"],
  );
});

it("runs loops, breaks and returns", () => {
  expectOutcomes(
    [
      `local r = {}
       for i = 10, 1, -4 do r[#r + 1] = i end
       for i = 1, 0 do r[1] = 0 end
       for i = "1", 2, 0.5 do r[#r + 1] = i end
       return r`,
      "{10, 6, 2, 1, 1.5, 2}",
    ],
    ["local i = 0 repeat local done = i > 2 i = i + 1 until done return i", "4"],
    ["local n = 0 for i = 1, 3 do for j = 1, 3 do if j == 2 then break; end n = n + 1 end end return n", "3"],
    ["local function id(...) return ... end for k, v in pairs{7} do while true do return id(k, v) end end", "1, 7"],
    [
      `local r = {}
       for a, b, c in function(_, i) if i < 2 then return i + 1, "b", "c" end end, nil, 0 do r[a] = b .. c end
       return r`,
      "{'bc', 'bc'}",
    ],
    ['local x = 3 if x == 1 then return "a" elseif x == 3 then return "end" else return "c" end', "'end'"],
    ['local function loop(n) if n == 0 then return "done" end return loop(n - 1) end return loop(100000)', "'done'"],
    ["local t = {n = {}} function t.n:add(x) self.v = x return self end return t.n:add(4).v", "4"],
  );
});

it("reads every form of literal", () => {
  expectOutcomes([
    "return \"\\65\\n\\t\\\\\\q\\255\", 'a\\0b', [[\nx\ny]], [==[]]]==], 0xff, 1e2, .5, 3.",
    "'A\\10\\9\\q\\255', 'a\\0b', 'x\\10y', ']]', 255, 100, 0.5, 3",
  ]);
});

it("honours metamethods", () => {
  expectOutcomes(
    [
      `local mt = {}
       for _, e in ipairs{"add", "sub", "mul", "div", "mod", "pow", "unm", "concat"} do mt["__" .. e] = function() return e end end
       local t = setmetatable({}, mt) return t + 1, 1 - t, t * t, t / "x", t % 1, t ^ 1, -t, 1 .. t`,
      "'add', 'sub', 'mul', 'div', 'mod', 'pow', 'unm', 'concat'",
    ],
    [
      `local mt = {__eq = function() return 1 end, __lt = function(a, b) return a[1] < b[1] end}
       local a, b = setmetatable({1}, mt), setmetatable({2}, mt) return a == b, a ~= b, a == {}, a < b, a > b, a <= b, a >= b`,
      "true, false, false, true, false, true, false",
    ],
    [
      `local t = setmetatable({}, {__index = setmetatable({a = 1}, {__index = function(_, k) return k .. "!" end})})
       return t.a, t.b, t[1], rawget(t, "a")`,
      "1, 'b!', '1!', nil",
    ],
    [
      "local log = {} local t = setmetatable({a = 1}, {__newindex = log}) t.a = 2 t.b = 3 return t, log",
      "{a = 2}, {b = 3}",
    ],
    [
      `local t = setmetatable({}, {__newindex = function(t, k, v) rawset(t, k, v * 2) end}) t.a = 1 t.a = t.a + 1
       return t`,
      "{a = 3}",
    ],
    ["local t = setmetatable({}, {__call = function(self, a, b) return b, a end}) return t(1, 2)", "2, 1"],
    [
      `local t = setmetatable({}, {__len = function() return 9 end, __tostring = function() return "T" end, __metatable = "hidden"})
       return #t, tostring(t), getmetatable(t), pcall(setmetatable, t, {})`,
      "0, 'T', 'hidden', false, 'cannot change a protected metatable'",
    ],
    [
      `local p = newproxy(true) getmetatable(p).__len = function() return 9 end
       return #p, #newproxy(p), type(p)`,
      "9, 9, 'userdata'",
    ],
    ['return ("x"):rep(2), ("x").len == string.len, getmetatable("").__index == string', "'xx', true, true"],
    ["local t = {} setmetatable(t, {__index = t}) return t.x", "!user_script:1: loop in gettable"],
  );
});

it("allows removal during a traversal", () => {
  expectOutcomes(
    [
      `local t, n = {1, 2, 3}, 0
       for i = 1, 50 do t["k" .. i] = i end
       for k in pairs(t) do t[k] = nil n = n + 1 end
       return n, next(t)`,
      "53, nil",
    ],
    [
      `local t, n = {1, 2, a = 1, b = 2}, 0
       local k = next(t) while k do t[k] = nil n = n + 1 k = next(t, k) end
       return n, t`,
      "4, {}",
    ],
    ['return next({}, "missing")', "!invalid key to 'next'"],
  );
});
