/** Error texts of the bitmap commands. */

import { MAX_VALUE_BYTES, MiB } from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";
import { errorOf } from "./general.ts";

export const invalidOffset = errorOf("ERR bit offset is not an integer or out of range");
export const offsetPastLimit = errorOf(
  `ERR bit offset is not an integer or out of range: a string is at most ${MAX_VALUE_BYTES / MiB} MiB (proto-max-bulk-len)`,
);
export const invalidBit = errorOf("ERR bit is not an integer or out of range");
export const notZeroOrOne = errorOf("ERR The bit argument must be 1 or 0.");
export const needsOneSource = errorOf("ERR BITOP NOT must be called with a single source key.");
export const needsTwoSources = (operation: string) =>
  new ReplyError(`ERR BITOP ${operation} must be called with at least two source keys.`);
export const invalidFieldType = errorOf(
  "ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.",
);
export const invalidOverflow = errorOf("ERR Invalid OVERFLOW type specified");
export const onlyGet = errorOf("ERR BITFIELD_RO only supports the GET subcommand");
