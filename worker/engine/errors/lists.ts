/** Error texts of the list commands, and of the pops that sorted sets share with them. */

import { errorOf } from "./general.ts";

export const indexOutOfRange = errorOf("ERR index out of range");
export const rankIsZero = errorOf(
  "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use negative to start from the end of the list",
);
export const countNegative = errorOf("ERR COUNT can't be negative");
export const maxlenNegative = errorOf("ERR MAXLEN can't be negative");
export const countNotPositive = errorOf("ERR count should be greater than 0");
