/** Scripts and libraries, compiled once for each isolate. Only a text finds one, so no database sees another's. */

import { type Bytes, fromArray, toArray } from "../../../shared/bytes.ts";
import { COMPILED_CACHE_BYTES } from "../../../shared/limits.ts";
import type { ReplyError } from "../../../shared/reply.ts";
import { libraryDoesNotCompile, scriptDoesNotCompile } from "../errors/scripts.ts";
import { type Chunk, compile, LuaError } from "../lua/index.ts";
import { BoundedMap } from "./bounded-map.ts";
import { classify } from "./routing.ts";
import { sha1 } from "./sha1.ts";
import { readScriptFlags, type ScriptFlag } from "./shebang.ts";

export interface Script extends Chunk {
  readonly sha: Bytes;
  readonly flags: readonly ScriptFlag[] | undefined;
  /** Whether the router may run it beside its neighbours in a pipeline. */
  readonly isSociable: boolean;
}

function cached<T extends Chunk>(make: (source: Bytes) => T): (source: Bytes) => T {
  const cache = new BoundedMap<Bytes, T>(COMPILED_CACHE_BYTES);
  return (source) => {
    const known = cache.get(source);
    if (known) return known;
    // The argument may be a slice of a large request, which it would keep alive.
    const copy = fromArray(toArray(source));
    const made = make(copy);
    cache.set(copy, made, made.main.origin.bytes);
    return made;
  };
}

function compileOr(source: Bytes, name: string, invalid: (cause: string) => ReplyError): Chunk {
  try {
    return compile(source, name);
  } catch (cause) {
    throw cause instanceof LuaError ? invalid(cause.message) : cause;
  }
}

export const compileScript = cached((source): Script => {
  const flags = readScriptFlags(source);
  const { main } = compileOr(source, "@user_script", scriptDoesNotCompile);
  return { main, flags, sha: sha1(source), isSociable: classify(source) };
});

export const compileLibrary = cached((source) => compileOr(source, "@user_function", libraryDoesNotCompile));
