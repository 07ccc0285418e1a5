/** What the libraries are built with. */

import type { Run } from "../runtime/run.ts";
import { LuaTable } from "../runtime/table.ts";
import { type NativeBody, NativeFunction, type Value } from "../runtime/value.ts";

/** The most values that Lua lets a native function have on its stack. */
export const MAX_NATIVE_VALUES = 8000;

export type Members = Readonly<Record<string, Value | NativeBody>>;

export const natives = (members: Members): Record<string, Value> =>
  Object.fromEntries(
    Object.entries(members).map(([name, member]) => [
      name,
      typeof member === "function" ? new NativeFunction(member) : member,
    ]),
  );

export const library = (members: Members): LuaTable => LuaTable.of(natives(members));

/** State that a shared library keeps for each run, made when the run first needs it. */
export function perRun<State extends object>(create: (run: Run) => State): (run: Run) => State {
  const states = new WeakMap<Run, State>();
  return (run) => {
    const state = states.get(run) ?? create(run);
    states.set(run, state);
    return state;
  };
}

export const unsupported =
  (what: string): NativeBody =>
  (_, run) => {
    throw run.error(`${what} not supported`);
  };
