/** What a script can reach. */

import { it } from "vitest";
import { expectOutcomes } from "./outcomes.ts";

it("refuses unknown globals and changes to shared tables", () => {
  expectOutcomes(
    ["return missing", "!user_script:1: Script attempted to access nonexistent global variable 'missing'"],
    ["return print", "!user_script:1: Script attempted to access nonexistent global variable 'print'"],
    ["x = 1", "!user_script:1: Attempt to modify a readonly table"],
    ["function f() end", "!user_script:1: Attempt to modify a readonly table"],
    ["string.rep = nil", "!user_script:1: Attempt to modify a readonly table"],
    ['rawset(_G, "x", 1)', "!Attempt to modify a readonly table"],
    ["setmetatable(_G, {})", "!Attempt to modify a readonly table"],
    ["getmetatable(_G).__index = nil", "!user_script:1: Attempt to modify a readonly table"],
    ["table.insert(math, 1)", "!Attempt to modify a readonly table"],
    ['return rawget(_G, "missing"), _G._G == _G, _VERSION', "nil, true, 'Lua 5.1'"],
    ["local names = {} for name in pairs(os) do names[#names + 1] = name end return names", "{'clock'}"],
  );
});

it("treats JavaScript's special names as ordinary keys", () => {
  expectOutcomes(
    [
      `local t = {__proto__ = 1} t.constructor = 2
       return t, ({}).__proto__, ({}).toString, ("").constructor, ("").length`,
      "{__proto__ = 1, constructor = 2}, nil, nil, nil, nil",
    ],
    ['return cjson.decode(\'{"__proto__":{"a":1}}\'), cjson.decode("{}").constructor', "{__proto__ = {a = 1}}, nil"],
    ["return constructor", "!user_script:1: Script attempted to access nonexistent global variable 'constructor'"],
  );
});
