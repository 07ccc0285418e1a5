/** Error texts of SORT. */

import { errorOf } from "./general.ts";

export const weightNotDouble = errorOf("ERR One or more scores can't be converted into double");
