/** List commands. */

import type { Bytes } from "../../../shared/bytes.ts";
import { NULL_ARRAY, OK, type Reply } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations, type Flag } from "../command.ts";
import type { Database } from "../database.ts";
import { noSuchKey, notPositive, syntaxError, wrongArity } from "../errors/general.ts";
import { countNegative, indexOutOfRange, maxlenNegative, rankIsZero } from "../errors/lists.ts";
import { countedKeys, firstKey, keyRange, twoKeys } from "../key-specs.ts";
import { INT64_MAX } from "../numbers.ts";
import { LIST_ENDS, List, type ListEnd } from "../types/list.ts";
import { type MultiPop, readBlockingMultiPop, readEnd, readMultiPop } from "./multi-pop.ts";

const GROW: Flag[] = ["write", "denyoom"];
const PUSHED = { LEFT: "lpush", RIGHT: "rpush" } as const;
const POPPED = { LEFT: "lpop", RIGHT: "rpop" } as const;

/** A negative index counts from the right. */
const positionOf = (list: List, index: number) => (index < 0 ? list.length + index : index);

const waitFor = (db: Database, keys: readonly Bytes[], timeoutMs: number, otherwise: Reply) =>
  db.block({ awaited: keys.map((key) => ({ key, type: "list" })), timeoutMs }, otherwise);

/** LPUSH key element…, RPUSH, and LPUSHX and RPUSHX, which create no list */
const push = (to: ListEnd, { creates }: { creates: boolean }) =>
  command({ arity: -3, flags: [...GROW, "fast"], keys: firstKey }, (db, args) => {
    const key = args.bytes();
    const list = creates ? db.forWrite(key, List) : db.find(key, List);
    if (!list) return 0;
    while (!args.done) list.push(to, args.bytes());
    db.notify(PUSHED[to], key);
    return list.length;
  });

function popUpTo(db: Database, list: List, from: ListEnd, count: number): Bytes[] {
  if (count === 0) return [];
  const elements = db.collect(list.peek(from, Math.min(count, list.length)));
  list.drop(from, elements.length);
  db.notify(POPPED[from], list.body.key);
  return elements;
}

function popFirstList(db: Database, { keys, end, count }: MultiPop<ListEnd>): [Bytes, Bytes[]] | undefined {
  for (const key of keys) {
    const list = db.find(key, List);
    if (list) return [key, popUpTo(db, list, end, count)];
  }
  return undefined;
}

/** LPOP key [count], and RPOP */
const pop = (from: ListEnd) =>
  command({ arity: -2, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
    if (args.remaining > 2) throw wrongArity(args.command);
    const key = args.bytes();
    const count = args.done ? undefined : args.intBetween(0, INT64_MAX, notPositive);
    const list = db.find(key, List);
    if (count === undefined) return list ? popUpTo(db, list, from, 1)[0]! : null;
    return list ? popUpTo(db, list, from, count) : NULL_ARRAY;
  });

/** BLPOP key… timeout, and BRPOP */
const blockingPop = (end: ListEnd) =>
  command({ arity: -3, flags: ["write", "blocking"], keys: keyRange(1, -2) }, (db, args) => {
    const [keys, timeoutMs] = [args.take(args.remaining - 1), args.timeout()];
    return popFirstList(db, { keys, end, count: 1 })?.flat() ?? waitFor(db, keys, timeoutMs, NULL_ARRAY);
  });

/** LMPOP numkeys key… LEFT | RIGHT [COUNT count] */
const lmpop = command(
  { arity: -4, flags: ["write"], keys: countedKeys(1) },
  (db, args) => popFirstList(db, readMultiPop(args, LIST_ENDS)) ?? NULL_ARRAY,
);

/** BLMPOP timeout numkeys key… LEFT | RIGHT [COUNT count] */
const blmpop = command({ arity: -5, flags: ["write", "blocking"], keys: countedKeys(2) }, (db, args) => {
  const request = readBlockingMultiPop(args, LIST_ENDS);
  return popFirstList(db, request) ?? waitFor(db, request.keys, request.timeoutMs, NULL_ARRAY);
});

type Direction = (args: Args) => [from: ListEnd, to: ListEnd];

const givenEnds: Direction = (args) => [readEnd(args, LIST_ENDS), readEnd(args, LIST_ENDS)];
const rightToLeft: Direction = () => ["RIGHT", "LEFT"];

function moveElement(db: Database, source: Bytes, destination: Bytes, from: ListEnd, to: ListEnd): Bytes | null {
  const list = db.find(source, List);
  if (!list) return null;
  const target = db.forWrite(destination, List);
  const element = list.pop(from);
  target.push(to, element);
  db.notify(PUSHED[to], destination);
  db.notify(POPPED[from], source);
  return element;
}

/** LMOVE source destination LEFT | RIGHT LEFT | RIGHT, and RPOPLPUSH source destination */
const move = (arity: number, readDirection: Direction) =>
  command({ arity, flags: GROW, keys: twoKeys }, (db, args) =>
    moveElement(db, args.bytes(), args.bytes(), ...readDirection(args)),
  );

/** BLMOVE and BRPOPLPUSH: the same, then a timeout */
const blockingMove = (arity: number, readDirection: Direction) =>
  command({ arity, flags: [...GROW, "blocking"], keys: twoKeys }, (db, args) => {
    const [source, destination, ends, timeoutMs] = [args.bytes(), args.bytes(), readDirection(args), args.timeout()];
    return moveElement(db, source, destination, ...ends) ?? waitFor(db, [source], timeoutMs, null);
  });

/** LLEN key */
const llen = command(
  { arity: 2, flags: ["readonly", "fast"], keys: firstKey },
  (db, args) => db.find(args.bytes(), List)?.length ?? 0,
);

/** LINDEX key index */
const lindex = command({ arity: 3, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const list = db.find(args.bytes(), List);
  return list?.at(positionOf(list, args.int())) ?? null;
});

const LSET_NOTE = "An index past 32 bits is out of range; Redis 7.4 may take its lowest 32 bits.";

/** LSET key index element */
const lset = command({ arity: 4, flags: GROW, keys: firstKey, note: LSET_NOTE }, (db, args) => {
  const key = args.bytes();
  const list = db.find(key, List);
  if (!list) throw noSuchKey();
  const position = positionOf(list, args.int());
  if (position < 0 || position >= list.length) throw indexOutOfRange();
  list.set(position, args.bytes());
  db.notify("lset", key);
  return OK;
});

/** LRANGE key start stop */
const lrange = command({ arity: 4, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const [key, start, stop] = [args.bytes(), args.int(), args.int()];
  const list = db.find(key, List);
  return list ? db.collect(list.range(positionOf(list, start), positionOf(list, stop) + 1)) : [];
});

/** LTRIM key start stop */
const ltrim = command({ arity: 4, flags: ["write"], keys: firstKey }, (db, args) => {
  const [key, start, stop] = [args.bytes(), args.int(), args.int()];
  const list = db.find(key, List);
  if (!list) return OK;
  list.keep(positionOf(list, start), positionOf(list, stop) + 1);
  db.notify("ltrim", key);
  return OK;
});

/** LINSERT key BEFORE | AFTER pivot element */
const linsert = command({ arity: 5, flags: GROW, keys: firstKey }, (db, args) => {
  const [key, side, pivot, element] = [args.bytes(), readEnd(args, ["BEFORE", "AFTER"]), args.bytes(), args.bytes()];
  const list = db.find(key, List);
  if (!list) return 0;
  const [position] = list.positionsOf(pivot, "LEFT");
  if (position === undefined) return -1;
  list.insert(side === "AFTER" ? position + 1 : position, element);
  db.notify("linsert", key);
  return list.length;
});

/** LREM key count element */
const lrem = command({ arity: 4, flags: ["write"], keys: firstKey }, (db, args) => {
  const [key, count, element] = [args.bytes(), args.intBetween(-INT64_MAX, INT64_MAX), args.bytes()];
  const list = db.find(key, List);
  const removed = list?.remove(element, count < 0 ? "RIGHT" : "LEFT", Math.abs(count) || list.length) ?? 0;
  if (removed > 0) db.notify("lrem", key);
  return removed;
});

function readSearch(args: Args) {
  const search: { rank: number; count?: number; maxlen: number } = { rank: 1, maxlen: 0 };
  while (!args.done) {
    const option = args.keyword();
    if (option === "RANK") search.rank = args.intBetween(-INT64_MAX, INT64_MAX);
    else if (option === "COUNT") search.count = args.intBetween(0, INT64_MAX, countNegative);
    else if (option === "MAXLEN") search.maxlen = args.intBetween(0, INT64_MAX, maxlenNegative);
    else throw syntaxError();
    if (search.rank === 0) throw rankIsZero();
  }
  return search;
}

/** LPOS key element [RANK rank] [COUNT count] [MAXLEN length] */
const lpos = command({ arity: -3, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const [key, element, { rank, count, maxlen }] = [args.bytes(), args.bytes(), readSearch(args)];
  const list = db.find(key, List);
  if (!list) return count === undefined ? null : [];
  // Zero means no bound.
  const bounded = (amount: number) => Math.min(amount, list.length) || list.length;
  const positions = list
    .positionsOf(element, rank < 0 ? "RIGHT" : "LEFT", bounded(maxlen))
    .drop(Math.min(Math.abs(rank) - 1, list.length));
  return count === undefined ? (positions.next().value ?? null) : db.collect(positions.take(bounded(count)));
});

export const listCommands: Declarations = {
  lpush: push("LEFT", { creates: true }),
  rpush: push("RIGHT", { creates: true }),
  lpushx: push("LEFT", { creates: false }),
  rpushx: push("RIGHT", { creates: false }),
  lpop: pop("LEFT"),
  rpop: pop("RIGHT"),
  blpop: blockingPop("LEFT"),
  brpop: blockingPop("RIGHT"),
  lmpop,
  blmpop,
  lmove: move(5, givenEnds),
  rpoplpush: move(3, rightToLeft),
  blmove: blockingMove(6, givenEnds),
  brpoplpush: blockingMove(4, rightToLeft),
  llen,
  lindex,
  lset,
  lrange,
  ltrim,
  linsert,
  lrem,
  lpos,
};
