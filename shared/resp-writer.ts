/** Encodes replies as RESP2 or RESP3. */

import { type Bytes, bytes } from "./bytes.ts";
import { formatDouble } from "./double.ts";
import { joinEncoded } from "./join.ts";
import { inPairs, isArray, type Reply, resp2Items, type Tagged } from "./reply.ts";

export type Protocol = 2 | 3;

export const encodeResp = (reply: Reply, protocol: Protocol): Bytes => bytes(encode(reply, protocol));

function encode(reply: Reply, protocol: Protocol): string {
  if (typeof reply === "string") return bulk(reply);
  if (typeof reply === "number" || typeof reply === "bigint") return `:${reply}\r\n`;
  if (reply === null) return protocol === 3 ? "_\r\n" : "$-1\r\n";
  if (typeof reply === "boolean") return protocol === 3 ? `#${reply ? "t" : "f"}\r\n` : `:${Number(reply)}\r\n`;
  if (isArray(reply)) return list("*", reply, protocol);
  return protocol === 3 ? tagged3(reply) : tagged2(reply);
}

function tagged2(reply: Tagged): string {
  switch (reply.kind) {
    case "status":
      return line("+", reply.text);
    case "error":
      return line("-", reply.text);
    case "verbatim":
    case "bignum":
      return bulk(reply.text);
    case "double":
      return bulk(reply.printed ?? formatDouble(reply.value));
    case "null-array":
      return "*-1\r\n";
    case "sequence":
      return concatenate(reply.items, 2);
    default:
      return list("*", resp2Items(reply), 2);
  }
}

function tagged3(reply: Tagged): string {
  switch (reply.kind) {
    case "status":
    case "error":
      return tagged2(reply);
    case "verbatim":
      return `=${reply.text.length + 4}\r\n${reply.format ?? "txt"}:${reply.text}\r\n`;
    case "bignum":
      return line("(", reply.text);
    case "double":
      return line(",", reply.printed ?? formatDouble(reply.value));
    case "null-array":
      return "_\r\n";
    case "sequence":
      return concatenate(reply.items, 3);
    case "map":
    case "keyed":
      return `%${reply.items.length / 2}\r\n${concatenate(reply.items, 3)}`;
    case "pairs":
      return list("*", inPairs(reply.items), 3);
    case "set":
      return list("~", reply.items, 3);
    case "push":
      return list(">", reply.items, 3);
  }
}

const bulk = (value: string) => `$${value.length}\r\n${value}\r\n`;

/** An error may quote a user's text; a line break in it would be read as a further reply. */
const line = (marker: string, text: string) => `${marker}${text.replace(/[\r\n]/g, " ")}\r\n`;

const list = (marker: string, items: readonly Reply[], protocol: Protocol) =>
  `${marker}${items.length}\r\n${concatenate(items, protocol)}`;

function concatenate(items: readonly Reply[], protocol: Protocol): string {
  return joinEncoded(items, "", (item) => encode(item, protocol));
}
