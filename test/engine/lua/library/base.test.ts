/** Lua's basic functions. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("converts to numbers", () => {
  expectOutcomes(
    [
      'return tonumber("12"), tonumber(" 0x1p4 "), tonumber("1e"), tonumber(""), tonumber("1 2"), tonumber("-.5"), tonumber("inf"), tonumber({}), tonumber("0x"), tonumber("12345678901234567890")',
      "12, 16, nil, nil, nil, -0.5, inf, nil, nil, 1.2345678901235e+19",
    ],
    [
      'return tonumber("ff", 16), tonumber("0xff", 16), tonumber("z", 36), tonumber("2", 2), tonumber(11, 2), tonumber("-1", 16)',
      "255, 255, 35, nil, 3, 1.844674407371e+19",
    ],
    ['return tonumber("1", 99)', "!user_script:1: bad argument #2 to 'tonumber' (base out of range)"],
  );
});

it("selects and unpacks", () => {
  expectOutcomes(
    ['return select(-1, "a", "b"), select(2, "a", "b", "c")', "'b', 'b', 'c'"],
    ['return select(5, "a")', ""],
    ["return unpack({1, 2, 3}, 2, 4)", "2, 3, nil"],
    ['return select("#", unpack({}, 1, 7997))', "7997"],
    ["return unpack({}, 1, 7998)", "!user_script:1: too many results to unpack"],
  );
});

it("loads source", () => {
  expectOutcomes(
    ['return loadstring("return ... + 1")(2)', "3"],
    ['return loadstring("return +")', "nil, '[string \"return +\"]:1: unexpected symbol near '+''"],
    ['return pcall(loadstring("error(\'x\')", "=name"))', "false, 'name:1: x'"],
    [
      "return pcall(loadstring(\"local aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa error('x')\"))",
      "false, '[string \"local aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa...\"]:1: x'",
    ],
    ["return pcall(loadstring(\"local a\\nerror('x')\"))", "false, '[string \"local a...\"]:2: x'"],
    ['return (loadstring("\\27Lua"))', "nil"],
    ['local parts, i = {"return ", 4, "2"}, 0 return load(function() i = i + 1 return parts[i] end)()', "42"],
    ["return load(function() return {} end)", "nil, 'user_script:1: reader function must return a string'"],
    ['return (loadstring("return " .. ("("):rep(20000) .. "1" .. (")"):rep(20000)))', "nil"],
    [
      'return loadstring("local " .. ("a, "):rep(200) .. "a", "=s")',
      "nil, 's:1: main function has more than 200 local variables'",
    ],
  );
});

it("gives a function its own globals", () => {
  expectOutcomes(
    [
      `local env = {}
       local f = setfenv(function() x = 1
       return function() return x end end, env) return f()(), env, getfenv(f) == env, getfenv() == _G`,
      "1, {x = 1}, true, true",
    ],
    ["setfenv(1, {y = 2}) return y, z", "2, nil"],
    ["return setfenv(tostring, {})", "!user_script:1: 'setfenv' cannot change environment of given object"],
    ["return getfenv(50)", "!user_script:1: bad argument #1 to 'getfenv' (invalid level)"],
  );
});
