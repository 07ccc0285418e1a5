/** Finds the handler of an event, and words the error for a value that has none. */

import type { LuaError } from "../errors.ts";
import { STEPS } from "./costs.ts";
import type { Run } from "./run.ts";
import { LuaTable } from "./table.ts";
import { typeName, Userdata, type Value } from "./value.ts";

export function metatableOf(run: Run, value: Value): LuaTable | undefined {
  if (value instanceof LuaTable || value instanceof Userdata) return value.metatable;
  return typeof value === "string" ? run.globals.stringMetatable : undefined;
}

export function metamethod(run: Run, value: Value, event: string): Value {
  run.charge(STEPS.lookup);
  return metatableOf(run, value)?.get(event);
}

/** `role` says which of the current site's operands the value is, if any. */
export function typeError(run: Run, action: string, value: Value, role?: "callee" | "left" | "right"): LuaError {
  const culprit = role && run.frame.closure && run.frame.site[role];
  const kind = `a ${typeName(value)} value`;
  return run.fault(`attempt to ${action} ${culprit ? `${culprit.kind} '${culprit.name}' (${kind})` : kind}`);
}
