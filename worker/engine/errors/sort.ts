/** Error texts of SORT. */

import { MAX_SORT_BYTES, MiB } from "../../../shared/limits.ts";
import { errorOf } from "./general.ts";

export const weightNotDouble = errorOf("ERR One or more scores can't be converted into double");
export const sortTooLarge = errorOf(
  `ERR SORT would hold more than ${MAX_SORT_BYTES / MiB} MiB in memory; ask for fewer of the first elements with LIMIT`,
);
