/** Reading and writing tables as a script does: with metamethods, checks and charges. */

import { apply } from "./call.ts";
import { SIZE, STEPS } from "./costs.ts";
import { metamethod, typeError } from "./metatables.ts";
import type { Run } from "./run.ts";
import { LuaTable } from "./table.ts";
import { isFunction, type Value } from "./value.ts";

const MAX_HANDLER_CHAIN = 100;
/** V8 hashes a longer string by its length alone, so a lookup may compare it with every other key. */
const LONGEST_HASHED_KEY = 16_383;

export function index(run: Run, object: Value, key: Value): Value {
  let current = object;
  for (let hops = 0; hops < MAX_HANDLER_CHAIN; hops++) {
    if (current instanceof LuaTable) {
      const value = rawGet(run, current, key);
      if (value !== undefined || !current.metatable) return value;
    }
    const handler = metamethod(run, current, "__index");
    if (handler === undefined) {
      if (current instanceof LuaTable) return undefined;
      throw typeError(run, "index", current, hops === 0 ? "left" : undefined);
    }
    if (isFunction(handler)) return apply(run, handler, current, key);
    current = handler;
  }
  throw run.fault("loop in gettable");
}

export function assign(run: Run, object: Value, key: Value, value: Value): void {
  let current = object;
  for (let hops = 0; hops < MAX_HANDLER_CHAIN; hops++) {
    let handler: Value;
    if (current instanceof LuaTable) {
      if (current.metatable && !current.isReadonly && rawGet(run, current, key) === undefined) {
        checkKey(run, key);
        handler = metamethod(run, current, "__newindex");
      }
      if (handler === undefined) {
        rawSet(run, current, key, value);
        return;
      }
    } else {
      handler = metamethod(run, current, "__newindex");
      if (handler === undefined) throw typeError(run, "index", current, hops === 0 ? "left" : undefined);
    }
    if (isFunction(handler)) {
      apply(run, handler, current, key, value);
      return;
    }
    current = handler;
  }
  throw run.fault("loop in settable");
}

export function rawGet(run: Run, table: LuaTable, key: Value): Value {
  chargeLookup(run, table, key);
  return table.get(key);
}

export function rawSet(run: Run, table: LuaTable, key: Value, value: Value): void {
  checkWritable(run, table);
  chargeLookup(run, table, key);
  if (table.replace(key, value)) return;
  checkKey(run, key);
  if (value === undefined) return;
  if (key === table.array.length + 1) run.grow(SIZE.arraySlot, value);
  else {
    run.charge(STEPS.insertion);
    run.grow(SIZE.hashEntry, value);
  }
  table.add(key, value);
}

/** `rawSet` for a table that a native function is building, and that a census would therefore not find. */
export function build(run: Run, table: LuaTable, key: Value, value: Value): void {
  run.heldBytes += key === table.array.length + 1 ? SIZE.arraySlot : SIZE.hashEntry;
  rawSet(run, table, key, value);
}

export function checkWritable(run: Run, table: LuaTable): void {
  if (table.isReadonly) throw run.fault("Attempt to modify a readonly table");
}

export function chargeLookup(run: Run, table: LuaTable, key: Value): void {
  if (typeof key !== "string") return;
  run.charge(STEPS.lookup);
  run.chargeBytes(key.length > LONGEST_HASHED_KEY ? key.length * (1 + table.entries.length / 2) : key.length);
}

function checkKey(run: Run, key: Value): void {
  if (key === undefined) throw run.fault("table index is nil");
  if (Number.isNaN(key)) throw run.fault("table index is NaN");
}
