/** String commands. */

import { type Bytes, EMPTY } from "../../../shared/bytes.ts";
import { OK, type Reply } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations, type Flag } from "../command.ts";
import type { Database } from "../database.ts";
import { notFinite, notFloat, notInteger, syntaxError } from "../errors/general.ts";
import { decrementOverflow, offsetOutOfRange } from "../errors/strings.ts";
import { expireAt, isTimeForm, persist, positiveExpiry, type TimeForm } from "../expiry.ts";
import { allKeys, firstKey, keyRange } from "../key-specs.ts";
import { addLongDoubles, parseLongDouble, ZERO } from "../long-double.ts";
import { addInt64, formatInt, INT64_MIN, type Int64, parseInt64 } from "../numbers.ts";
import { StringValue } from "../types/string.ts";

const READ: Flag[] = ["readonly", "fast"];
const GROW: Flag[] = ["write", "denyoom"];
const GROW_FAST: Flag[] = [...GROW, "fast"];

const read = (db: Database, key: Bytes) => db.find(key, StringValue)?.get() ?? null;

function store(db: Database, key: Bytes, contents: Bytes): StringValue {
  const value = db.replace(key, StringValue);
  value.set(contents);
  db.notify("set", key);
  return value;
}

/** GET key */
const get = command({ arity: 2, flags: READ, keys: firstKey }, (db, args) => read(db, args.bytes()));

/** The options of SET and GETEX. `keep` is the one that excludes a time: KEEPTTL or PERSIST. */
function readOptions(db: Database, args: Args, keep: string, switches: readonly string[]) {
  const given = new Set<string>();
  let time: { form: TimeForm; amount: Bytes } | undefined;
  while (!args.done) {
    const option = args.keyword();
    if (isTimeForm(option) && (time?.form ?? option) === option) time = { form: option, amount: args.bytes() };
    else if (option === keep || switches.includes(option)) given.add(option);
    else throw syntaxError();
  }
  if ((time && given.has(keep)) || (given.has("NX") && given.has("XX"))) throw syntaxError();
  return { given, expiry: () => time && positiveExpiry(time.amount, time.form, db.now, args) };
}

/** SET key value [NX | XX] [GET] [EX seconds | PX milliseconds | EXAT time | PXAT time | KEEPTTL] */
const set = command({ arity: -3, flags: GROW, keys: firstKey }, (db, args) => {
  const [key, contents] = [args.bytes(), args.bytes()];
  if (args.done) {
    store(db, key, contents);
    return OK;
  }
  const { given, expiry } = readOptions(db, args, "KEEPTTL", ["NX", "XX", "GET"]);
  const expiresAt = expiry();
  const before = given.has("GET") ? read(db, key) : undefined;
  if (given.has(db.exists(key) ? "NX" : "XX")) return before ?? null;

  const kept = given.has("KEEPTTL") ? db.record(key)?.expiresAt : undefined;
  const value = store(db, key, contents);
  if (kept) value.body.expiresAt = kept;
  if (expiresAt) expireAt(db, value, expiresAt);
  return before === undefined ? OK : before;
});

/** SETNX key value */
const setnx = command({ arity: 3, flags: GROW_FAST, keys: firstKey }, (db, args) => setAllIfMissing(db, args));

/** SETEX key seconds value, and PSETEX */
const setExpiring = (form: TimeForm) =>
  command({ arity: 4, flags: GROW, keys: firstKey }, (db, args) => {
    const [key, expiresAt] = [args.bytes(), positiveExpiry(args.bytes(), form, db.now, args)];
    expireAt(db, store(db, key, args.bytes()), expiresAt);
    return OK;
  });

/** GETSET key value */
const getset = command({ arity: 3, flags: GROW_FAST, keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const before = read(db, key);
  store(db, key, args.bytes());
  return before;
});

/** GETDEL key */
const getdel = command({ arity: 2, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const before = read(db, key);
  db.delete(key);
  return before;
});

/** GETEX key [EX seconds | PX milliseconds | EXAT time | PXAT time | PERSIST] */
const getex = command({ arity: -2, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const { given, expiry } = readOptions(db, args, "PERSIST", []);
  const value = db.find(key, StringValue);
  if (!value) return null;
  const [contents, expiresAt] = [value.get(), expiry()];
  if (expiresAt) expireAt(db, value, expiresAt);
  if (given.has("PERSIST")) persist(db, value);
  return contents;
});

/** MGET key… */
const mget = command({ arity: -2, flags: READ, keys: allKeys }, (db, args) =>
  args.rest().map((key) => {
    const value = db.findAny(key);
    if (!(value instanceof StringValue)) return null;
    db.reserveReply(value.length);
    return value.get();
  }),
);

/** MSET key value… */
const mset = command({ arity: -3, flags: GROW, keys: keyRange(1, -1, 2) }, (db, args) => {
  for (const [key, contents] of args.pairs()) store(db, key, contents);
  return OK;
});

/** MSETNX key value… */
const msetnx = command({ arity: -3, flags: GROW, keys: keyRange(1, -1, 2) }, setAllIfMissing);

function setAllIfMissing(db: Database, args: Args): Reply {
  const pairs = args.pairs();
  if (pairs.some(([key]) => db.exists(key))) return 0;
  for (const [key, contents] of pairs) store(db, key, contents);
  return 1;
}

/** STRLEN key */
const strlen = command(
  { arity: 2, flags: READ, keys: firstKey },
  (db, args) => db.find(args.bytes(), StringValue)?.length ?? 0,
);

/** APPEND key value */
const append = command({ arity: 3, flags: GROW_FAST, keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const value = db.forWrite(key, StringValue);
  value.write(value.length, args.bytes());
  db.notify("append", key);
  return value.length;
});

/** GETRANGE key start end */
const getrange = command({ arity: 4, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const [key, start, end] = [args.bytes(), args.int(), args.int()];
  const value = db.find(key, StringValue);
  if (!value || (end < 0 && start < 0 && start > end)) return EMPTY;
  const position = (index: number) => Math.max(index < 0 ? value.length + index : index, 0);
  return value.range(position(start), position(end) + 1);
});

/** SETRANGE key offset value */
const setrange = command({ arity: 4, flags: GROW, keys: firstKey }, (db, args) => {
  const [key, offset, contents] = [args.bytes(), args.int(), args.bytes()];
  if (offset < 0) throw offsetOutOfRange();
  const value = db.forWrite(key, StringValue);
  if (contents.length > 0) {
    value.write(offset, contents);
    db.notify("setrange", key);
  }
  return value.length;
});

/** INCR key, DECR key, INCRBY key increment, DECRBY key decrement */
const increment = (arity: number, readAmount: (args: Args) => Int64) =>
  command({ arity, flags: GROW_FAST, keys: firstKey }, (db, args) => {
    const [key, amount] = [args.bytes(), readAmount(args)];
    const value = db.forWrite(key, StringValue);
    const before = value.isEmpty ? 0 : parseInt64(value.get());
    if (before === undefined) throw notInteger();
    const sum = addInt64(before, amount);
    value.set(formatInt(sum));
    db.notify("incrby", key);
    return sum;
  });

function negated(amount: Int64): Int64 {
  if (amount === INT64_MIN) throw decrementOverflow();
  return -amount;
}

/** INCRBYFLOAT key increment */
const incrbyfloat = command({ arity: 3, flags: GROW_FAST, keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const value = db.forWrite(key, StringValue);
  const [before, amount] = [value.isEmpty ? ZERO : parseLongDouble(value.get()), parseLongDouble(args.bytes())];
  if (!before || !amount) throw notFloat();
  const sum = addLongDoubles(before, amount);
  if (sum === undefined) throw notFinite();
  value.set(sum);
  db.notify("incrbyfloat", key);
  return sum;
});

export const stringCommands: Declarations = {
  get,
  set,
  setnx,
  setex: setExpiring("EX"),
  psetex: setExpiring("PX"),
  getset,
  getdel,
  getex,
  mget,
  mset,
  msetnx,
  strlen,
  append,
  getrange,
  substr: getrange,
  setrange,
  incr: increment(2, () => 1),
  decr: increment(2, () => -1),
  incrby: increment(3, (args) => args.int64()),
  decrby: increment(3, (args) => negated(args.int64())),
  incrbyfloat,
};
