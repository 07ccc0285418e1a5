/** An app's values, to and from the JSON of frames. */

import { bytes, fromArray, fromText, toArray, toBase64, toText } from "../bytes.ts";
import { ReddoError } from "./error.ts";

export type Argument = string | number | bigint | Uint8Array;

/** A reply in RESP2's shapes. An integer past 2^53 is a bigint, and an error inside an array stays in its place. */
export type Result<S = string> = S | number | bigint | null | ReddoError | Result<S>[];

export type WireString = string | { b64: string };
export type Wire = WireString | number | null | { int: string } | { error: string } | Wire[];

/** Reads a string as the app wants it. Its type never depends on what happens to be stored. */
export type Reader<S> = (value: WireString) => S;

export const asText: Reader<string> = (value) => (typeof value === "string" ? value : toText(bytes(atob(value.b64))));

export const asBytes: Reader<Uint8Array> = (value) =>
  toArray(typeof value === "string" ? fromText(value) : bytes(atob(value.b64)));

/** The type of strings under the option `bytes`. */
export type Payload<B extends boolean> = B extends true ? Uint8Array : string;

export const readerFor = <B extends boolean>(wantsBytes: B | undefined) =>
  (wantsBytes ? asBytes : asText) as Reader<Payload<B>>;

export function toResult<S>(value: Wire, read: Reader<S>): Result<S> {
  if (value === null || typeof value === "number") return value;
  if (Array.isArray(value)) return value.map((item) => toResult(item, read));
  if (typeof value === "string" || "b64" in value) return read(value);
  return "int" in value ? BigInt(value.int) : new ReddoError(value.error);
}

/** Numbers go as text, since JSON has no form for a bigint or an infinity. */
export function toWire(argument: Argument): WireString {
  if (argument instanceof Uint8Array) return { b64: toBase64(fromArray(argument)) };
  if (["string", "number", "bigint"].includes(typeof argument)) return String(argument);
  const given = argument === null ? "null" : typeof argument;
  throw new TypeError(`An argument must be a string, a number, a bigint or a Uint8Array, not ${given}`);
}
