/** Sorted set commands that read, count, copy or remove a range. */

import type { Args } from "../../args.ts";
import { command, type Declarations } from "../../command.ts";
import type { Database } from "../../database.ts";
import { syntaxError } from "../../errors/general.ts";
import { limitByRank, scoresByLex } from "../../errors/sorted-sets.ts";
import { firstKey, twoKeys } from "../../key-specs.ts";
import { SortedSet } from "../../types/sorted-set.ts";
import { type Measure, parseInterval, type Span } from "./intervals.ts";
import { listMembers, storeMembers } from "./results.ts";

/** What a command's name has settled, and so is not an option of it. */
interface Form {
  readonly measure?: Measure;
  readonly reverse?: boolean;
  readonly stores?: true;
}

const NO_LIMIT = -1;

/** [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES] */
function readOptions(args: Args, form: Form) {
  let { measure, reverse } = form;
  let [offset, limit, withScores] = [0, NO_LIMIT, false];
  while (!args.done) {
    const option = args.keyword();
    if (option === "WITHSCORES" && !form.stores) withScores = true;
    else if (option === "LIMIT" && args.remaining >= 2) [offset, limit] = [args.int(), args.int()];
    else if (option === "REV" && reverse === undefined) reverse = true;
    else if (option === "BYSCORE" && !measure) measure = "score";
    else if (option === "BYLEX" && !measure) measure = "lex";
    else throw syntaxError();
  }
  measure ??= "rank";
  if (measure === "rank" && limit !== NO_LIMIT) throw limitByRank();
  if (measure === "lex" && withScores) throw scoresByLex();
  return { measure, reverse: reverse ?? false, offset, limit, withScores };
}

/** What LIMIT leaves of a span. A negative offset leaves nothing, and a negative limit is none. */
function page({ start, end }: Span, offset: number, limit: number, reverse: boolean): Span {
  const skipped = offset < 0 ? end - start : Math.min(offset, end - start);
  const count = Math.min(end - start - skipped, limit < 0 ? Number.POSITIVE_INFINITY : limit);
  const first = reverse ? end - skipped - count : start + skipped;
  return { start: first, end: first + count };
}

const mirror = ({ start, end }: Span, size: number): Span => ({ start: size - end, end: size - start });

/** key from to, then the options. */
function select(db: Database, args: Args, form: Form) {
  const [key, from, to] = [args.bytes(), args.bytes(), args.bytes()];
  const { measure, reverse, offset, limit, withScores } = readOptions(args, form);
  const spanIn = reverse && measure !== "rank" ? parseInterval(measure, to, from) : parseInterval(measure, from, to);
  const set = db.find(key, SortedSet);
  if (!set) return { members: [], count: 0, withScores };
  let span = spanIn(set);
  if (measure !== "rank") span = page(span, offset, limit, reverse);
  else if (reverse) span = mirror(span, set.size);
  return { members: set.range(span.start, span.end, reverse), count: span.end - span.start, withScores };
}

/** ZRANGE key start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] [WITHSCORES], and its older forms */
const range = (form: Form) =>
  command({ arity: -4, flags: ["readonly"], keys: firstKey }, (db, args) => {
    const { members, withScores } = select(db, args, form);
    return listMembers(db, members, withScores);
  });

/** ZRANGESTORE destination source start stop [BYSCORE | BYLEX] [REV] [LIMIT offset count] */
const zrangestore = command({ arity: -5, flags: ["write", "denyoom"], keys: twoKeys }, (db, args) => {
  const destination = args.bytes();
  const { members, count } = select(db, args, { stores: true });
  return storeMembers(db, destination, members, count, "zrangestore");
});

/** key min max. A missing key has no set and an empty span. */
function findSpan(db: Database, args: Args, measure: Measure) {
  const [key, spanIn] = [args.bytes(), parseInterval(measure, args.bytes(), args.bytes())];
  const set = db.find(key, SortedSet);
  return { key, set, ...(set ? spanIn(set) : { start: 0, end: 0 }) };
}

/** ZCOUNT key min max, and ZLEXCOUNT */
const countRange = (measure: Measure) =>
  command({ arity: 4, flags: ["readonly", "fast"], keys: firstKey }, (db, args) => {
    const { start, end } = findSpan(db, args, measure);
    return end - start;
  });

/** ZREMRANGEBYSCORE key min max, ZREMRANGEBYRANK and ZREMRANGEBYLEX */
const removeRange = (measure: Measure) =>
  command({ arity: 4, flags: ["write"], keys: firstKey }, (db, args) => {
    const { key, set, start, end } = findSpan(db, args, measure);
    set?.removeRange(start, end);
    if (end > start) db.notify(`zremrangeby${measure}`, key);
    return end - start;
  });

export const rangeCommands: Declarations = {
  zrange: {
    ...range({}),
    note: "A negative LIMIT offset selects nothing at any size. BYLEX on members that are not in byte order, which Redis leaves unspecified, may select others than Redis does.",
  },
  zrevrange: range({ measure: "rank", reverse: true }),
  zrangebyscore: range({ measure: "score", reverse: false }),
  zrevrangebyscore: range({ measure: "score", reverse: true }),
  zrangebylex: range({ measure: "lex", reverse: false }),
  zrevrangebylex: range({ measure: "lex", reverse: true }),
  zrangestore,
  zcount: countRange("score"),
  zlexcount: countRange("lex"),
  zremrangebyrank: removeRange("rank"),
  zremrangebyscore: removeRange("score"),
  zremrangebylex: removeRange("lex"),
};
