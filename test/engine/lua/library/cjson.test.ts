/** The `cjson` library. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("encodes", () => {
  expectOutcomes(
    [
      'return cjson.encode({1, "a/\\"\\n\\1\\127\\200", true, cjson.null, {}, {k = 0.1}, 1e15}), cjson.encode({[1] = 1, [3] = 3}), cjson.encode({[1.5] = 1}), cjson.encode(nil)',
      "'[1,\"a\\/\\\"\\n\\u0001\\u007f\\200\",true,null,{},{\"k\":0.1},1e+15]', '[1,null,3]', '{\"1.5\":1}', 'null'",
    ],
    ["return cjson.encode({[100] = 1})", "!user_script:1: Cannot serialise table: excessively sparse array"],
    ["return cjson.encode(1/0)", "!user_script:1: Cannot serialise number: must not be NaN or Inf"],
    [
      "return cjson.encode({[true] = 1})",
      "!user_script:1: Cannot serialise boolean: table key must be a number or string",
    ],
    ["return cjson.encode(tostring)", "!user_script:1: Cannot serialise function: type not supported"],
    ["local t = {} t[1] = t return cjson.encode(t)", "!user_script:1: Cannot serialise, excessive nesting (1001)"],
    ["return cjson.encode()", "!user_script:1: bad argument #1 to 'encode' (expected 1 argument)"],
  );
});

it("decodes", () => {
  expectOutcomes(
    [
      'return cjson.decode(\' {"a": [1, -2.5e1, "x\\\\n\\\\u00e9\\\\ud83d\\\\ude00\\\\/", null, false], "b": {}} \')',
      "{a = {1, -25, 'x\\10\\195\\169\\240\\159\\152\\128/', userdata, false}, b = {}}",
    ],
    [
      'return cjson.decode("[0x10, +1, 01, -inf]"), cjson.decode("null") == cjson.null, tostring(cjson.null)',
      "{16, 1, 1, -inf}, true, 'userdata: (nil)'",
    ],
    ['return cjson.decode("")', "!user_script:1: Expected value but found T_END at character 1"],
    ['return cjson.decode("[1,]")', "!user_script:1: Expected value but found T_ARR_END at character 4"],
    ["return cjson.decode('{\"a\" 1}')", "!user_script:1: Expected colon but found T_NUMBER at character 6"],
    ['return cjson.decode("{1}")', "!user_script:1: Expected object key string but found T_NUMBER at character 2"],
    ['return cjson.decode("[1 2]")', "!user_script:1: Expected comma or array end but found T_NUMBER at character 4"],
    ['return cjson.decode("1 x")', "!user_script:1: Expected the end but found invalid token at character 3"],
    ['return cjson.decode("-")', "!user_script:1: Expected value but found invalid number at character 1"],
    [
      "return cjson.decode('\"abc')",
      "!user_script:1: Expected value but found unexpected end of string at character 5",
    ],
    ["return cjson.decode('\"\\\\x\"')", "!user_script:1: Expected value but found invalid escape code at character 2"],
    [
      "return cjson.decode('\"\\\\ud83d\"')",
      "!user_script:1: Expected value but found invalid unicode escape code at character 2",
    ],
    [
      'return cjson.decode(("["):rep(1001))',
      "!user_script:1: Found too many nested data structures (1001) at character 1001",
    ],
  );
});

it("follows its settings", () => {
  expectOutcomes(
    [
      `local json = cjson.new() return json.encode_sparse_array(true), json.encode({[100] = 1}), json.encode_number_precision(3), json.encode(math.pi), json.encode(12345), cjson.encode(12345)`,
      "true, '{\"100\":1}', 3, '3.14', '1.23e+04', '12345'",
    ],
    [
      `local json = cjson.new() return json.encode_invalid_numbers("null"), json.encode(1/0), json.encode_invalid_numbers(true), json.encode({0/0, -1/0}), json.encode_keep_buffer()`,
      "'null', 'null', true, '[nan,-inf]', true",
    ],
    [
      "local json = cjson.new() json.encode_max_depth(1) return json.encode({{}})",
      "!user_script:1: Cannot serialise, excessive nesting (2)",
    ],
    [
      'local json = cjson.new() json.decode_invalid_numbers(false) return json.decode("0x1")',
      "!user_script:1: Expected value but found invalid number at character 1",
    ],
    [
      "return cjson.encode_max_depth(0)",
      "!user_script:1: bad argument #1 to 'encode_max_depth' (expected integer between 1 and 2147483647)",
    ],
    [
      'return cjson.encode_keep_buffer("maybe")',
      "!user_script:1: bad argument #1 to 'encode_keep_buffer' (invalid option 'maybe')",
    ],
  );
});
