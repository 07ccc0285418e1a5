/** Commands on the expiry of hash fields, and the others that take a `FIELDS numfields field…` clause. */

import type { Bytes } from "../../../shared/bytes.ts";
import { type Reply, type ReplyError, replySize } from "../../../shared/reply.ts";
import { type Args, keywordOf } from "../args.ts";
import { command, type Declarations, type Flag } from "../command.ts";
import type { Database } from "../database.ts";
import { invalidExpiry, wrongArity } from "../errors/general.ts";
import {
  badFieldCount,
  badHexpireFieldCount,
  badHsetexFieldCount,
  expiryMissing,
  fieldCountMismatch,
  fieldsMissing,
  negativeFieldExpiry,
  twoFieldConditions,
  twoFieldExpiries,
  unknownArgument,
} from "../errors/hashes.ts";
import type { KeyEvent } from "../events.ts";
import { isTimeForm, originOf, type TimeForm, unitOf } from "../expiry.ts";
import { firstKey } from "../key-specs.ts";
import { INT64_MAX } from "../numbers.ts";
import type { Field } from "../types/hash/fields.ts";
import { Hash } from "../types/hash.ts";
import { EXPIRY_CONDITIONS } from "./expiry.ts";

const WRITE: Flag[] = ["write", "fast"];
const GROW: Flag[] = ["write", "denyoom", "fast"];
const FROM_REDIS_8 = "From Redis 8.0.";

const LATEST_TIME = 2 ** 46 - 1;

/** What the commands answer for each field. */
const NO_FIELD = -2;
const NO_EXPIRY = -1;
const CONDITION_NOT_MET = 0;
const CHANGED = 1;
const DELETED = 2;

function readTime(db: Database, args: Args, form: TimeForm): number {
  const amount = args.int();
  if (amount < 0) throw negativeFieldExpiry();
  const time = amount * unitOf(form) + originOf(form, db.now);
  if (time > LATEST_TIME) throw invalidExpiry(args.command);
  return time;
}

/** FIELDS numfields field… */
function readNames(args: Args, badCount: () => ReplyError = badFieldCount): Bytes[] {
  if (!args.accept("FIELDS")) throw fieldsMissing();
  if (args.done) throw badCount();
  if (args.intBetween(1, INT64_MAX, badCount) !== args.remaining) throw fieldCountMismatch();
  return args.rest();
}

/** Changes to the fields of one hash. One command makes one kind of change, and announces it once. */
class FieldEditor {
  readonly hash: Hash;
  readonly #db: Database;
  #hasNotified = false;

  /** A missing key is an empty hash, which is not stored. */
  constructor(db: Database, key: Bytes) {
    this.hash = db.forWrite(key, Hash);
    this.#db = db;
  }

  /** Visits the named fields one after another, so that a name given twice sees its first change. */
  each(names: readonly Bytes[], missing: Reply, visit: (field: Field) => Reply): Reply[] {
    return names.map((name) => {
      const field = this.hash.field(name);
      const reply = field ? visit(field) : missing;
      this.#db.reserveReply(replySize(reply));
      return reply;
    });
  }

  /** A time that has passed deletes the field. */
  expire(field: Field, time: number): number {
    if (time <= this.#db.now) {
      this.delete(field);
      return DELETED;
    }
    this.hash.setExpiry(field, time);
    this.#notify("hexpire");
    return CHANGED;
  }

  persist(field: Field): number {
    if (field.expiresAt === 0) return NO_EXPIRY;
    this.hash.setExpiry(field, 0);
    this.#notify("hpersist");
    return CHANGED;
  }

  delete({ name }: Field): void {
    this.hash.delete(name);
    this.#notify("hdel");
  }

  #notify(event: KeyEvent): void {
    if (!this.#hasNotified) this.#db.notify(event, this.hash.body.key);
    this.#hasNotified = true;
  }
}

/** HEXPIRE key seconds [NX | XX | GT | LT] FIELDS numfields field…, and HPEXPIRE, HEXPIREAT, HPEXPIREAT */
const hexpire = (form: TimeForm, note?: string) =>
  command({ arity: -6, flags: GROW, keys: firstKey, note }, (db, args) => {
    const [editor, time] = [new FieldEditor(db, args.bytes()), readTime(db, args, form)];
    const holds = EXPIRY_CONDITIONS.get(keywordOf(args.peek()!));
    if (holds) args.bytes();
    return editor.each(readNames(args, badHexpireFieldCount), NO_FIELD, (field) =>
      holds?.(field.expiresAt, time) === false ? CONDITION_NOT_MET : editor.expire(field, time),
    );
  });

/** HTTL key FIELDS numfields field…, and HPTTL, HEXPIRETIME, HPEXPIRETIME. Unlike TTL, they round up. */
const httl = (form: TimeForm) =>
  command({ arity: -5, flags: ["readonly", "fast"], keys: firstKey }, (db, args) => {
    const hash = db.find(args.bytes(), Hash);
    return readNames(args).map((name) => {
      const time = hash?.field(name)?.expiresAt;
      if (time === undefined) return NO_FIELD;
      return time === 0 ? NO_EXPIRY : Math.ceil((time - originOf(form, db.now)) / unitOf(form));
    });
  });

/** HPERSIST key FIELDS numfields field… */
const hpersist = command({ arity: -5, flags: WRITE, keys: firstKey }, (db, args) => {
  const editor = new FieldEditor(db, args.bytes());
  return editor.each(readNames(args), NO_FIELD, (field) => editor.persist(field));
});

/** HGETDEL key FIELDS numfields field… */
const hgetdel = command({ arity: -5, flags: WRITE, keys: firstKey, note: FROM_REDIS_8 }, (db, args) => {
  const editor = new FieldEditor(db, args.bytes());
  return editor.each(readNames(args), null, (field) => {
    editor.delete(field);
    return field.value;
  });
});

/** HGETEX key [EX seconds | PX milliseconds | EXAT time | PXAT time | PERSIST] FIELDS numfields field… */
const hgetex = command({ arity: -5, flags: WRITE, keys: firstKey, note: FROM_REDIS_8 }, (db, args) => {
  const [editor, option] = [new FieldEditor(db, args.bytes()), keywordOf(args.peek()!)];
  const persists = args.accept("PERSIST");
  const time = isTimeForm(option) && args.accept(option) ? readTime(db, args, option) : undefined;
  return editor.each(readNames(args), null, (field) => {
    if (persists) editor.persist(field);
    else if (time !== undefined) editor.expire(field, time);
    return field.value;
  });
});

function readHsetex(db: Database, args: Args) {
  let condition: "FNX" | "FXX" | undefined;
  let expiry: number | "KEEPTTL" | undefined;
  while (!args.accept("FIELDS")) {
    if (args.done) throw wrongArity(args.command);
    const argument = args.bytes();
    const option = keywordOf(argument);
    if (option === "FNX" || option === "FXX") {
      if (condition) throw twoFieldConditions();
      condition = option;
    } else if (option !== "KEEPTTL" && !isTimeForm(option)) throw unknownArgument(argument);
    else if (expiry !== undefined) throw twoFieldExpiries();
    else if (option === "KEEPTTL") expiry = option;
    else if (args.done) throw expiryMissing();
    else expiry = readTime(db, args, option);
  }
  if (args.remaining < 3 || 2 * args.intBetween(1, 2 ** 31 - 1, badHsetexFieldCount) !== args.remaining) {
    throw wrongArity(args.command);
  }
  return { condition, expiry, pairs: args.pairs() };
}

/** HSETEX key [FNX | FXX] [EX seconds | PX milliseconds | EXAT time | PXAT time | KEEPTTL] FIELDS numfields field value… */
const hsetex = command({ arity: -6, flags: GROW, keys: firstKey, note: FROM_REDIS_8 }, (db, args) => {
  const [key, { condition, expiry, pairs }] = [args.bytes(), readHsetex(db, args)];
  const hash = db.forWrite(key, Hash);
  if (condition && pairs.some(([name]) => (hash.field(name) ? "FXX" : "FNX") !== condition)) return 0;
  const hasPassed = typeof expiry === "number" && expiry <= db.now;
  for (const [name, value] of pairs) {
    if (hasPassed) hash.delete(name);
    else hash.set(name, value, expiry === "KEEPTTL" ? hash.field(name)?.expiresAt : expiry);
  }
  db.notify("hset", key);
  if (typeof expiry === "number") db.notify(hasPassed ? "hdel" : "hexpire", key);
  return 1;
});

export const hashExpiryCommands: Declarations = {
  hexpire: hexpire(
    "EX",
    "A field is gone for every command the moment it expires, where Redis counts it in HLEN and can revive it until " +
      "it is removed. The encoding is `listpackex` only while a field has an expiry.",
  ),
  hpexpire: hexpire("PX"),
  hexpireat: hexpire("EXAT"),
  hpexpireat: hexpire("PXAT"),
  httl: httl("EX"),
  hpttl: httl("PX"),
  hexpiretime: httl("EXAT"),
  hpexpiretime: httl("PXAT"),
  hpersist,
  hgetdel,
  hgetex,
  hsetex,
};
