/** The `struct` library. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("packs and unpacks", () => {
  expectOutcomes(
    [
      'return struct.pack(">bHi3l", -1, 258, -2, 2^40), struct.pack("<fd", 1.5, -2), struct.pack("sc2c0x", "a", "bcd", "ef"), struct.pack("!4bi", 1, 2)',
      "'\\255\\1\\2\\255\\255\\254\\0\\0\\1\\0\\0\\0\\0\\0', '\\0\\0\\192?\\0\\0\\0\\0\\0\\0\\0\\192', 'a\\0bcef\\0', '\\1\\0\\0\\0\\2\\0\\0\\0'",
    ],
    ['return struct.unpack(">bHi3l", struct.pack(">bHi3l", -1, 258, -2, -2^40))', "-1, 258, -2, -1099511627776, 15"],
    ['return struct.unpack("Bc0sd", "\\2abcd\\0" .. struct.pack("d", 0.1))', "'ab', 'cd', 0.1, 15"],
    ['return struct.unpack("L", "x" .. ("\\255"):rep(8), 2)', "1.844674407371e+19, 10"],
    ['return struct.size("!bdh"), struct.size("c10i2")', "18, 12"],
    ['return struct.unpack("i", "abc")', "!user_script:1: bad argument #2 to 'unpack' (data string too short)"],
    ['return struct.unpack("c0", "abc")', "!user_script:1: format 'c0' needs a previous size"],
    ['return struct.unpack("b", "a", 0)', "!user_script:1: bad argument #3 to 'unpack' (offset must be 1 or greater)"],
    ['return struct.pack("z")', "!user_script:1: bad argument #1 to 'pack' (invalid format option 'z')"],
    ['return struct.pack("i", {})', "!user_script:1: bad argument #2 to 'pack' (number expected, got table)"],
    ['return struct.pack("I2147483648", 1)', "!user_script:1: integral size overflow"],
    ['return struct.pack("c3", "a")', "!user_script:1: bad argument #3 to 'pack' (string too short)"],
    ['return struct.size("s")', "!user_script:1: bad argument #1 to 'size' (option 's' has no fixed size)"],
  );
});
