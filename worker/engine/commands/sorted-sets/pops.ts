/** Commands that take the lowest or highest members of a sorted set, and their blocking forms. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { inPairs, NULL_ARRAY, pairs, type Reply } from "../../../../shared/reply.ts";
import { command, type Declarations } from "../../command.ts";
import type { Database } from "../../database.ts";
import { notPositive, syntaxError } from "../../errors/general.ts";
import { countedKeys, firstKey, keyRange } from "../../key-specs.ts";
import { INT64_MAX } from "../../numbers.ts";
import { SortedSet } from "../../types/sorted-set.ts";
import { type MultiPop, readBlockingMultiPop, readMultiPop } from "../multi-pop.ts";
import { collectScored } from "./results.ts";

const ENDS = ["MIN", "MAX"] as const;

type End = (typeof ENDS)[number];

/** Pops from the first of the keys that exists. `popped` is member, score, member, score. */
function pop(db: Database, { keys, end, count }: MultiPop<End>): { key: Bytes; popped: Reply[] } | undefined {
  for (const key of keys) {
    const set = db.find(key, SortedSet);
    if (!set) continue;
    const taken = Math.min(count, set.size);
    const start = end === "MIN" ? 0 : set.size - taken;
    const popped = collectScored(db, set.range(start, start + taken, end === "MAX"));
    set.removeRange(start, start + taken);
    if (taken > 0) db.notify(end === "MIN" ? "zpopmin" : "zpopmax", key);
    return { key, popped };
  }
  return undefined;
}

function multiPop(db: Database, request: MultiPop<End>): Reply | undefined {
  const found = pop(db, request);
  return found && [found.key, inPairs(found.popped)];
}

const awaitMembers = (db: Database, keys: readonly Bytes[], timeoutMs: number) =>
  db.block({ awaited: keys.map((key) => ({ key, type: "zset" })), timeoutMs }, NULL_ARRAY);

/** ZPOPMIN key [count], and ZPOPMAX */
const popOne = (end: End) =>
  command({ arity: -2, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
    const keys = args.take(1);
    if (args.remaining > 1) throw syntaxError();
    const count = args.done ? undefined : args.intBetween(0, INT64_MAX, notPositive);
    const popped = pop(db, { keys, end, count: count ?? 1 })?.popped ?? [];
    return count === undefined ? popped : pairs(popped);
  });

/** BZPOPMIN key… timeout, and BZPOPMAX */
const blockingPop = (end: End) =>
  command({ arity: -3, flags: ["write", "fast", "blocking"], keys: keyRange(1, -2) }, (db, args) => {
    const [keys, timeoutMs] = [args.take(args.remaining - 1), args.timeout()];
    const found = pop(db, { keys, end, count: 1 });
    return found ? [found.key, ...found.popped] : awaitMembers(db, keys, timeoutMs);
  });

/** ZMPOP numkeys key… MIN | MAX [COUNT count] */
const zmpop = command(
  { arity: -4, flags: ["write"], keys: countedKeys(1) },
  (db, args) => multiPop(db, readMultiPop(args, ENDS)) ?? NULL_ARRAY,
);

/** BZMPOP timeout numkeys key… MIN | MAX [COUNT count] */
const bzmpop = command({ arity: -5, flags: ["write", "blocking"], keys: countedKeys(2) }, (db, args) => {
  const request = readBlockingMultiPop(args, ENDS);
  return multiPop(db, request) ?? awaitMembers(db, request.keys, request.timeoutMs);
});

export const popCommands: Declarations = {
  zpopmin: popOne("MIN"),
  zpopmax: popOne("MAX"),
  bzpopmin: blockingPop("MIN"),
  bzpopmax: blockingPop("MAX"),
  zmpop,
  bzmpop,
};
