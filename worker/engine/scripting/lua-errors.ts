/** Errors as Redis hands them to scripts, tables with an `err` field, and the texts that it reads from them. */

import { quote } from "../errors/general.ts";
import { formatNumber, LuaError, LuaTable, typeName, type Value } from "../lua/index.ts";

/** Redis passes these texts as C strings, which end at a zero byte. */
export const upToZero = (text: string): string => quote(text, text.length);

const isBreak = (character: string | undefined) => character === "\r" || character === "\n";

export function trimBreaks(text: string): string {
  let [start, end] = [0, text.length];
  while (isBreak(text[start])) start++;
  while (end > start && isBreak(text[end - 1])) end--;
  return text.slice(start, end);
}

/** What Lua takes for a string. */
export const textOf = (value: Value): string | undefined =>
  typeof value === "string" ? value : typeof value === "number" ? formatNumber(value) : undefined;

/** The first word of `text` is its code. A lone word gets `ERR`. */
export function errorTable(text: string): LuaTable {
  const space = text.indexOf(" ");
  return LuaTable.of({ err: `${space < 0 ? "ERR" : text.slice(0, space)} ${trimBreaks(text.slice(space + 1))}` });
}

/** For a function of the `redis` table to throw. */
export const refusal = (reason: string): LuaError => new LuaError(errorTable(`ERR ${reason}`));

/** The text, with its code, of an error that no `pcall` caught. */
export function messageOf({ value }: LuaError): string {
  if (value instanceof LuaTable) return upToZero(textOf(value.get("err")) ?? "ERR unknown error");
  return upToZero(`ERR ${textOf(value) ?? (typeof value === "boolean" ? value : typeName(value))}`);
}
