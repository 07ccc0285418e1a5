/** The two ways in which a script fails. */

import type { Value } from "./runtime/value.ts";

/** An error in Lua's sense, syntax errors included: the only exception that `pcall` catches. */
export class LuaError extends Error {
  override readonly name = "LuaError";
  /** What was raised, which may be any Lua value. */
  readonly value: Value;
  /** The chunk's name and the line that was running. Set when the error leaves `Run.call`. */
  position: { readonly chunk: string; readonly line: number } | undefined;

  constructor(value: Value) {
    super(typeof value === "string" ? value : "(error value is not a string)");
    this.value = value;
  }
}

export type Resource = "steps" | "memory" | "depth";

/** A script used up a budget. It cannot catch this, and its run is over. */
export class BudgetError extends Error {
  override readonly name = "BudgetError";
  readonly resource: Resource;

  constructor(resource: Resource) {
    super(`Script exceeded its budget of ${resource}`);
    this.resource = resource;
  }
}

export const isStackOverflow = (error: unknown): boolean =>
  error instanceof RangeError && error.message.includes("call stack");
