/** Encodes replies as JSON text in RESP2's shapes. Text is written directly, so integers keep all their digits. */

import { type Bytes, toBase64, toExactText, toText } from "./bytes.ts";
import { formatDouble } from "./double.ts";
import { joinEncoded } from "./join.ts";
import { type ErrorReply, isArray, isError, isTagged, type Reply, resp2Items } from "./reply.ts";

/** How the values that JSON has no exact form for are written. */
export interface JsonDialect {
  string(value: Bytes): string;
  bigint(value: bigint): string;
}

/** REST by default: what is not UTF-8 becomes U+FFFD. */
export const PLAIN: JsonDialect = { string: (value) => JSON.stringify(toText(value)), bigint: String };

/** REST with `Upstash-Encoding: base64`. */
export const BASE64: JsonDialect = { string: (value) => `"${toBase64(value)}"`, bigint: String };

/** WebSocket frames: nothing is lost. */
export const LOSSLESS: JsonDialect = {
  string(value) {
    const text = toExactText(value);
    return text === undefined ? `{"b64":"${toBase64(value)}"}` : JSON.stringify(text);
  },
  bigint: (value) => (Number.isSafeInteger(Number(value)) ? String(value) : `{"int":"${value}"}`),
};

/** The same, for a frame that escapes would make too large: a long string takes at most a third more than its bytes. */
export const COMPACT: JsonDialect = {
  ...LOSSLESS,
  string: (value) => (value.length > 64 ? `{"b64":"${toBase64(value)}"}` : LOSSLESS.string(value)),
};

/** The member that carries a command's reply: `"result":…` or `"error":…`. */
export function replyMember(reply: Reply, dialect: JsonDialect): string {
  if (isError(reply)) return errorMember(reply);
  if (isTagged(reply) && reply.kind === "status" && reply.text === "OK") return '"result":"OK"';
  return `"result":${encodeJson(reply, dialect)}`;
}

const errorMember = (reply: ErrorReply) => `"error":${PLAIN.string(reply.text)}`;

export function encodeJson(reply: Reply, dialect: JsonDialect): string {
  if (typeof reply === "string") return dialect.string(reply);
  if (reply === null || typeof reply === "number") return String(reply);
  if (typeof reply === "bigint") return dialect.bigint(reply);
  if (typeof reply === "boolean") return reply ? "1" : "0";
  if (isArray(reply)) return `[${joinEncoded(reply, ",", (item) => encodeJson(item, dialect))}]`;
  switch (reply.kind) {
    case "error":
      return `{${errorMember(reply)}}`;
    case "status":
    case "verbatim":
    case "bignum":
      return dialect.string(reply.text);
    case "double":
      return dialect.string(reply.printed ?? formatDouble(reply.value));
    case "null-array":
      return "null";
    default:
      return encodeJson(resp2Items(reply), dialect);
  }
}
