/** Error texts of the sorted set commands. */

import { ReplyError } from "../../../shared/reply.ts";
import { errorOf } from "./general.ts";

export const nxWithXx = errorOf("ERR XX and NX options at the same time are not compatible");
export const comparisonsConflict = errorOf("ERR GT, LT, and/or NX options at the same time are not compatible");
export const incrOfSeveral = errorOf("ERR INCR option supports a single increment-element pair");
export const scoreIsNan = errorOf("ERR resulting score is not a number (NaN)");
export const boundNotFloat = errorOf("ERR min or max is not a float");
export const boundNotLex = errorOf("ERR min or max not valid string range item");
export const limitByRank = errorOf(
  "ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX",
);
export const scoresByLex = errorOf("ERR syntax error, WITHSCORES not supported in combination with BYLEX");
export const weightNotFloat = errorOf("ERR weight value is not a float");

export const noInputKeys = (name: string) => new ReplyError(`ERR at least 1 input key is needed for '${name}' command`);
