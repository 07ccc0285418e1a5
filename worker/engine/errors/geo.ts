/** Error texts of the geo commands. */

import { ReplyError } from "../../../shared/reply.ts";
import { errorOf } from "./general.ts";

export const unknownUnit = errorOf("ERR unsupported unit provided. please use M, KM, FT, MI");
export const unknownMember = errorOf("ERR could not decode requested zset member");
export const radiusNotNumeric = errorOf("ERR need numeric radius");
export const widthNotNumeric = errorOf("ERR need numeric width");
export const heightNotNumeric = errorOf("ERR need numeric height");
export const radiusNegative = errorOf("ERR radius cannot be negative");
export const boxNegative = errorOf("ERR height or width cannot be negative");
export const anyWithoutCount = errorOf("ERR the ANY argument requires COUNT argument");

/** As C's `%f`. JavaScript's `toFixed` drops the sign of -0 and takes to exponents at 1e21. */
function sixDecimals(value: number): string {
  const [sign, size] = [value < 0 || Object.is(value, -0) ? "-" : "", Math.abs(value)];
  if (!Number.isFinite(size)) return `${sign}inf`;
  return sign + (Number.isInteger(size) ? `${BigInt(size)}.000000` : size.toFixed(6));
}

export const offTheMap = (longitude: number, latitude: number) =>
  new ReplyError(`ERR invalid longitude,latitude pair ${sixDecimals(longitude)},${sixDecimals(latitude)}`);
export const storeWithDetails = (what: string) =>
  new ReplyError(`ERR ${what} is not compatible with WITHDIST, WITHHASH and WITHCOORD options`);
export const noCenter = (name: string) =>
  new ReplyError(`ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for ${name}`);
export const noShape = (name: string) =>
  new ReplyError(`ERR exactly one of BYRADIUS and BYBOX can be specified for ${name}`);
