/** Replies, typed as in RESP3. Each encoder lowers them; they are plain data, so they cross RPC as they are. */

import { type Bytes, bytes } from "./bytes.ts";

/** A `number` or `bigint` is an integer, `Bytes` a bulk string, `null` the null bulk string. */
export type Reply = null | number | bigint | boolean | Bytes | readonly Reply[] | Tagged;

export type Tagged =
  | ErrorReply
  | { readonly kind: "status" | "bignum"; readonly text: Bytes }
  | { readonly kind: "verbatim"; readonly text: Bytes; readonly format?: string }
  /** `printed` stands in for the shortest form, where Redis writes other digits. */
  | { readonly kind: "double"; readonly value: number; readonly printed?: Bytes }
  | { readonly kind: "null-array" }
  | Aggregate;

export interface ErrorReply {
  readonly kind: "error";
  readonly text: Bytes;
}

/**
 * `map`, `pairs` and `keyed` hold a flat list: first, second, first, second.
 *
 * | kind     | RESP3                | RESP2          | as in             |
 * |----------|----------------------|----------------|-------------------|
 * | map      | map                  | flat array     | HGETALL           |
 * | pairs    | array of pairs       | flat array     | ZRANGE WITHSCORES |
 * | keyed    | map                  | array of pairs | XREAD             |
 * | set      | set                  | array          | SMEMBERS          |
 * | push     | push                 | array          | a message         |
 * | sequence | each item on its own | the same       | SUBSCRIBE a b     |
 */
export interface Aggregate {
  readonly kind: "map" | "pairs" | "keyed" | "set" | "push" | "sequence";
  readonly items: readonly Reply[];
}

export const status = (text: string): Reply => ({ kind: "status", text: bytes(text) });
/** `text` is one byte per character and begins with its code, such as `ERR`. */
export const error = (text: string): ErrorReply => ({ kind: "error", text: bytes(text) });
export const verbatim = (text: string): Reply => ({ kind: "verbatim", text: bytes(text) });
export const double = (value: number): Reply => ({ kind: "double", value });
export const map = (items: readonly Reply[]): Reply => ({ kind: "map", items });
export const pairs = (items: readonly Reply[]): Reply => ({ kind: "pairs", items });
export const keyed = (items: readonly Reply[]): Reply => ({ kind: "keyed", items });
export const set = (items: readonly Reply[]): Reply => ({ kind: "set", items });
export const push = (items: readonly Reply[]): Reply => ({ kind: "push", items });
export const sequence = (items: readonly Reply[]): Reply => ({ kind: "sequence", items });

/** A map with fixed ASCII names. */
export const fields = (entries: Readonly<Record<string, Reply>>): Reply =>
  map(Object.entries(entries).flatMap(([name, value]) => [bytes(name), value]));

export const OK = status("OK");
export const NULL_ARRAY: Reply = { kind: "null-array" };

export const isArray = (reply: Reply): reply is readonly Reply[] => Array.isArray(reply);
export const isTagged = (reply: Reply): reply is Tagged => typeof reply === "object" && !!reply && !isArray(reply);
export const isError = (reply: Reply): reply is ErrorReply => isTagged(reply) && reply.kind === "error";

/** The elements of the array that RESP2 makes of an aggregate. */
export const resp2Items = ({ kind, items }: Aggregate): readonly Reply[] => (kind === "keyed" ? inPairs(items) : items);

export function inPairs(items: readonly Reply[]): Reply[] {
  const result: Reply[] = [];
  for (let i = 0; i < items.length; i += 2) result.push([items[i]!, items[i + 1]!]);
  return result;
}

/** What an element adds to a reply beside its bytes. No encoding of a reply's framing takes much more. */
export const ELEMENT_OVERHEAD = 8;

/** The size that counts against the reply limit. */
export function replySize(reply: Reply): number {
  if (typeof reply === "string") return reply.length + ELEMENT_OVERHEAD;
  if (typeof reply !== "object" || reply === null) return ELEMENT_OVERHEAD;
  if (!isArray(reply) && !("items" in reply)) return 4 * ELEMENT_OVERHEAD + ("text" in reply ? reply.text.length : 0);
  let size = ELEMENT_OVERHEAD;
  for (const item of isArray(reply) ? reply : reply.items) size += replySize(item);
  return size;
}

/** Thrown to end a command with an error reply. The command's writes are dropped. */
export class ReplyError extends Error {
  get reply(): ErrorReply {
    return error(this.message);
  }
}

/** Any other exception passes through. */
export function asErrorReply(cause: unknown): ErrorReply {
  if (cause instanceof ReplyError) return cause.reply;
  throw cause;
}

export function replyOrError<T>(produce: () => T): T | ErrorReply {
  try {
    return produce();
  } catch (cause) {
    return asErrorReply(cause);
  }
}
