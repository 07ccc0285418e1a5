/** Reads request bodies, within the limits on each and on all that the isolate holds together. */

import type { MiddlewareHandler } from "hono";
import { systemClock, withDeadline } from "../../shared/clock.ts";
import { parseJson } from "../../shared/json-reader.ts";
import { BODY_STALL_MS, KiB, MAX_HELD_BODY_BYTES, MAX_VALUE_BYTES, MiB } from "../../shared/limits.ts";
import { notRun } from "../engine/errors/service.ts";
import { renewGrant } from "./door.ts";
import { type AppEnv, type Hold, HttpError, type RouteContext } from "./http.ts";

/** Up to this much of a body that is too large is read and dropped, so that its sender gets to see the error. */
const DRAINED_BYTES = 128 * MiB;

/** A body that is announced as no larger is read in one go, and not counted. */
const SMALL_BYTES = 64 * KiB;
const HOLD_MS = 2 * BODY_STALL_MS;

const holds = new Set<Hold>();

const stalled = () => new HttpError(408, `ERR the body stopped arriving for ${BODY_STALL_MS / 1000} seconds`);
const crowded = () =>
  new HttpError(503, notRun(`over ${MAX_HELD_BODY_BYTES / MiB} MiB of request bodies are in hand at once`).text);

/**
 * A large body counts as it arrives, and until its request is answered. A request that is cancelled runs no `finally`,
 * so it is kept alive to its end. In case the platform stops it all the same, a hold also lapses by itself.
 */
export const holdBody: MiddlewareHandler<AppEnv> = (c, next) => {
  const { raw } = c.req;
  if (Number(raw.headers.get("content-length") ?? Infinity) <= SMALL_BYTES || !raw.body) return next();
  const hold = { bytes: 0, lapsesAt: 0 };
  c.set("hold", hold);
  const answering = next().finally(() => holds.delete(hold));
  c.executionCtx.waitUntil(answering);
  return answering;
};

/** Answers whether there is room. */
function resize(hold: Hold, bytes: number): boolean {
  const now = systemClock.now();
  holds.add(Object.assign(hold, { bytes, lapsesAt: now + HOLD_MS }));
  let total = 0;
  for (const other of holds) {
    if (other.lapsesAt <= now) holds.delete(other);
    else total += other.bytes;
  }
  return total <= MAX_HELD_BODY_BYTES;
}

/** The sender decides how long this takes, so its token is checked again at the end. */
export async function readBody(c: RouteContext): Promise<Uint8Array> {
  const hold = c.get("hold");
  const body = await (hold ? receive(c.req.raw, hold) : c.req.raw.bytes());
  await renewGrant(c);
  return body;
}

async function receive(request: Request, hold: Hold): Promise<Uint8Array> {
  const announced = Number(request.headers.get("content-length"));
  const reader: ReadableStreamDefaultReader<Uint8Array> = request.body!.getReader();
  const next = async () => (await withDeadline(systemClock, BODY_STALL_MS, reader.read(), stalled)).value;
  let chunks: Uint8Array[] | undefined = announced > MAX_VALUE_BYTES ? undefined : [];
  let size = 0;
  for (let chunk = await next(); chunk && size <= DRAINED_BYTES; chunk = await next()) {
    size += chunk.length;
    if (chunks && size <= MAX_VALUE_BYTES && resize(hold, size)) chunks.push(chunk);
    else {
      chunks = undefined;
      holds.delete(hold);
    }
  }
  if (size > MAX_VALUE_BYTES) throw new HttpError(413, `ERR a request body is at most ${MAX_VALUE_BYTES / MiB} MiB`);
  if (!chunks) throw crowded();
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
