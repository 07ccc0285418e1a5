/**
 * JSON values, held as their canonical text and read in place.
 *
 * A tree of objects would take tens of times the text's memory, so none is built. That rules out the parsers on npm,
 * as does key order: lossless-json makes plain objects, which move a name like "1" to the front.
 */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { MAX_DEPTH, MAX_JSON_MEMBERS } from "../../../shared/limits.ts";
import { documentTooDeep, tooManyMembers } from "../errors/json.ts";
import { type Budget, STEPS_PER_VALUE } from "./budget.ts";

declare const brand: unique symbol;

/**
 * Valid JSON in UTF-8, without white space or repeated names. Strings are escaped as by `quoted`, so equal strings
 * have equal text. An integer has all its digits; any other number is written as by `formatFloat`.
 */
export type Json = Bytes & { readonly [brand]: true };

/** Brands text that is known to be canonical. */
export const json = (canonical: string): Json => canonical as Json;

export const quoted = (contents: Bytes): Json => json(JSON.stringify(contents));
export const unquoted = (string: Json): Bytes =>
  bytes(string.includes("\\") ? JSON.parse(string) : string.slice(1, -1));

export type Kind = "object" | "array" | "string" | "boolean" | "null" | "number";

const KINDS: Readonly<Record<string, Kind>> = {
  "{": "object",
  "[": "array",
  '"': "string",
  t: "boolean",
  f: "boolean",
  n: "null",
};

export const kindOf = (value: Json): Kind => KINDS[value[0]!] ?? "number";
export const isContainer = (value: Json): boolean => value[0] === "{" || value[0] === "[";

/** A value where it stands in a document. */
export interface Node {
  readonly value: Json;
  /** Its offset in the document. */
  readonly start: number;
  /** Quoted, if it is a member of an object. */
  readonly name: Json | undefined;
}

export const rootOf = (value: Json): Node => ({ value, start: 0, name: undefined });
export const endOf = ({ start, value }: Node): number => start + value.length;

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;

const opens = (symbol: number) => symbol === 0x5b || symbol === 0x7b;
const closes = (symbol: number) => symbol === 0x5d || symbol === 0x7d;

/** The offset of the quote that closes the string at `start`, or the text's length if none does. */
export function closingQuote(text: string, start: number): number {
  for (let at = text.indexOf('"', start + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(at - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return at;
  }
  return text.length;
}

/** The offset of the comma or bracket that follows the child at `start`. */
function endOfChild(container: Json, start: number): number {
  for (let at = start, depth = 0; at < container.length; at++) {
    const symbol = container.charCodeAt(at);
    if (symbol === QUOTE) at = closingQuote(container, at);
    else if (opens(symbol)) depth++;
    else if (closes(symbol) ? depth-- === 0 : symbol === COMMA && depth === 0) return at;
  }
  throw new Error("A JSON container is not closed");
}

/** An array's elements or an object's members, in order. Other values have none. */
export function* children({ value, start }: Node, budget: Budget): Generator<Node> {
  if (!isContainer(value)) return;
  for (let at = 1; at < value.length - 1; ) {
    const name = value[0] === "{" ? json(value.slice(at, closingQuote(value, at) + 1)) : undefined;
    const first = name ? at + name.length + 1 : at;
    const end = endOfChild(value, first);
    budget.spend(end - at + STEPS_PER_VALUE);
    yield { value: json(value.slice(first, end)), start: start + first, name };
    at = end + 1;
  }
}

export const childrenOf = (value: Json, budget: Budget): Generator<Node> => children(rootOf(value), budget);

export function lengthOf(container: Json, budget: Budget): number {
  let length = 0;
  for (const _ of childrenOf(container, budget)) length++;
  return length;
}

/** Where the element of that index starts. Past the last one, the array's own length. */
export function offsetOf(array: Json, index: number, budget: Budget): number {
  let position = 0;
  for (const { start } of childrenOf(array, budget)) if (position++ === index) return start;
  return array.length;
}

/** By quoted name. Of members with one name, the first gives the place and the last the value. */
export function membersOf(object: Json, budget: Budget): Map<Json, Json> {
  const members = new Map<Json, Json>();
  for (const { name, value } of childrenOf(object, budget)) members.set(name!, value);
  budget.spend(members.size * STEPS_PER_VALUE);
  return members;
}

/** Refuses what would take too much stack or memory to work on. The text need not be valid. */
export function checkShape(text: Bytes): void {
  // For each open container: its own members, and the most that any chain of containers within it has.
  const open: { members: number; inner: number }[] = [];
  let current = { members: 0, inner: 0 };
  for (let at = 0; at < text.length; at++) {
    const symbol = text.charCodeAt(at);
    if (symbol === QUOTE) at = closingQuote(text, at);
    else if (symbol === COLON) current.members++;
    else if (opens(symbol)) {
      if (open.push(current) > MAX_DEPTH) throw documentTooDeep();
      current = { members: 0, inner: 0 };
    } else if (closes(symbol) && open.length > 0) close();
  }
  while (open.length > 0) close();

  function close(): void {
    const together = current.members + current.inner;
    if (together > MAX_JSON_MEMBERS) throw tooManyMembers();
    current = open.pop()!;
    current.inner = Math.max(current.inner, together);
  }
}
