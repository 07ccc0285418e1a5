/** Spaces out JSON text for a reader. */

import type { Bytes } from "../../../shared/bytes.ts";
import { MAX_REPLY_BYTES } from "../../../shared/limits.ts";
import { replyTooLarge } from "../errors/general.ts";
import { type Budget, STEPS_PER_VALUE } from "./budget.ts";
import { Builder } from "./builder.ts";
import { closingQuote } from "./text.ts";

export interface Layout {
  /** Once for each level, after `newline`. */
  indent: string;
  /** Before each element or member, and before the bracket that closes them. */
  newline: string;
  /** After a colon. */
  space: string;
}

export const replyBuilder = (): Builder => new Builder(MAX_REPLY_BYTES, replyTooLarge);

export function layOut(text: Bytes, { indent, newline, space }: Layout, budget: Budget): Bytes {
  if (indent === "" && newline === "" && space === "") return text;
  const output = replyBuilder();
  const lineStarts = [newline];
  let [copied, depth] = [0, 0];
  const insert = (offset: number, spacing: string) => {
    budget.spend(STEPS_PER_VALUE);
    output.add(text.slice(copied, offset)).add(spacing);
    copied = offset;
  };
  for (let at = 0; at < text.length; at++) {
    const symbol = text[at];
    if (symbol === '"') at = closingQuote(text, at);
    else if (symbol === ":") insert(at + 1, space);
    else if (symbol === ",") insert(at + 1, lineStarts[depth]!);
    else if (symbol === "]" || symbol === "}") insert(at, lineStarts[--depth]!);
    else if (symbol !== "[" && symbol !== "{") continue;
    else if (text[at + 1] === "]" || text[at + 1] === "}") at++;
    else {
      lineStarts[depth + 1] ??= lineStarts[depth] + indent;
      insert(at + 1, lineStarts[++depth]!);
    }
  }
  return output.add(text.slice(copied)).finish();
}
