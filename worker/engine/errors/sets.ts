/** Error texts of the set commands. */

import { errorOf } from "./general.ts";

export const keyCountNotPositive = errorOf("ERR numkeys should be greater than 0");
export const keyCountTooLarge = errorOf("ERR Number of keys can't be greater than number of args");
export const limitNegative = errorOf("ERR LIMIT can't be negative");
