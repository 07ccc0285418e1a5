/** Set commands. */

import type { Bytes } from "../../../shared/bytes.ts";
import { set as setReply } from "../../../shared/reply.ts";
import { command, type Declarations, type Flag } from "../command.ts";
import type { Database } from "../database.ts";
import { notPositive, syntaxError } from "../errors/general.ts";
import { firstKey, twoKeys } from "../key-specs.ts";
import { INT64_MAX } from "../numbers.ts";
import { drawIndices, sampleCommand } from "../sampling.ts";
import { SetValue } from "../types/set.ts";
import { scanCommand } from "./scan-collection.ts";
import { setAlgebraCommands } from "./set-algebra.ts";

const READ: Flag[] = ["readonly", "fast"];
const WRITE: Flag[] = ["write", "fast"];

/** SADD key member… */
const sadd = command({ arity: -3, flags: ["write", "denyoom", "fast"], keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const set = db.forWrite(key, SetValue);
  const added = args.rest().filter((member) => set.add(member)).length;
  if (added > 0) db.notify("sadd", key);
  return added;
});

const RETURNS_TO_SMALL = "A large set returns to a small encoding at half the size at which it left it.";

/** SREM key member… */
const srem = command({ arity: -3, flags: WRITE, keys: firstKey, note: RETURNS_TO_SMALL }, (db, args) => {
  const key = args.bytes();
  const set = db.find(key, SetValue);
  const removed = args.rest().filter((member) => set?.delete(member)).length;
  if (removed > 0) db.notify("srem", key);
  return removed;
});

/** SMOVE source destination member */
const smove = command({ arity: 4, flags: WRITE, keys: twoKeys }, (db, args) => {
  const [from, to, member] = [args.bytes(), args.bytes(), args.bytes()];
  const source = db.find(from, SetValue);
  if (!source) return 0;
  const destination = db.forWrite(to, SetValue);
  if (from === to) return source.has(member) ? 1 : 0;
  if (!source.delete(member)) return 0;
  db.notify("srem", from);
  // Redis announces this before the addition.
  if (source.isEmpty) db.remove(from, "del");
  if (destination.add(member)) db.notify("sadd", to);
  return 1;
});

/** SISMEMBER key member */
const sismember = command({ arity: 3, flags: READ, keys: firstKey }, (db, args) => {
  const [key, member] = [args.bytes(), args.bytes()];
  return db.find(key, SetValue)?.has(member) ? 1 : 0;
});

/** SMISMEMBER key member… */
const smismember = command({ arity: -3, flags: READ, keys: firstKey }, (db, args) => {
  const set = db.find(args.bytes(), SetValue);
  return args.rest().map((member) => (set?.has(member) ? 1 : 0));
});

/** SCARD key */
const scard = command(
  { arity: 2, flags: READ, keys: firstKey },
  (db, args) => db.find(args.bytes(), SetValue)?.size ?? 0,
);

/** SMEMBERS key */
const smembers = command({ arity: 2, flags: ["readonly"], keys: firstKey }, (db, args) =>
  setReply(db.collect(db.find(args.bytes(), SetValue)?.members() ?? [])),
);

/** SPOP key [count] */
const spop = command({ arity: -2, flags: WRITE, keys: firstKey }, (db, args) => {
  const key = args.bytes();
  if (args.remaining > 1) throw syntaxError();
  if (args.done) return pop(db, key, 1)[0] ?? null;
  return setReply(pop(db, key, args.intBetween(0, INT64_MAX, notPositive)));
});

function pop(db: Database, key: Bytes, count: number): Bytes[] {
  const set = db.find(key, SetValue);
  if (!set || count === 0) return [];
  const takesAll = count >= set.size;
  const popped = db.collect(takesAll ? set.members() : membersAt(set, drawIndices(db, set.size, count)));
  if (takesAll) set.clear();
  else for (const member of popped) set.delete(member);
  db.notify("spop", key);
  return popped;
}

function* membersAt(set: SetValue, indices: Iterable<number>): Generator<Bytes> {
  for (const index of indices) yield set.at(index);
}

/** SRANDMEMBER key [count] */
const srandmember = sampleCommand(SetValue, (set, index) => [set.at(index)]);

/** SSCAN key cursor [MATCH pattern] [COUNT count] */
const sscan = scanCommand(SetValue, (set, cursor, count) => set.scan(cursor, count));

export const setCommands: Declarations = {
  sadd,
  srem,
  smove,
  sismember,
  smismember,
  scard,
  smembers,
  spop,
  srandmember,
  sscan,
  ...setAlgebraCommands,
};
