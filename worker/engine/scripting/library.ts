/** Runs a function library's body, which registers its functions. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { MAX_LIBRARY_BYTES, MAX_LIBRARY_STEPS } from "../../../shared/limits.ts";
import { badLibraryName, libraryOverBudget, noFunctions, registrationFailed } from "../errors/scripts.ts";
import {
  type Arguments,
  BudgetError,
  createBareGlobals,
  hostFunction,
  isFunction,
  LuaError,
  type LuaFunction,
  LuaTable,
  NO_RESULTS,
  protect,
  Run,
  SIZE,
  STEPS,
  type Value,
} from "../lua/index.ts";
import { BASIC_API } from "./api.ts";
import { compileLibrary } from "./compiled.ts";
import { errorTable, messageOf, refusal, textOf } from "./lua-errors.ts";
import { flagNamed, isValidName, SCRIPT_FLAGS, type ScriptFlag } from "./shebang.ts";

export interface Signature {
  readonly name: Bytes;
  readonly description: Bytes | null;
  readonly flags: readonly ScriptFlag[];
}

export interface Registration {
  readonly signature: Signature;
  readonly callback: LuaFunction;
}

export interface Library {
  /** By `functionKey`. */
  readonly functions: ReadonlyMap<Bytes, Registration>;
  /** What it took to compile and run the body. */
  readonly steps: number;
}

/** A function's name is matched in any case. */
export const functionKey = (name: Bytes): Bytes => bytes(name.toLowerCase());

const SELF = "redis.register_function";

function text(value: Value, complaint: string): Bytes {
  const given = textOf(value);
  if (given === undefined) throw refusal(complaint);
  return bytes(given);
}

function readFlags(value: Value): ScriptFlag[] {
  if (!(value instanceof LuaTable)) {
    throw refusal(`flags argument to ${SELF} must be a table representing function flags`);
  }
  const given = new Set<ScriptFlag | undefined>();
  for (let i = 1; value.get(i) !== undefined; i++) given.add(flagNamed(textOf(value.get(i))?.toLowerCase() ?? ""));
  if (given.has(undefined)) throw refusal("unknown flag given");
  return SCRIPT_FLAGS.filter((flag) => given.has(flag));
}

function readNamed(table: Value): Registration {
  if (!(table instanceof LuaTable)) {
    throw refusal(
      `calling ${SELF} with a single argument is only applicable to Lua table (representing named arguments).`,
    );
  }
  let name: Bytes | undefined;
  let callback: LuaFunction | undefined;
  let description: Bytes | null = null;
  let flags: ScriptFlag[] = [];
  table.forEach((value, key) => {
    const field = text(key, `named argument key given to ${SELF} is not a string`).toLowerCase();
    const expected = `${field} argument given to ${SELF} must be a`;
    if (field === "function_name") name = text(value, `${expected} string`);
    else if (field === "description") description = text(value, `${expected} string`);
    else if (field === "flags") flags = readFlags(value);
    else if (field !== "callback") throw refusal(`unknown argument given to ${SELF}`);
    else if (isFunction(value)) callback = value;
    else throw refusal(`${expected} function`);
  });
  if (name === undefined) throw refusal(`${SELF} must get a function name argument`);
  if (!callback) throw refusal(`${SELF} must get a callback argument`);
  return { signature: { name, description, flags }, callback };
}

function readPositional(args: Arguments): Registration {
  if (args.count !== 2) throw refusal(`wrong number of arguments to ${SELF}`);
  const [name, callback] = [text(args.at(1), `first argument to ${SELF} must be a string`), args.at(2)];
  if (!isFunction(callback)) throw refusal(`second argument to ${SELF} must be a function`);
  return { signature: { name, description: null, flags: [] }, callback };
}

/** What has been registered stays alive, though the body may no longer reach it. */
class Registry {
  readonly functions = new Map<Bytes, Registration>();
  /** The same as Lua's values, on the run's stack, where its memory budget finds them. */
  readonly held = new LuaTable();
}

/** redis.register_function(name, callback), or with one table of function_name, callback, flags and description */
const registerFunction = hostFunction((args, run) => {
  const registry = run.context;
  if (!(registry instanceof Registry)) throw refusal(`${SELF} can only be called on FUNCTION LOAD command`);
  const registration = args.count === 1 ? readNamed(args.at(1)) : readPositional(args);
  const { name, description } = registration.signature;
  if (!isValidName(name)) throw new LuaError(errorTable(badLibraryName().message));
  if (registry.functions.has(functionKey(name))) throw refusal("Function already exists in the library");
  run.charge(STEPS.conversion + name.length);
  run.allocate(SIZE.table + name.length);
  registry.functions.set(functionKey(name), registration);
  registry.held.append(new LuaTable([name, description ?? undefined, registration.callback]));
  return NO_RESULTS;
});

const globals = createBareGlobals({
  redis: protect(LuaTable.of({ ...BASIC_API, register_function: registerFunction })),
});

/** Every load makes new functions with new upvalues, so nothing passes from one call to another. */
export function loadLibrary(source: Bytes): Library {
  const chunk = compileLibrary(source);
  const registry = new Registry();
  const run = new Run({ globals, context: registry, maxSteps: MAX_LIBRARY_STEPS, maxBytes: MAX_LIBRARY_BYTES });
  run.push(registry.held);
  try {
    run.call(chunk);
  } catch (cause) {
    if (cause instanceof BudgetError) throw libraryOverBudget(cause.resource);
    throw cause instanceof LuaError ? registrationFailed(messageOf(cause)) : cause;
  }
  if (registry.functions.size === 0) throw noFunctions();
  const compiling = (chunk.main.origin.bytes / SIZE.compiledToken) * STEPS.token;
  return { functions: registry.functions, steps: compiling + run.stepsUsed };
}
