/** The `cmsgpack` library. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("packs into the smallest type", () => {
  expectOutcomes(
    [
      "return cmsgpack.pack(0, 127, 128, 256, 65536, 2^32, -1, -32, -33, -128, -129, -32769, -2^31, -2^31 - 1, 1.5, 0.1, 1/0, 2^63)",
      "'\\0\\127\\204\\128\\205\\1\\0\\206\\0\\1\\0\\0\\207\\0\\0\\0\\1\\0\\0\\0\\0\\255\\224\\208\\223\\208\\128\\209\\255\\127\\210\\255\\255\\127\\255\\210\\128\\0\\0\\0\\211\\255\\255\\255\\255\\127\\255\\255\\255\\202?\\192\\0\\0\\203?\\185\\153\\153\\153\\153\\153\\154\\202\\127\\128\\0\\0\\202_\\0\\0\\0'",
    ],
    [
      'return cmsgpack.pack(nil, true, "ab", {}, {1, 2}, {a = 1}, {[2] = 1}, tostring), cmsgpack.pack(("x"):rep(32)):sub(1, 3), cmsgpack.pack(("x"):rep(70000)):sub(1, 5)',
      "'\\192\\195\\162ab\\144\\146\\1\\2\\129\\161a\\1\\129\\2\\1\\192', '\\217 x', '\\219\\0\\1\\17p'",
    ],
    [
      "local t = {} t[1] = t return cmsgpack.pack(t)",
      "'\\145\\145\\145\\145\\145\\145\\145\\145\\145\\145\\145\\145\\145\\145\\145\\145\\192'",
    ],
    ["return cmsgpack.pack()", "!user_script:1: bad argument #0 to 'pack' (MessagePack pack needs input.)"],
  );
});

it("unpacks", () => {
  expectOutcomes(
    [
      'return cmsgpack.unpack(cmsgpack.pack(200, -200, 2^40, -2^40, 0.1, 1.5, "s", {1, {a = false}}, nil))',
      "200, -200, 1099511627776, -1099511627776, 0.1, 1.5, 's', {1, {a = false}}, nil",
    ],
    ["local t = {} for i = 1, 70000 do t[i] = i end return #cmsgpack.unpack(cmsgpack.pack(t))", "70000"],
    ['return cmsgpack.unpack_one("\\1\\2\\3", 1)', "2, 2"],
    ['return cmsgpack.unpack_limit("\\1\\2\\3", 5, 1)', "-1, 2, 3"],
    ['return cmsgpack.unpack("\\221\\255\\255\\255\\255\\1")', "!user_script:1: Missing bytes in input."],
    ['return cmsgpack.unpack("\\193")', "!user_script:1: Bad data format in input."],
    ['return cmsgpack.unpack("\\129\\192\\1")', "!table index is nil"],
    ['return cmsgpack.unpack_one("\\1", 5)', "!user_script:1: Start offset 5 greater than input length 1."],
    [
      'return cmsgpack.unpack(("\\1"):rep(9000))',
      "!user_script:1: stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)",
    ],
  );
});
