/** The `math` library. */

import { it } from "vitest";
import { expectOutcomes } from "../outcomes.ts";

it("computes as C does", () => {
  expectOutcomes(
    [
      'return math.floor(-1.5), math.ceil(1.2), math.fmod(-7, 3), math.max(1, "5", 3), math.min(2, 1), math.sqrt(2), math.log10(1000), math.deg(math.pi), math.ldexp(1, -1074), math.modf(-3.25)',
      "-2, 2, -1, 5, 1, 1.4142135623731, 3, 180, 4.9406564584125e-324, -3, -0.25",
    ],
    ["return math.frexp(8), math.frexp(2^53 - 1), math.frexp(5e-324)", "0.5, 1, 0.5, -1073"],
  );
});

it("draws Redis's random numbers from a seed", () => {
  expectOutcomes(
    ["math.randomseed(10) return math.random(), math.random(100), math.random(-5, 5)", "0.87885112309775, 80, 0"],
    ["math.randomseed(-123456789) return math.random(), math.random()", "0.28918760516177, 0.47435974444931"],
    ["return math.random(0)", "!user_script:1: bad argument #1 to 'random' (interval is empty)"],
  );
});
