/** Expiry times as commands give and report them. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Args } from "./args.ts";
import type { Database } from "./database.ts";
import { invalidExpiry, notInteger } from "./errors/general.ts";
import { INT64_MAX, INT64_MIN, type Int64, parseInt64 } from "./numbers.ts";
import type { Value } from "./types/value.ts";

/** Seconds or milliseconds; from now, or with `AT` from the epoch. */
export type TimeForm = "EX" | "PX" | "EXAT" | "PXAT";

export const isTimeForm = (keyword: string): keyword is TimeForm =>
  keyword === "EX" || keyword === "PX" || keyword === "EXAT" || keyword === "PXAT";

export const unitOf = (form: TimeForm): number => (form[0] === "E" ? 1000 : 1);
export const originOf = (form: TimeForm, now: number): number => (form.length === 2 ? now : 0);

/** Unix milliseconds. Throws if they would not fit 64 bits. */
export function toUnixTime(text: Bytes, form: TimeForm, now: number, args: Args): number {
  const amount = parseInt64(text);
  if (amount === undefined) throw notInteger();
  const time = Number(amount) * unitOf(form) + originOf(form, now);
  if (Number.isSafeInteger(time)) return time;
  const span = BigInt(amount) * BigInt(unitOf(form));
  if (span < INT64_MIN || span + BigInt(originOf(form, now)) > INT64_MAX) throw invalidExpiry(args.command);
  return time;
}

/** As SET and GETEX take it: only a positive amount will do. */
export function positiveExpiry(text: Bytes, form: TimeForm, now: number, args: Args): number {
  const time = toUnixTime(text, form, now, args);
  if (time <= originOf(form, now)) throw invalidExpiry(args.command);
  return time;
}

/** The inverse of `toUnixTime`, rounded to the nearest unit. */
export function fromUnixTime(time: number, form: TimeForm, now: number): Int64 {
  const amount = Math.round(Math.max(time - originOf(form, now), 0) / unitOf(form));
  return Number.isSafeInteger(amount) ? amount : amount >= INT64_MAX ? INT64_MAX : BigInt(amount);
}

/** A time that has passed deletes the key. */
export function expireAt(db: Database, { body }: Value, time: number): void {
  if (time <= db.now) {
    db.delete(body.key);
    return;
  }
  body.expiresAt = time;
  db.notify("expire", body.key);
}

/** Answers whether there was an expiry. */
export function persist(db: Database, { body }: Value): boolean {
  if (body.expiresAt === 0) return false;
  body.expiresAt = 0;
  db.notify("persist", body.key);
  return true;
}
