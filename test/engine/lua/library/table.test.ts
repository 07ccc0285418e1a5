/** The `table` library. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("inserts, removes and joins", () => {
  expectOutcomes(
    [
      `local t = {1, 2} table.insert(t, 3) table.insert(t, 1, 0) table.insert(t, 7, "far")
       return t, table.maxn(t)`,
      "{0, 1, 2, 3, 7 = 'far'}, 7",
    ],
    ['local t = {"a"} table.insert(t, -1, "b") return t', "{-1 = 'b', 2 = 'a'}"],
    [
      `local t = {1, 2, 3, 4}
       return table.remove(t), table.remove(t, 1), t, table.getn(t), table.remove({})`,
      "4, 1, {2, 3}, 2",
    ],
    ["return table.insert({}, 1, 2, 3)", "!user_script:1: wrong number of arguments to 'insert'"],
    [
      'return table.concat({1, "a", 2.5}, ", "), table.concat({1, 2, 3}, "", 2, 3), table.concat({})',
      "'1, a, 2.5', '23', ''",
    ],
    ["return table.concat({1, {}})", "!user_script:1: invalid value (table) at index 2 in table for 'concat'"],
    [
      "return table.foreach({a = 1}, function(k, v) return k .. v end), table.foreachi({5, 6}, function(i, v) if i == 2 then return v end end)",
      "'a1', 6",
    ],
  );
});

it("sorts, leaving ties where Lua does", () => {
  expectOutcomes(
    ["local t = {5, 3, 9, 1, 7, 2, 8} table.sort(t) return t", "{1, 2, 3, 5, 7, 8, 9}"],
    [
      `local t = {"b1", "a1", "b2", "a2", "c1", "b3", "a3", "c2", "a4"}
       table.sort(t, function(a, b) return a:byte() > b:byte() end) return t`,
      "{'c1', 'c2', 'b3', 'b1', 'b2', 'a2', 'a3', 'a1', 'a4'}",
    ],
    ['table.sort({1, "a"})', "!attempt to compare string with number"],
    ["table.sort({1, 2, 3, 4, 5}, function() return true end)", "!user_script:1: invalid order function for sorting"],
  );
});
