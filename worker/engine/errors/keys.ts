/** Error texts of the commands on keys, their expiry and whole databases. */

import { ReplyError } from "../../../shared/reply.ts";
import { errorOf, quote } from "./general.ts";

export const sameObject = errorOf("ERR source and destination objects are the same");
export const nxWithOthers = errorOf("ERR NX and XX, GT or LT options at the same time are not compatible");
export const gtWithLt = errorOf("ERR GT and LT options at the same time are not compatible");
export const invalidFirstDb = errorOf("ERR invalid first DB index");
export const invalidSecondDb = errorOf("ERR invalid second DB index");
export const noValuesOutsideHscan = errorOf("ERR NOVALUES option can only be used in HSCAN");
export const unsupportedOption = (option: string) => new ReplyError(`ERR Unsupported option ${quote(option)}`);
