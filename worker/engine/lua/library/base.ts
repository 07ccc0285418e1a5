/** Lua's basic functions, as far as Redis leaves them to scripts. */

import { LuaError } from "../errors.ts";
import type { Arguments } from "../runtime/arguments.ts";
import { apply, protectedCall } from "../runtime/call.ts";
import { toNumber, toText } from "../runtime/coercion.ts";
import { SIZE, STEPS } from "../runtime/costs.ts";
import { checkWritable, index, rawGet, rawSet } from "../runtime/indexing.ts";
import { next, nextInSequence } from "../runtime/iterators.ts";
import { metamethod, metatableOf } from "../runtime/metatables.ts";
import { rawEquals } from "../runtime/operators.ts";
import type { Run } from "../runtime/run.ts";
import { LuaTable } from "../runtime/table.ts";
import {
  all,
  first,
  isFunction,
  isTruthy,
  NULL,
  type Results,
  typeName,
  Userdata,
  type Value,
} from "../runtime/value.ts";
import { MAX_NATIVE_VALUES, natives, perRun } from "./define.ts";

/** assert(v [, message]) */
function assert(args: Arguments, run: Run): Results {
  if (isTruthy(args.value(1))) return args.from(1);
  throw run.error(args.string(2, "assertion failed!"));
}

/** error(value [, level]) */
function error(args: Arguments, run: Run): never {
  const [value, level] = [args.at(1), args.int(2, 1)];
  const message = level > 0 ? toText(run, value) : undefined;
  throw message === undefined ? new LuaError(value) : run.errorAt(run.frame.above(level), message);
}

/** pcall(f, ...) as Redis redefines it: of an error table with an `err` field, only that string is answered. */
function pcall(args: Arguments, run: Run): Results {
  args.value(1);
  const outcome = protectedCall(run, args.base);
  if (!(outcome instanceof LuaError)) return Array.isArray(outcome) ? [true, ...outcome] : [true, outcome];
  const { value } = outcome;
  if (!(value instanceof LuaTable)) return [false, value];
  const message = index(run, value, "err");
  return typeof message === "string" || typeof message === "number" ? [false, message] : [false, value, message];
}

const MAX_HANDLER_ATTEMPTS = 200;

/** xpcall(f, handler). An error in the handler is handed to the handler. */
function xpcall(args: Arguments, run: Run): Results {
  const handler = args.value(2);
  const at = run.top;
  run.push(args.at(1));
  let outcome = protectedCall(run, at);
  if (!(outcome instanceof LuaError)) return [true, ...all(outcome)];
  for (let attempt = 0; attempt < MAX_HANDLER_ATTEMPTS && isFunction(handler); attempt++) {
    run.push(handler);
    run.push(outcome.value);
    outcome = protectedCall(run, at);
    if (!(outcome instanceof LuaError)) return [false, first(outcome)];
  }
  return [false, "error in error handling"];
}

/** select(n, ...), select("#", ...) */
function select(args: Arguments): Results {
  const selector = args.at(1);
  if (typeof selector === "string" && selector.startsWith("#")) return args.count - 1;
  const n = args.int(1);
  const position = n < 0 ? args.count + n : n;
  if (position < 1) throw args.error(1, "index out of range");
  return args.from(position + 1);
}

/** unpack(list [, i [, j]]) */
function unpack(args: Arguments, run: Run): Results {
  const table = args.table(1);
  const [start, end] = [args.int(2, 1), args.int(3, table.length)];
  if (end - start + 1 + args.count > MAX_NATIVE_VALUES) throw run.error("too many results to unpack");
  run.charge(2 * Math.max(end - start, 0));
  const values: Value[] = [];
  for (let i = start; i <= end; i++) values.push(table.get(i));
  return values;
}

/** Objects are numbered as they are first printed, so that a run that is repeated prints the same. */
const addresses = perRun(() => ({ known: new WeakMap<object, number>(), count: 0 }));

function addressOf(run: Run, object: object): string {
  if (object === NULL) return "(nil)";
  run.charge(STEPS.conversion);
  const state = addresses(run);
  if (!state.known.has(object)) state.known.set(object, ++state.count);
  return `0x${(state.known.get(object)! * 16).toString(16).padStart(12, "0")}`;
}

/** Lua's `tostring`. It may call a `__tostring` handler, and so answer any value. */
export function tostring(run: Run, value: Value): Value {
  if (typeof value === "string") return value;
  const handler = metamethod(run, value, "__tostring");
  if (handler !== undefined) return apply(run, handler, value);
  run.grow(2 * SIZE.string);
  if (typeof value === "object") return `${typeName(value)}: ${addressOf(run, value)}`;
  return toText(run, value) ?? String(value ?? "nil");
}

const INTEGER_IN_BASE = /^[ \t-\r]*([+-]?)([0-9a-z]+)[ \t-\r]*$/i;

/** tonumber(v [, base]). With a base it is C's `strtoul`: negatives wrap around and overflow saturates. */
function tonumber(args: Arguments, run: Run): Value {
  const base = args.int(2, 10);
  if (base === 10) return toNumber(run, args.value(1));
  const text = args.string(1);
  if (base < 2 || base > 36) throw args.error(2, "base out of range");
  run.charge(STEPS.conversion + 8 * text.length);
  const [, sign, spelled] = INTEGER_IN_BASE.exec(text) ?? [];
  if (spelled === undefined) return undefined;
  const digits = base === 16 ? spelled.replace(/^0x(?=.)/i, "") : spelled;
  for (const digit of digits) if (Number.isNaN(Number.parseInt(digit, base))) return undefined;
  const value = Math.min(Number.parseInt(digits, base), 2 ** 64);
  return sign === "-" && value > 0 && value < 2 ** 64 ? 2 ** 64 - value : value;
}

/** getmetatable(v) */
function getmetatable(args: Arguments, run: Run): Value {
  const metatable = metatableOf(run, args.value(1));
  return metatable?.get("__metatable") ?? metatable;
}

/** setmetatable(table, metatable) */
function setmetatable(args: Arguments, run: Run): Value {
  const [table, metatable] = [args.table(1), args.at(2)];
  if (args.count < 2 || !(metatable === undefined || metatable instanceof LuaTable)) {
    throw args.error(2, "nil or table expected");
  }
  if (metamethod(run, table, "__metatable") !== undefined) throw run.error("cannot change a protected metatable");
  checkWritable(run, table);
  table.metatable = metatable;
  return table;
}

/** newproxy([false | true | proxy]): a userdata with no metatable, a new one, or that of `proxy`. */
function newproxy(args: Arguments, run: Run): Value {
  const model = args.at(1);
  run.allocate(SIZE.userdata + SIZE.table);
  if (!isTruthy(model)) return new Userdata();
  if (model === true) return new Userdata(new LuaTable());
  if (model instanceof Userdata && model.metatable) return new Userdata(model.metatable);
  throw args.error(1, "boolean or proxy expected");
}

const COLLECTOR_OPTIONS = ["stop", "restart", "collect", "count", "step", "setpause", "setstepmul"] as const;
const COLLECTOR_DEFAULT = 200;

/** collectgarbage([option [, argument]]). The real collector is V8's; this one only corrects the count. */
function collectgarbage(args: Arguments, run: Run): Value {
  const option = args.option(1, COLLECTOR_OPTIONS, "collect");
  if (option === "collect") run.takeCensus();
  if (option === "count") return run.bytesUsed / 1024;
  if (option === "step") return true;
  return option.startsWith("set") ? COLLECTOR_DEFAULT : 0;
}

export const base = natives({
  _VERSION: "Lua 5.1",
  assert,
  collectgarbage,
  error,
  gcinfo: (_, run) => Math.floor(run.bytesUsed / 1024),
  getmetatable,
  ipairs: (args) => [nextInSequence, args.table(1), 0],
  newproxy,
  next,
  pairs: (args) => [next, args.table(1), undefined],
  pcall,
  rawequal: (args, run) => rawEquals(run, args.value(1), args.value(2)),
  rawget: (args, run) => rawGet(run, args.table(1), args.value(2)),
  rawset: (args, run) => {
    rawSet(run, args.table(1), args.value(2), args.value(3));
    return args.at(1);
  },
  select,
  setmetatable,
  tonumber,
  tostring: (args, run) => tostring(run, args.value(1)),
  type: (args) => typeName(args.value(1)),
  unpack,
  xpcall,
});
