/** Error texts of the string commands. */

import { MAX_LCS_CELLS } from "../../../shared/limits.ts";
import { errorOf } from "./general.ts";

export const offsetOutOfRange = errorOf("ERR offset is out of range");
export const decrementOverflow = errorOf("ERR decrement would overflow");
export const lcsNeedsStrings = errorOf("ERR The specified keys must contain string values");
export const lcsLenWithIdx = errorOf("ERR If you want both the length and indexes, please just use IDX.");
export const lcsTooLarge = errorOf(
  `ERR Insufficient memory, the lengths of the two strings multiplied may be at most ${MAX_LCS_CELLS}`,
);
