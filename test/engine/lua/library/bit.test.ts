/** The `bit` library. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("works on 32 bits", () => {
  expectOutcomes(
    [
      "return bit.band(0xff, 0x0f, 7), bit.bor(1, 2), bit.bxor(5, 1), bit.bnot(0), bit.tobit(2^32 + 5), bit.tobit(2.5), bit.tobit(0xffffffff), bit.bswap(0x12345678)",
      "7, 3, 4, -1, 5, 2, -1, 2018915346",
    ],
    [
      "return bit.lshift(1, 31), bit.rshift(-1, 28), bit.rshift(-1, 0), bit.arshift(-256, 4), bit.rol(0x80000001, 1), bit.ror(1, 33), bit.rol(5, 0)",
      "-2147483648, 15, -1, -16, 3, -2147483648, 5",
    ],
    [
      "return bit.tohex(255), bit.tohex(255, -4), bit.tohex(-1, 0), bit.tohex(65535, -2147483648)",
      "'000000ff', '00FF', '', '0000FFFF'",
    ],
    ['return bit.band("x")', "!user_script:1: bad argument #1 to 'band' (number expected, got string)"],
  );
});
