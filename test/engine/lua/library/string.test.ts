/** The `string` library. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("slices and converts", () => {
  expectOutcomes(
    [
      'return ("hello"):sub(2, -2), ("hello"):sub(-3), ("hello"):sub(0), ("hello"):sub(4, 2), ("hello"):sub(-99, 99), ("0123456789abcdefghij"):sub(2), ("abc"):sub(1, 1/0)',
      "'ell', 'llo', 'hello', '', 'hello', '123456789abcdefghij', ''",
    ],
    ['return ("abc"):byte(), ("abc"):byte(10), ("abc"):byte(-2, -1)', "97, nil, 98, 99"],
    [
      'return string.char(0, 65, 255), ("a\\233\\255"):upper(), ("A\\201"):lower(), ("abc"):reverse(), ("ab"):rep(-1), string.len(123)',
      "'\\0A\\255', 'A\\233\\255', 'a\\201', 'cba', '', 3",
    ],
    ["return string.char(256)", "!user_script:1: bad argument #1 to 'char' (invalid value)"],
    ['return ("x"):rep(9000):byte(1, -1)', "!user_script:1: stack overflow (string slice too long)"],
  );
});

it("formats as C does", () => {
  expectOutcomes(
    [
      'return ("%d|%5d|%-5d|%05d|%+d|% d|%.3d|%i"):format(3.9, 1, 2, -3, 4, 5, 6, "7")',
      "'3|    1|2    |-0003|+4| 5|006|7'",
    ],
    [
      'return ("%d|%d|%x|%#X|%o|%#o|%u|%c|%%"):format(2^60, 1e30, -1, 255, 8, 8, 3, 65)',
      "'1152921504606846976|-9223372036854775808|ffffffffffffffff|0XFF|10|010|3|A|%'",
    ],
    [
      'return ("%f|%.0f|%.0f|%.0f|%.2f|%.2f|%08.2f|%#.0f|%.1f"):format(1.5, 0.5, 1.5, 2.5, 0.125, 1.005, -3.14159, 1, 1e22)',
      "'1.500000|0|2|2|0.12|1.00|-0003.14|1.|10000000000000000000000.0'",
    ],
    [
      'return ("%e|%.0e|%G|%g|%g|%.17g|%#g|%.3g|%g|%5f"):format(12345.678, 25, 1e-10, 100000, 1000000, 0.1, 1, 1234.5, 0, 1/0)',
      "'1.234568e+04|2e+01|1E-10|100000|1e+06|0.10000000000000001|1.00000|1.23e+03|0|  inf'",
    ],
    [
      'return ("%s|%5s|%-5s|%.2s|%s|%q"):format(1, "a", "b", "xyz", "a\\0b", \'a"\\n\\0\\\\\\r\')',
      '\'1|    a|b    |xy|a|"a\\"\\\\10\\000\\\\\\r"\'',
    ],
    ['return ("%y"):format(1)', "!user_script:1: invalid option '%y' to 'format'"],
    ['return ("%d"):format()', "!user_script:1: bad argument #1 to 'format' (no value)"],
    ['return ("%s"):format({})', "!user_script:1: bad argument #1 to 'format' (string expected, got table)"],
    ['return ("%100d"):format(1)', "!user_script:1: invalid format (width or precision too long)"],
    ['return ("%------d"):format(1)', "!user_script:1: invalid format (repeated flags)"],
    ['return ("%"):format(1)', "!user_script:1: invalid option '%' to 'format'"],
  );
});

it("finds and matches patterns", () => {
  expectOutcomes(
    [
      'return ("a.b"):find(".", 1, true), ("abc"):find("x"), ("abc"):find("", 10), ("abc"):find("c", -1)',
      "2, nil, 4, 3, 3",
    ],
    ['return ("key:42"):find("(%a+):(%d+)")', "1, 6, 'key', '42'"],
    [
      'return ("  trim  "):match("^%s*(.-)%s*$"), ("f(a(b))c"):match("%b()"), ("abab"):match("(ab)%1"), ("THE (quick)"):match("%f[%l]%a+"), ("abc"):match("()b()")',
      "'trim', '(a(b))', 'ab', 'quick', 2, 3",
    ],
    [
      'return ("a]-^"):match("[]]"), ("a-z"):match("[z-]+"), ("abc1"):match("[^%a]"), ("a$b"):match("a$b"), ("ab"):match("a?c?b"), ("\\0"):match("%z"), ("b"):match("^a"), ("a_1!"):match("[%w_]+%p")',
      "']', '-z', '1', 'a$b', 'ab', '\\0', nil, 'a_1!'",
    ],
    [
      `local r = {}
       for k, v in ("a=1, b=2"):gmatch("(%w+)=(%w+)") do r[k] = v end
       for e in ("ab"):gmatch("x*") do r[#r + 1] = e end
       return r`,
      "{'', '', '', a = '1', b = '2'}",
    ],
    ['return ("a"):match("[a")', "!user_script:1: malformed pattern (missing ']')"],
    ['return ("a"):match("%")', "!user_script:1: malformed pattern (ends with '%')"],
    ['return ("a"):match("(a")', "!user_script:1: unfinished capture"],
    ['return ("a"):match("a)")', "!user_script:1: invalid pattern capture"],
    ['return ("a"):match("%1")', "!user_script:1: invalid capture index"],
    ['return ("a"):match("%f")', "!user_script:1: missing '[' after '%f' in pattern"],
    ['return ("a"):match(("()"):rep(33))', "!user_script:1: too many captures"],
  );
});

it("substitutes", () => {
  expectOutcomes(
    ['return ("hello world"):gsub("(o)(.)", "%2%1%0%%")', "'hell oo %wroor%ld', 2"],
    ['return ("abc"):gsub("", "-")', "'-a-b-c-', 4"],
    ['return ("aaa"):gsub("^a", "b")', "'baa', 1"],
    ['return ("aaa"):gsub("a", 1, 2)', "'11a', 2"],
    ['return ("$a $b"):gsub("%$(%w)", {a = 1})', "'1 $b', 2"],
    ['return ("abc"):gsub(".", function(c) return c ~= "b" and c:upper() end)', "'AbC', 3"],
    ['return ("a"):gsub("a", "%2")', "!user_script:1: invalid capture index"],
    ['return ("a"):gsub("a", function() return {} end)', "!user_script:1: invalid replacement value (a table)"],
    ['return ("a"):gsub("a")', "!user_script:1: bad argument #2 to 'gsub' (string/function/table expected)"],
  );
});
