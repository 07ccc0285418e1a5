/** Error texts of the HyperLogLog commands. */

import { errorOf } from "./general.ts";

export const notHyperLogLog = errorOf("WRONGTYPE Key is not a valid HyperLogLog string value.");
export const corruptHyperLogLog = errorOf("INVALIDOBJ Corrupted HLL object detected");
