/** Commands that set, read and remove a key's expiry. */

import type { Args } from "../args.ts";
import { keywordOf } from "../args.ts";
import { command, type Declarations } from "../command.ts";
import { gtWithLt, nxWithOthers, unsupportedOption } from "../errors/keys.ts";
import { expireAt, fromUnixTime, persist, type TimeForm, toUnixTime } from "../expiry.ts";
import { firstKey } from "../key-specs.ts";

/** Whether to replace `current`, which is 0 for no expiry, by `time`. */
type Condition = (current: number, time: number) => boolean;

export const EXPIRY_CONDITIONS: ReadonlyMap<string, Condition> = new Map<string, Condition>([
  ["NX", (current) => current === 0],
  ["XX", (current) => current !== 0],
  ["GT", (current, time) => current !== 0 && time > current],
  ["LT", (current, time) => current === 0 || time < current],
]);

function readConditions(args: Args): Condition[] {
  const given = new Set<string>();
  for (const option of args.rest()) {
    if (!EXPIRY_CONDITIONS.has(keywordOf(option))) throw unsupportedOption(option);
    given.add(keywordOf(option));
  }
  if (given.has("NX") && given.size > 1) throw nxWithOthers();
  if (given.has("GT") && given.has("LT")) throw gtWithLt();
  return [...given].map((option) => EXPIRY_CONDITIONS.get(option)!);
}

/** EXPIRE key seconds [NX | XX | GT | LT], and PEXPIRE, EXPIREAT, PEXPIREAT */
const expire = (form: TimeForm) =>
  command({ arity: -3, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
    const [key, amount, conditions] = [args.bytes(), args.bytes(), readConditions(args)];
    const time = toUnixTime(amount, form, db.now, args);
    const value = db.findAny(key);
    if (!value || !conditions.every((holds) => holds(value.body.expiresAt, time))) return 0;
    expireAt(db, value, time);
    return 1;
  });

/** TTL key, and PTTL, EXPIRETIME, PEXPIRETIME */
const ttl = (form: TimeForm, note?: string) =>
  command({ arity: 2, flags: ["readonly", "fast"], keys: firstKey, note }, (db, args) => {
    const record = db.record(args.bytes());
    if (!record) return -2;
    return record.expiresAt === 0 ? -1 : fromUnixTime(record.expiresAt, form, db.now);
  });

export const expiryCommands: Declarations = {
  expire: expire("EX"),
  pexpire: expire("PX"),
  expireat: expire("EXAT"),
  pexpireat: expire("PXAT"),
  ttl: ttl("EX"),
  pttl: ttl("PX"),
  expiretime: ttl("EXAT"),
  pexpiretime: ttl("PXAT", "Times past 2^53 milliseconds (the year 287,396) are kept to 16 digits."),
  /** PERSIST key */
  persist: command({ arity: 2, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
    const value = db.findAny(args.bytes());
    return value && persist(db, value) ? 1 : 0;
  }),
};
