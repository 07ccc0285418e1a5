/** Sorted set commands. */

import type { Declarations } from "../command.ts";
import { algebraCommands } from "./sorted-sets/algebra.ts";
import { memberCommands } from "./sorted-sets/members.ts";
import { popCommands } from "./sorted-sets/pops.ts";
import { rangeCommands } from "./sorted-sets/ranges.ts";

export const sortedSetCommands: Declarations = {
  ...memberCommands,
  ...rangeCommands,
  ...popCommands,
  ...algebraCommands,
};
