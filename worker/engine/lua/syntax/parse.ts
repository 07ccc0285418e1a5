/** Parses with luaparse, steering around its mistakes and rewording its errors as Lua's. */

import luaparse from "luaparse";
import { MAX_SCRIPT_TOKENS } from "../../../../shared/limits.ts";
import { isStackOverflow, LuaError } from "../errors.ts";
import { DIALECT, type Token, Tokens } from "./tokens.ts";

export interface Syntax {
  readonly chunk: luaparse.Chunk;
  readonly tokens: Tokens;
}

export const TOO_DEEP = "chunk has too many syntax levels";

export const syntaxError = (label: string, line: number, message: string): LuaError =>
  new LuaError(`${label}:${line}: ${message}`);

/** Skips a first line that starts with `#!`. Calls `onToken` before it spends memory on a token. */
export function parse(text: string, label: string, onToken: () => void): Syntax {
  const source = text.replace(/^#!.*/, "");
  const tokens = new Tokens(source, (token, count) => {
    if (count > MAX_SCRIPT_TOKENS) {
      throw syntaxError(label, token.line, `chunk has more than ${MAX_SCRIPT_TOKENS} tokens`);
    }
    onToken();
  });

  let lastNode: string | undefined;
  const onCreateNode = (node: luaparse.Node) => {
    lastNode = node.type;
  };
  try {
    return { chunk: luaparse.parse(disguise(source, tokens), { ...DIALECT, ranges: true, onCreateNode }), tokens };
  } catch (error) {
    if (isStackOverflow(error)) throw syntaxError(label, 1, TOO_DEEP);
    if (!(error instanceof SyntaxError)) throw error;
    const failure = error as Failure;
    throw syntaxError(label, failure.line, reword(failure, source, tokens, lastNode === "ReturnStatement"));
  }
}

/**
 * luaparse rejects `break;`, and takes the string in `return "end"` for the keyword. The semicolon and the string's
 * contents are blanked, which moves nothing. The contents are later read from the token.
 */
function disguise(source: string, { list }: Tokens): string {
  let result = "";
  let copied = 0;
  list.forEach((token, i) => {
    const before = list[i - 1]?.text;
    const isMisread = (before === "break" && token.text === ";") || (before === "return" && token.string === "end");
    if (!isMisread) return;
    result += source.slice(copied, token.start) + token.text.replace(/[;\w]/g, " ").replace(/\\ /g, "  ");
    copied = token.end;
  });
  return result + source.slice(copied);
}

type Failure = SyntaxError & { readonly line: number; readonly index: number };

const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [/^<expression> expected/, "unexpected symbol"],
  [/^<name> expected/, "'<name>' expected"],
  [/^unexpected \w+ ('.*?') near '.*/s, "unexpected symbol near $1"],
  [/^(unfinished long \w+) \(starting at line \d+\)/, "$1"],
  [/^decimal escape too large/, "escape sequence too large"],
  [/^'\[' expected/, "invalid long string delimiter"],
];

function reword(failure: Failure, source: string, { list }: Tokens, afterReturn: boolean): string {
  const message = failure.message.replace(/^\[\d+:\d+\] /, "");
  const found = list.find((token) => token.start === failure.index);
  const before = list.filter((token) => token.start < failure.index);

  if (found && message.startsWith("unexpected")) {
    const endsChunk = (afterReturn && before.at(-1)?.text !== "return") || /^(end|else|elseif|until)$/.test(found.text);
    if (endsChunk) return `'<eof>' expected near '${found.text}'`;
  }
  if (message.startsWith("unfinished string") && failure.index > source.length) return "unfinished string near '<eof>'";
  if (message.startsWith("'in' expected") && before.at(-2)?.text === "for") return `'=' or ${message}`;
  if (/^'[)}]' expected/.test(message) && /^[({,;]$/.test(before.at(-1)?.text ?? "")) {
    return message.replace(/^'.' expected/, "unexpected symbol");
  }
  const opener = /^'(end|until|\)|\})' expected/.test(message) && innermostOpener(before);
  if (opener && opener.line !== failure.line) {
    return message.replace(" near", ` (to close '${opener.text}' at line ${opener.line}) near`);
  }
  return REWORDINGS.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), message);
}

function innermostOpener(tokens: readonly Token[]): Token | undefined {
  const open: Token[] = [];
  /** Loops that have not yet come to their `do`, which opens nothing more. */
  const headers = new Set<Token | undefined>();
  for (const token of tokens) {
    if (/^(end|until|\)|\})$/.test(token.text)) open.pop();
    else if (token.text === "do" && headers.delete(open.at(-1))) continue;
    else if (/^(function|if|do|while|for|repeat|\(|\{)$/.test(token.text)) open.push(token);
    if (token.text === "while" || token.text === "for") headers.add(token);
  }
  return open.at(-1);
}
