/** Runs snippets of Lua and prints what came of them, so that tests can state it as a literal. */

import { expect } from "vitest";
import {
  compile,
  createGlobals,
  formatNumber,
  LuaError,
  LuaTable,
  Run,
  typeName,
} from "../../../worker/engine/lua/index.ts";

const globals = createGlobals();

export const evaluate = (source, options = {}) =>
  new Run({ globals, context: undefined, ...options }).call(compile(source, "@user_script"));

/** The results, or `!` and the message of the Lua error. */
export function outcome(source, options = {}) {
  try {
    return evaluate(source, options).map(show).join(", ");
  } catch (error) {
    if (error instanceof LuaError) return `!${error.message}`;
    throw error;
  }
}

/** Each case is a snippet and the outcome that it has on Redis 7.4. */
export function expectOutcomes(...cases) {
  for (const [source, expected] of cases) expect.soft(outcome(source), source).toBe(expected);
}

function show(value) {
  if (typeof value === "string") return `'${value.replace(/[^ -~]/g, (byte) => `\\${byte.charCodeAt(0)}`)}'`;
  if (typeof value === "number") return formatNumber(value);
  if (typeof value === "boolean") return String(value);
  if (!(value instanceof LuaTable)) return typeName(value);
  const [items, fields] = [[], []];
  value.forEach((item, key) => {
    if (key === items.length + 1) items.push(show(item));
    else fields.push(`${key} = ${show(item)}`);
  });
  return `{${[...items, ...fields.sort()].join(", ")}}`;
}
