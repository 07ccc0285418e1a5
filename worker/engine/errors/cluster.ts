/** Error texts of CLUSTER. */

import { errorOf } from "./general.ts";

export const invalidSlot = errorOf("ERR Invalid slot");
export const invalidSlotOrCount = errorOf("ERR Invalid slot or number of keys");
