/** Error texts of the commands that draw at random. */

import { errorOf } from "./general.ts";

export const pairCountOutOfRange = errorOf("ERR value is out of range");
