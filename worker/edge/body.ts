/** Reads request bodies, within the limit. */

import { parseJson } from "../../shared/json-reader.ts";
import { MAX_VALUE_BYTES, MiB } from "../../shared/limits.ts";
import { renewGrant } from "./door.ts";
import { HttpError, type RouteContext } from "./http.ts";

/** Up to this much of a body that is too large is read and dropped, so that its sender gets to see the error. */
const DRAINED_BYTES = 128 * MiB;

/** The sender decides how long this takes, so its token is checked again at the end. */
export async function readBody(c: RouteContext): Promise<Uint8Array> {
  const body = await receive(c.req.raw);
  await renewGrant(c);
  return body;
}

async function receive(request: Request): Promise<Uint8Array> {
  const announced = request.headers.get("content-length");
  if (announced !== null && Number(announced) <= MAX_VALUE_BYTES) return request.bytes();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    size += chunk.length;
    if (size > DRAINED_BYTES) break;
    if (announced === null && size <= MAX_VALUE_BYTES) chunks.push(chunk);
  }
  if (size > MAX_VALUE_BYTES) throw new HttpError(413, `ERR a request body is at most ${MAX_VALUE_BYTES / MiB} MiB`);
  return Buffer.concat(chunks);
}

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** A byte-order mark says how the body is encoded, as when PowerShell saved it. Without one it must be UTF-8. */
function decode(body: Uint8Array): string {
  const mark = ((body[0] ?? 0) << 8) | (body[1] ?? 0);
  const marked = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : undefined;
  try {
    return (marked ? new TextDecoder(marked, { fatal: true, ignoreBOM: false }) : utf8).decode(body);
  } catch {
    throw new HttpError(400, `ERR the body is not valid ${(marked ?? "utf-8").toUpperCase()}; save it as UTF-8`);
  }
}

export async function readJson(c: RouteContext): Promise<unknown> {
  const body = await readBody(c);
  if (body.length === 0) throw new HttpError(400, "ERR the body is empty; it must be JSON");
  const coding = c.req.header("content-encoding") ?? "identity";
  if (coding !== "identity")
    throw new HttpError(400, `ERR Content-Encoding: ${coding} is not supported; send plain JSON`);
  const text = decode(body);
  // JSON begins with an ASCII character, which only a wider encoding pads with zeros.
  if (text.slice(0, 2).includes("\0")) {
    throw new HttpError(400, "ERR the body is UTF-32, or UTF-16 without a byte-order mark; save it as UTF-8");
  }
  return parseJson(text);
}

/** A JSON object with no other members than these. */
export async function readFields<Name extends string>(
  c: RouteContext,
  names: readonly Name[],
): Promise<Partial<Record<Name, unknown>>> {
  const body = await readJson(c);
  const isObject = typeof body === "object" && body !== null && Object.getPrototypeOf(body) === Object.prototype;
  if (isObject && Object.keys(body).every((name) => names.includes(name as Name))) return body;
  throw new HttpError(400, `ERR the body must be a JSON object with no other members than ${names.join(", ")}`);
}

export function wholeNumber(name: string, value: unknown, min: number, max: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= min && value <= max) return value;
  throw new HttpError(400, `ERR ${name} must be a whole number from ${min} to ${max}`);
}
