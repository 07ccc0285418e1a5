/** Error texts of RESTORE. */

import { MAX_ARGUMENTS } from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";
import { errorOf } from "./general.ts";

export const busyKey = errorOf("BUSYKEY Target key name already exists.");
export const negativeTtl = errorOf("ERR Invalid TTL value, must be >= 0");
export const negativeIdleTime = errorOf("ERR Invalid IDLETIME value, must be >= 0");
export const frequencyOutOfRange = errorOf("ERR Invalid FREQ value, must be >= 0 and <= 255");
export const badDataFormat = errorOf("ERR Bad data format");

export const cannotRestore = (reason: string) => new ReplyError(`ERR the value cannot be restored: ${reason}`);
export const tooManyElements = () => cannotRestore(`it has more than ${MAX_ARGUMENTS} elements`);
