/** The iterators behind `pairs` and `ipairs`. A `for` loop that recognises one walks the table itself. */

import { chargeLookup } from "./indexing.ts";
import type { Run } from "./run.ts";
import type { LuaTable } from "./table.ts";
import { NativeFunction, NO_RESULTS } from "./value.ts";

/** The first cursor from `start` on that has a value, or -1. */
export function seek(run: Run, table: LuaTable, start: number): number {
  const { capacity } = table;
  let cursor = start;
  while (cursor < capacity && table.valueAt(cursor) === undefined) cursor++;
  run.charge(1 + cursor - start);
  return cursor < capacity ? cursor : -1;
}

export const next = new NativeFunction((args, run) => {
  const [table, key] = [args.table(1), args.at(2)];
  chargeLookup(run, table, key);
  const previous = key === undefined ? -1 : table.cursorOf(key);
  if (previous < 0 && key !== undefined) throw run.fault("invalid key to 'next'");
  const cursor = seek(run, table, previous + 1);
  return cursor < 0 ? undefined : [table.keyAt(cursor), table.valueAt(cursor)];
});

export const nextInSequence = new NativeFunction((args) => {
  const position = args.int(2) + 1;
  const value = args.table(1).get(position);
  return value === undefined ? NO_RESULTS : [position, value];
});
