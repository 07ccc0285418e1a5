/** Sorted set commands on single members. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { formatDouble } from "../../../../shared/double.ts";
import { double, NULL_ARRAY, type Reply } from "../../../../shared/reply.ts";
import type { Args } from "../../args.ts";
import { command, type Declarations, type Flag, type Handler } from "../../command.ts";
import type { Database } from "../../database.ts";
import { syntaxError, wrongArity } from "../../errors/general.ts";
import { comparisonsConflict, incrOfSeveral, nxWithXx, scoreIsNan } from "../../errors/sorted-sets.ts";
import { firstKey } from "../../key-specs.ts";
import { sampleCommand } from "../../sampling.ts";
import { type Scored, SortedSet } from "../../types/sorted-set.ts";
import { type CollectionScan, scanCommand } from "../scan-collection.ts";

const READ: Flag[] = ["readonly", "fast"];
const GROW: Flag[] = ["write", "denyoom", "fast"];

type AddOption = "NX" | "XX" | "GT" | "LT" | "CH" | "INCR";
type AddOptions = ReadonlySet<AddOption>;

/** Takes arguments for as long as they are among `known`. */
export function readAddOptions(args: Args, known: readonly AddOption[]): Set<AddOption> {
  const given = new Set<AddOption>();
  for (;;) {
    const option = known.find((keyword) => args.accept(keyword));
    if (!option) return given;
    given.add(option);
  }
}

/** The score that ZADD leaves a member with, or `undefined` if an option forbids the change. */
function nextScore(before: number | undefined, given: number, options: AddOptions): number | undefined {
  if (before === undefined) return options.has("XX") ? undefined : given;
  if (options.has("NX")) return undefined;
  const score = options.has("INCR") ? before + given : given;
  if (Number.isNaN(score)) throw scoreIsNan();
  return (options.has("GT") && score <= before) || (options.has("LT") && score >= before) ? undefined : score;
}

/** What ZADD and GEOADD do with the arguments that they have read. */
export function addMembers(db: Database, key: Bytes, members: readonly Scored[], options: AddOptions): Reply {
  const set = db.forWrite(key, SortedSet);
  const sizeBefore = set.size;
  let changed = 0;
  let score: number | undefined;
  for (const { member, score: given } of members) {
    const before = set.score(member);
    score = nextScore(before, given, options);
    if (score === undefined || score === before) continue;
    set.set(member, score);
    changed++;
  }
  if (changed > 0) db.notify(options.has("INCR") ? "zincr" : "zadd", key);
  if (options.has("INCR")) return scoreReply(score);
  return options.has("CH") ? changed : set.size - sizeBefore;
}

const scoreReply = (score: number | undefined) => (score === undefined ? null : double(score));

/** ZADD key [NX | XX] [GT | LT] [CH] [INCR] score member…, and ZINCRBY key increment member */
const add =
  (increments: boolean): Handler =>
  (db, args) => {
    const [key, options] = [args.bytes(), readAddOptions(args, ["NX", "XX", "GT", "LT", "CH", "INCR"])];
    if (increments) options.add("INCR");
    if (args.done || args.remaining % 2 !== 0) throw syntaxError();
    if (options.has("NX") && options.has("XX")) throw nxWithXx();
    if (Number(options.has("NX")) + Number(options.has("GT")) + Number(options.has("LT")) > 1)
      throw comparisonsConflict();
    if (options.has("INCR") && args.remaining > 2) throw incrOfSeveral();
    const members: Scored[] = [];
    while (!args.done) members.push({ score: args.double(), member: args.bytes() });
    return addMembers(db, key, members, options);
  };

/** ZREM key member… */
const zrem = command({ arity: -3, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const set = db.find(key, SortedSet);
  const removed = args.rest().filter((member) => set?.delete(member)).length;
  if (removed > 0) db.notify("zrem", key);
  return removed;
});

/** ZCARD key */
const zcard = command(
  { arity: 2, flags: READ, keys: firstKey },
  (db, args) => db.find(args.bytes(), SortedSet)?.size ?? 0,
);

/** ZSCORE key member */
const zscore = command({ arity: 3, flags: READ, keys: firstKey }, (db, args) =>
  scoreReply(db.find(args.bytes(), SortedSet)?.score(args.bytes())),
);

/** ZMSCORE key member… */
const zmscore = command({ arity: -3, flags: READ, keys: firstKey }, (db, args) => {
  const set = db.find(args.bytes(), SortedSet);
  return args.rest().map((member) => scoreReply(set?.score(member)));
});

/** ZRANK key member [WITHSCORE], and ZREVRANK */
const rank = (reverse: boolean) =>
  command({ arity: -3, flags: READ, keys: firstKey }, (db, args) => {
    const [key, member] = [args.bytes(), args.bytes()];
    if (args.remaining > 1) throw wrongArity(args.command);
    const withScore = args.accept("WITHSCORE");
    args.end();
    const set = db.find(key, SortedSet);
    const score = set?.score(member);
    if (!set || score === undefined) return withScore ? NULL_ARRAY : null;
    const below = set.rank({ member, score });
    const position = reverse ? set.size - 1 - below : below;
    return withScore ? [position, double(score)] : position;
  });

function* scanPrinted(set: SortedSet, cursor: number, count: number): CollectionScan {
  const members = set.scan(cursor, count);
  for (let step = members.next(); ; step = members.next()) {
    if (step.done) return step.value;
    yield [step.value.member, formatDouble(step.value.score)];
  }
}

/** ZSCAN key cursor [MATCH pattern] [COUNT count] */
const zscan = {
  ...scanCommand(SortedSet, scanPrinted),
  note: "Scores are printed as ZSCORE prints them. Redis gives those of a large set 17 digits.",
};

/** ZRANDMEMBER key [count [WITHSCORES]] */
const zrandmember = sampleCommand(
  SortedSet,
  (set, index) => {
    const { member, score } = set.at(index);
    return [member, double(score)];
  },
  "WITHSCORES",
);

export const memberCommands: Declarations = {
  zadd: command(
    {
      arity: -4,
      flags: GROW,
      keys: firstKey,
      note: "A `skiplist` that shrinks to half of `zset-max-listpack-entries` becomes a `listpack` again.",
    },
    add(false),
  ),
  zincrby: command({ arity: 4, flags: GROW, keys: firstKey }, add(true)),
  zrem,
  zcard,
  zscore,
  zmscore,
  zrank: rank(false),
  zrevrank: rank(true),
  zscan,
  zrandmember,
};
