/** Errors, word for word. */

import { it } from "vitest";
import { expectOutcomes } from "./outcomes.ts";

it("names the variable that holds the wrong type", () => {
  expectOutcomes(
    ["local x return x + 1", "!user_script:1: attempt to perform arithmetic on local 'x' (a nil value)"],
    ["local t = {} return 1 + t.count", "!user_script:1: attempt to perform arithmetic on field 'count' (a nil value)"],
    ['local s = "a" return s * 2', "!user_script:1: attempt to perform arithmetic on local 's' (a string value)"],
    [
      'local u return (function() return u .. "x" end)()',
      "!user_script:1: attempt to concatenate upvalue 'u' (a nil value)",
    ],
    ["local t = {} return t.a.b", "!user_script:1: attempt to index field 'a' (a nil value)"],
    ["local t = {{}} return t[1][2][3]", "!user_script:1: attempt to index field '?' (a nil value)"],
    ["local t t.x = 1", "!user_script:1: attempt to index local 't' (a nil value)"],
    ["local t = {} t:missing()", "!user_script:1: attempt to call method 'missing' (a nil value)"],
    ["local s s:len()", "!user_script:1: attempt to index local 's' (a nil value)"],
    ["local t = {} t.f()", "!user_script:1: attempt to call field 'f' (a nil value)"],
    ["local n = 1 return #n", "!user_script:1: attempt to get length of local 'n' (a number value)"],
    ["return -{}", "!user_script:1: attempt to perform arithmetic on a table value"],
    ['return "a" .. {} .. "b"', "!user_script:1: attempt to concatenate a table value"],
    ["return math + 1", "!user_script:1: attempt to perform arithmetic on global 'math' (a table value)"],
    ['return 1 < "2"', "!user_script:1: attempt to compare number with string"],
    ["return {} <= {}", "!user_script:1: attempt to compare two table values"],
    ["return nil > 1", "!user_script:1: attempt to compare number with nil"],
    ["local t = {} t[nil] = 1", "!user_script:1: table index is nil"],
    ["return {[0/0] = 1}", "!user_script:1: table index is NaN"],
    ['for i = 1, "x" do end', "!user_script:1: 'for' limit must be a number"],
    ["for i = {}, 1 do end", "!user_script:1: 'for' initial value must be a number"],
    ["for k in 5 do end", "!user_script:1: attempt to call a number value"],
  );
});

it("reports the line", () => {
  expectOutcomes(
    ['local t = {}\n\nreturn t.a\n  .. "x"', "!user_script:4: attempt to concatenate field 'a' (a nil value)"],
    ['local function f() error("inner") end\nf()', "!user_script:1: inner"],
    ['local function f() error("caller", 2) end\n\nf()', "!user_script:3: caller"],
    ['local function f() error("gone", 2) end\nlocal function g() return f() end\ng()', "!gone"],
    ['error("bare", 0)', "!bare"],
    ["error(42)", "!user_script:1: 42"],
    ['string.rep(\n"x",\n{})', "!user_script:1: bad argument #2 to 'rep' (number expected, got table)"],
  );
});

it("words bad arguments after the name at the call", () => {
  expectOutcomes(
    ['return ("x"):rep({})', "!user_script:1: bad argument #1 to 'rep' (number expected, got table)"],
    ["return math.floor()", "!user_script:1: bad argument #1 to 'floor' (number expected, got no value)"],
    ["local f = string.sub return f(nil)", "!user_script:1: bad argument #1 to 'f' (string expected, got nil)"],
    ["return pcall(ipairs)", "false, 'bad argument #1 to '?' (table expected, got no value)'"],
    ["return setmetatable({}, 1)", "!user_script:1: bad argument #2 to 'setmetatable' (nil or table expected)"],
    ["return select(0)", "!user_script:1: bad argument #1 to 'select' (index out of range)"],
    [
      "local t = {rep = string.rep} return t:rep(1)",
      "!user_script:1: calling 'rep' on bad self (string expected, got table)",
    ],
    ["return tostring()", "!user_script:1: bad argument #1 to 'tostring' (value expected)"],
  );
});

it("catches errors of any type", () => {
  expectOutcomes(
    ["return pcall(error)", "false, nil"],
    ["return pcall(error, {code = 1})", "false, {code = 1}, nil"],
    ['return pcall(error, {err = "ERR from a table"})', "false, 'ERR from a table'"],
    ["return pcall(function(...) return ... end, 1, nil)", "true, 1, nil"],
    ["return pcall(5)", "false, 'attempt to call a number value'"],
    ['return xpcall(function() error({err = "kept"}) end, function(e) return e end)', "false, {err = 'kept'}"],
    ["return xpcall(function() return 1, 2 end, error)", "true, 1, 2"],
    ["return xpcall(error, error)", "false, 'error in error handling'"],
    ["return assert(1, 2, 3)", "1, 2, 3"],
    ["assert(false)", "!user_script:1: assertion failed!"],
    ['assert(nil, "why")', "!user_script:1: why"],
    [
      `local function dive(n) if n == 0 then error("deep", 0) end
       return 1 + dive(n - 1) end
       local kept = "kept"
       return select(2, pcall(dive, 50)), kept`,
      "'deep', 'kept'",
    ],
  );
});

it("words syntax errors as Lua does", () => {
  expectOutcomes(
    ["return 1 +", "!user_script:1: unexpected symbol near '<eof>'"],
    ["x = = 1", "!user_script:1: unexpected symbol near '='"],
    ["if true then", "!user_script:1: 'end' expected near '<eof>'"],
    ["if true then\nlocal x = 1\n", "!user_script:3: 'end' expected (to close 'if' at line 1) near '<eof>'"],
    ["for i = 1, 2 do\nwhile true do end\n", "!user_script:3: 'end' expected (to close 'for' at line 1) near '<eof>'"],
    ["f(1,\n2", "!user_script:2: ')' expected (to close '(' at line 1) near '<eof>'"],
    ["local t = {1,\n2", "!user_script:2: '}' expected (to close '{' at line 1) near '<eof>'"],
    ["local 1", "!user_script:1: '<name>' expected near '1'"],
    ["foo bar", "!user_script:1: '=' expected near 'bar'"],
    ["return 1 2", "!user_script:1: '<eof>' expected near '2'"],
    ["local x = 1 end", "!user_script:1: '<eof>' expected near 'end'"],
    ["for i do end", "!user_script:1: '=' or 'in' expected near 'do'"],
    ["break", "!user_script:1: no loop to break near '<eof>'"],
    ["x = @", "!user_script:1: unexpected symbol near '@'"],
    ['return "abc', "!user_script:1: unfinished string near '<eof>'"],
    ["return [[abc", "!user_script:1: unfinished long string near '<eof>'"],
    ["return 1e", "!user_script:1: malformed number near '1e'"],
    ["return function() return ... end", "!user_script:1: cannot use '...' outside a vararg function near '...'"],
    ["local f = tostring\n(1)", "!user_script:2: ambiguous syntax (function call x new statement) near '('"],
    ["function f(a,) end", "!user_script:1: <name> or '...' expected near ')'"],
    ["a.b:c = 1", "!user_script:1: function arguments expected near '='"],
    ["x = 1;;", "!user_script:1: unexpected symbol near ';'"],
    ["goto x", "!user_script:1: '=' expected near 'x'"],
  );
});
