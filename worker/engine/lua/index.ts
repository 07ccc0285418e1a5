/**
 * Lua 5.1 with the libraries of Redis's sandbox: synchronous, deterministic, and within budgets.
 *
 *     // Once for each isolate. Neither holds anything of a run.
 *     const call = hostFunction<Session>((args, run) => run.context.execute(args.from(1)));
 *     const globals = createGlobals({ redis: LuaTable.of({ call }) });
 *     const chunk = compile(source, "@user_script");
 *
 *     // For each call of the script.
 *     const variables = { KEYS: new LuaTable([...keys]), ARGV: new LuaTable([...argv]) };
 *     const [result] = new Run({ globals, context: session, variables, seed }).call(chunk);
 *
 * Values. Nil is `undefined`, and strings hold one byte per character. The methods of `LuaTable` are raw and free;
 * a table that a script returns may contain itself.
 *
 * Errors. `compile` and `Run.call` throw `LuaError`, with the `value` raised and the `position` that raised it.
 * A host function raises one with `throw new LuaError(value)`, or with `throw run.error(message)` to have its
 * caller's position in front. Nothing else can be caught by a script: a `BudgetError`, like any other exception
 * from a host function, leaves `Run.call` untouched. `pcall` is Redis's, and answers the `err` field of an error table.
 *
 * Budgets. A host function pays with `run.charge(steps)` and `run.allocate(bytes)` before it does the work.
 * `STEPS_PER_SECOND` and `SIZE` give the rates.
 *
 * Function libraries. A function value outlives the run that made it, and sees the globals of the run that calls it:
 * load a library under `createBareGlobals`, keep its callbacks, and pass one to `Run.call` later. Its upvalues live
 * on with it, outside any budget, so load the library afresh for a call that must leave nothing behind.
 */

import { type NativeBody, NativeFunction } from "./runtime/value.ts";

export { compile } from "./compiler/compile.ts";
export { BudgetError, LuaError, type Resource } from "./errors.ts";
export { tostring } from "./library/base.ts";
export { createBareGlobals, createGlobals, protect } from "./library/globals.ts";
export type { Arguments } from "./runtime/arguments.ts";
export { toNumber } from "./runtime/coercion.ts";
export { SIZE, STEPS, STEPS_PER_SECOND } from "./runtime/costs.ts";
export { build } from "./runtime/indexing.ts";
export { formatNumber, parseNumber, truncate } from "./runtime/numbers.ts";
export { type Chunk, type Globals, Run, type RunOptions } from "./runtime/run.ts";
export { LuaTable } from "./runtime/table.ts";
export { isFunction, type LuaFunction, NO_RESULTS, type Results, typeName, type Value } from "./runtime/value.ts";

/** `body` answers one value, or an array for any other number. Only runs with a `Context` may be given the function. */
export const hostFunction = <Context>(body: NativeBody<Context>): NativeFunction =>
  new NativeFunction(body as NativeBody);
