/** The sandbox: what scripts find among their globals, and how that is kept from changing. */

import { toText } from "../runtime/coercion.ts";
import type { Globals } from "../runtime/run.ts";
import { LuaTable } from "../runtime/table.ts";
import type { Value } from "../runtime/value.ts";
import { base } from "./base.ts";
import { bit } from "./bit.ts";
import { cjson } from "./cjson/cjson.ts";
import { cmsgpack } from "./cmsgpack.ts";
import { library, unsupported } from "./define.ts";
import { loading } from "./loading.ts";
import { math } from "./math.ts";
import { string } from "./string.ts";
import { struct } from "./struct.ts";
import { table } from "./table.ts";

/** Code compiled to closures runs on JavaScript's stack, which cannot be suspended. */
const noCoroutines = unsupported("coroutines are");
const coroutine = library({
  create: noCoroutines,
  resume: noCoroutines,
  running: () => undefined,
  status: noCoroutines,
  wrap: noCoroutines,
  yield: noCoroutines,
});

const os = library({ clock: (_, run) => run.clock });

const STANDARD = { ...base, ...loading, bit, cjson, cmsgpack, coroutine, math, os, string, struct, table };

const stringMetatable = LuaTable.of({ __index: string }).freeze();

const refuseMissing = library({
  __index: (args, run) => {
    if (args.count !== 2) throw run.error("Wrong number of arguments to luaProtectedTableError");
    const name = toText(run, args.at(2));
    if (name === undefined) throw run.error("Second argument to luaProtectedTableError must be a string or number");
    throw run.error(`Script attempted to access nonexistent global variable '${name}'`);
  },
});

/** Freezes `table`, and makes it an error to read a key that it lacks. */
export function protect(table: LuaTable): LuaTable {
  table.metatable = refuseMissing;
  return table.freeze();
}

/** The globals of Redis's sandbox with `extras` added, or in place of those of the same name. Freezes them all. */
export function createGlobals(extras: Readonly<Record<string, Value>> = {}): Globals {
  const globals = LuaTable.of({ ...STANDARD, ...extras });
  globals.set("_G", globals);
  return { table: protect(globals), stringMetatable };
}

/** Globals of `entries` alone, as the body of a function library has them while it loads. */
export const createBareGlobals = (entries: Readonly<Record<string, Value>>): Globals => ({
  table: protect(LuaTable.of(entries)),
  stringMetatable,
});
