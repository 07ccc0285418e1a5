/** The basic functions that compile source at run time and choose a function's globals. */

import { compile } from "../compiler/compile.ts";
import { LuaError } from "../errors.ts";
import type { Arguments } from "../runtime/arguments.ts";
import { protectedCall } from "../runtime/call.ts";
import { toText } from "../runtime/coercion.ts";
import { SIZE, STEPS } from "../runtime/costs.ts";
import type { Run } from "../runtime/run.ts";
import { Closure, first, isFunction, NO_RESULTS, type Results, type Value } from "../runtime/value.ts";
import { natives } from "./define.ts";
import { StringBuilder, substring } from "./text.ts";

function loadSource(run: Run, source: string, name: string): Results {
  try {
    return new Closure(compile(source, name, run).main, [], run.environment);
  } catch (error) {
    if (!(error instanceof LuaError)) throw error;
    run.charge(4 * STEPS.error);
    run.allocate(SIZE.string);
    // The message quotes the source, and must not keep all of it alive.
    return [undefined, substring(run, ` ${error.message}`, 1, 1 + error.message.length)];
  }
}

/** loadstring(source [, name]) */
function loadstring(args: Arguments, run: Run): Results {
  const source = args.string(1);
  return loadSource(run, source, args.string(2, source));
}

/** load(reader [, name]) */
function load(args: Arguments, run: Run): Results {
  const [name, reader] = [args.string(2, "=(load)"), args.function(1)];
  const source = new StringBuilder(run);
  for (;;) {
    run.push(reader);
    const outcome = protectedCall(run, run.top - 1);
    if (outcome instanceof LuaError) return [undefined, outcome.value];
    const piece = toText(run, first(outcome) ?? "");
    if (piece === undefined) return [undefined, run.error("reader function must return a string").value];
    if (piece === "") return loadSource(run, source.finish(), name);
    source.add(piece);
  }
}

/** The Lua function that the first argument gives, itself or by its level. Nothing, if it is native. */
function chosenClosure(args: Arguments, run: Run, defaultLevel?: number): Closure | undefined {
  const given = args.at(1);
  if (isFunction(given)) return given instanceof Closure ? given : undefined;
  const level = args.int(1, defaultLevel);
  if (level < 0) throw args.error(1, "level must be non-negative");
  const frame = run.frame.above(level);
  if (!frame) throw args.error(1, "invalid level");
  return frame.closure;
}

/** getfenv([f]) */
function getfenv(args: Arguments, run: Run): Value {
  return (chosenClosure(args, run, 1) ?? run).environment ?? run.globals.table;
}

/** setfenv(f, table) */
function setfenv(args: Arguments, run: Run): Results {
  const [environment, closure] = [args.table(2), chosenClosure(args, run)];
  if (args.at(1) === 0) {
    run.environment = environment;
    return NO_RESULTS;
  }
  if (!closure) throw run.error("'setfenv' cannot change environment of given object");
  closure.environment = environment;
  return closure;
}

export const loading = natives({ getfenv, load, loadstring, setfenv });
