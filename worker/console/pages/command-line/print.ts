/** Replies, printed as redis-cli prints them, up to a length that a page can bear. */

import { type Bytes, slice } from "../../../../shared/bytes.ts";
import { toEscaped, toQuoted } from "../../escapes.ts";
import { count } from "../../format.ts";
import type { Reply } from "../../redis.ts";

const MOST_BYTES = 16_384;
const MOST_LINES = 1000;

/** Frames do not tell a status from a string, nor a report from a value. */
const STATUSES = ["OK", "PONG", "QUEUED", "RESET"];
const REPORTS = /^(INFO|CLIENT (LIST|INFO)|CLUSTER (INFO|NODES))\b/;

function printString(value: Bytes): string {
  const cut = value.length - MOST_BYTES;
  return toQuoted(slice(value, 0, MOST_BYTES)) + (cut > 0 ? ` … and ${count(cut)} more bytes` : "");
}

function* linesOf(reply: Reply): Generator<string> {
  if (reply === null) yield "(nil)";
  else if (reply instanceof Error) yield `(error) ${reply.message}`;
  else if (typeof reply === "string") yield printString(reply);
  else if (!Array.isArray(reply)) yield `(integer) ${reply}`;
  else if (reply.length === 0) yield "(empty array)";
  else {
    for (const [i, item] of reply.entries()) {
      let margin = `${String(i + 1).padStart(String(reply.length).length)}) `;
      for (const line of linesOf(item)) {
        yield margin + line;
        margin = " ".repeat(margin.length);
      }
    }
  }
}

/** `command` is the first two words, in capitals. */
export function printReply(reply: Reply, command = ""): string {
  if (typeof reply === "string" && STATUSES.includes(reply)) return reply;
  if (typeof reply === "string" && REPORTS.test(command))
    return toEscaped(reply.replaceAll("\r", "").trimEnd() as Bytes, true);
  const lines: string[] = [];
  let length = 0;
  for (const line of linesOf(reply)) {
    if (lines.length === MOST_LINES || length > 8 * MOST_BYTES) return [...lines, "… the rest is not shown"].join("\n");
    lines.push(line);
    length += line.length;
  }
  return lines.join("\n");
}
