/** Reads commands from JSON, for REST bodies and WebSocket frames. */

import { type Bytes, bytes, fromBase64, fromText } from "./bytes.ts";
import { MAX_ARGUMENTS, MAX_BATCH_COMMANDS, MAX_DEPTH, MAX_REQUEST_VALUES } from "./limits.ts";
import { type ErrorReply, error, ReplyError } from "./reply.ts";

/** A number kept as it was written, since a double would change `1.0` or round a 64-bit integer. */
export class NumberText {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

/** Finds every number that a double might not print back the same; a false alarm inside a string only costs time. */
const INEXACT_NUMBER = /[[,:]\s*(?:-0|-?\d+[.eE]|-?\d{16})/;

const keepNumberText = (_: string, value: unknown, context?: { source?: string }) =>
  typeof value === "number" && context?.source ? new NumberText(context.source) : value;

export class TooManyValues extends ReplyError {
  constructor() {
    super(`ERR a body or frame holds at most ${MAX_BATCH_COMMANDS} commands, and ${MAX_REQUEST_VALUES} values in all`);
  }
}

/** Throws a `ReplyError` that names the fault. */
export function parseJson(text: string): unknown {
  checkShape(text);
  try {
    return INEXACT_NUMBER.test(text) ? JSON.parse(text, keepNumberText) : JSON.parse(text);
  } catch (cause) {
    if (!(cause instanceof SyntaxError)) throw cause;
    throw new ReplyError(fromText(`ERR malformed JSON: ${cause.message}`));
  }
}

const [QUOTE, BACKSLASH, COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Array.from('"\\,[]{}', (symbol) =>
  symbol.charCodeAt(0),
);

/** Before parsing, since 16 MiB of `[],` would take ten times that in memory. */
function checkShape(text: string): void {
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let i = 0; i < text.length; i++) {
    const symbol = text.charCodeAt(i);
    if (symbol === QUOTE) inString = !inString;
    else if (inString) i += symbol === BACKSLASH ? 1 : 0;
    else if (symbol === CLOSE_ARRAY || symbol === CLOSE_OBJECT) depth--;
    else if (symbol === COMMA) values++;
    else if (symbol === OPEN_ARRAY || symbol === OPEN_OBJECT) {
      values += 4;
      if (++depth > MAX_DEPTH) throw new ReplyError(`ERR JSON is nested more than ${MAX_DEPTH} deep`);
    }
  }
  if (values > MAX_REQUEST_VALUES) throw new TooManyValues();
}

/** A command, or the error that takes its place among the replies. */
export type Parsed = Bytes[] | ErrorReply;

/** With `tagged`, an argument may also be `{"b64":…}` or `{"int":…}`, as in frames. */
export function toCommand(value: unknown, tagged: boolean): Parsed {
  if (!Array.isArray(value) || value.length === 0) {
    return error('ERR a command must be a non-empty JSON array, such as ["GET","key"]');
  }
  if (value.length > MAX_ARGUMENTS) return error(`ERR a command takes at most ${MAX_ARGUMENTS} arguments`);
  const argv: Bytes[] = [];
  for (const item of value) {
    const argument = toArgument(item, tagged);
    if (typeof argument !== "string") return argument;
    argv.push(argument);
  }
  return argv;
}

function toArgument(value: unknown, tagged: boolean): Bytes | ErrorReply {
  if (typeof value === "string") return fromText(value);
  if (typeof value === "number" || typeof value === "boolean") return bytes(String(value));
  if (value instanceof NumberText) return bytes(value.source);
  if (typeof value !== "object" || value === null) return error("ERR null args are not supported");
  if (tagged && "b64" in value && typeof value.b64 === "string") {
    return fromBase64(value.b64) ?? error("ERR a b64 arg is not valid base64");
  }
  if (tagged && "int" in value && typeof value.int === "string") return fromText(value.int);
  return error(`ERR ${Array.isArray(value) ? "array" : "object"} args are not supported; send the value as a string`);
}
