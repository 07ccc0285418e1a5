/** From source to a chunk: parse, resolve, and build closures. */

import { SIZE, STEPS } from "../runtime/costs.ts";
import type { Chunk, Run } from "../runtime/run.ts";
import { parse } from "../syntax/parse.ts";
import { resolve } from "../syntax/resolve.ts";
import { Compiler } from "./statements.ts";

/**
 * Compiles `source`, or throws the syntax error as a `LuaError`. Names follow Lua's convention: messages show
 * `@user_script` as `user_script`. A first line that starts with `#!` is skipped. If a run asks, it pays.
 */
export function compile(source: string, name: string, payer?: Run): Chunk {
  const label = labelOf(name);
  payer?.charge(STEPS.error + 4 * source.length);
  payer?.allocate(2 * source.length);
  const syntax = parse(source, label, () => {
    payer?.charge(STEPS.token);
    payer?.allocate(SIZE.parsedToken);
  });
  const bytes = SIZE.table + name.length + 2 * source.length + syntax.tokens.list.length * SIZE.compiledToken;
  return { main: new Compiler({ name, label, bytes }).function(resolve(syntax, label)) };
}

const LONGEST_LABEL = 59;
const LONGEST_EXCERPT = 43;

function labelOf(name: string): string {
  if (name.startsWith("=") || name.startsWith("@")) return name.slice(1, 1 + LONGEST_LABEL);
  const excerpt = name.slice(0, LONGEST_EXCERPT).split(/[\r\n]/)[0]!;
  return `[string "${excerpt}${excerpt.length < name.length ? "..." : ""}"]`;
}
