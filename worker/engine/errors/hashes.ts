/** Error texts of the hash commands. */

import { ReplyError } from "../../../shared/reply.ts";
import { errorOf, quote } from "./general.ts";

export const fieldNotInteger = errorOf("ERR hash value is not an integer");
export const fieldNotFloat = errorOf("ERR hash value is not a float");
export const incrementNotFinite = errorOf("ERR value is NaN or Infinity");

export const negativeFieldExpiry = errorOf("ERR invalid expire time, must be >= 0");
export const fieldsMissing = errorOf("ERR Mandatory argument FIELDS is missing or not at the right position");
export const fieldCountMismatch = errorOf("ERR The `numfields` parameter must match the number of arguments");
export const badFieldCount = errorOf("ERR Number of fields must be a positive integer");
export const badHexpireFieldCount = errorOf("ERR Parameter `numFields` should be greater than 0");
export const badHsetexFieldCount = errorOf("ERR invalid number of fields");
export const expiryMissing = errorOf("ERR missing expire time");
export const twoFieldConditions = errorOf("ERR Only one of FXX or FNX arguments can be specified");
export const twoFieldExpiries = errorOf("ERR Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified");
export const unknownArgument = (argument: string) => new ReplyError(`ERR unknown argument: ${quote(argument)}`);
