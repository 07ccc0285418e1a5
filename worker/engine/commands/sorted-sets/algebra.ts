/** Unions, intersections and differences of sorted sets, in which a plain set's members have the score 1. */

import { type Bytes, compare } from "../../../../shared/bytes.ts";
import { MAX_HELD_BYTES, MiB } from "../../../../shared/limits.ts";
import type { Args } from "../../args.ts";
import { command, type Declarations } from "../../command.ts";
import type { Database } from "../../database.ts";
import { limitNegative, syntaxError, wrongType } from "../../errors/general.ts";
import { noInputKeys, weightNotFloat } from "../../errors/sorted-sets.ts";
import type { KeyEvent } from "../../events.ts";
import { countedKeys, firstKey } from "../../key-specs.ts";
import { INT64_MAX } from "../../numbers.ts";
import { SetValue } from "../../types/set.ts";
import { type Scored, SortedSet } from "../../types/sorted-set.ts";
import { firstInOrder, Holding } from "./holding.ts";
import { listMembers, storeMembers } from "./results.ts";

type Source = Pick<SortedSet, "size" | "score"> & { range(): Iterable<Scored> };

interface Input {
  readonly source: Source;
  weight: number;
}

type Aggregate = (total: number, score: number) => number;
/** Yields each member of the result once, in any order. There is at least one input. */
type Operation = (inputs: readonly Input[], aggregate: Aggregate) => Iterable<Scored>;

/** Infinities can cancel, or be weighted by 0. */
const nanAsZero = (score: number) => (Number.isNaN(score) ? 0 : score);
const sum: Aggregate = (total, score) => nanAsZero(total + score);
/** Unlike `Math.min` and `Math.max`, these keep the total against NaN and against the other zero. */
const AGGREGATES = new Map<string, Aggregate>([
  ["SUM", sum],
  ["MIN", (total, score) => (total - score > 0 ? score : total)],
  ["MAX", (total, score) => (total - score < 0 ? score : total)],
]);

const MISSING: Source = { size: 0, score: () => undefined, range: () => [] };

function findSource(db: Database, key: Bytes): Source {
  const value = db.findAny(key);
  if (!value) return MISSING;
  if (value instanceof SortedSet) return value;
  if (!(value instanceof SetValue)) throw wrongType();
  return {
    size: value.size,
    score: (member) => (value.has(member) ? 1 : undefined),
    *range() {
      for (const member of value.members()) yield { member, score: 1 };
    },
  };
}

/** Redis aggregates in this order too, which decides how a sum is rounded. */
const smallestFirst = (inputs: readonly Input[]) => inputs.toSorted((a, b) => a.source.size - b.source.size);

/** Empties the map on the way, so that its members are not held twice. */
function* drain(scores: Map<Bytes, number>): Generator<Scored> {
  for (const [member, score] of scores) {
    scores.delete(member);
    yield { member, score };
  }
}

function totals(inputs: readonly Input[], aggregate: Aggregate): Map<Bytes, number> {
  const [scores, holding] = [new Map<Bytes, number>(), new Holding()];
  for (const { source, weight } of smallestFirst(inputs)) {
    for (const { member, score } of source.range()) {
      const [total, weighted] = [scores.get(member), nanAsZero(score * weight)];
      if (total === undefined) holding.add(member);
      scores.set(member, total === undefined ? weighted : aggregate(total, weighted));
    }
  }
  return scores;
}

const union: Operation = (inputs, aggregate) => drain(totals(inputs, aggregate));

function* intersection(inputs: readonly Input[], aggregate: Aggregate): Generator<Scored> {
  const others = smallestFirst(inputs);
  const smallest = others.shift()!;
  candidates: for (const { member, score } of smallest.source.range()) {
    let total = nanAsZero(score * smallest.weight);
    for (const { source, weight } of others) {
      const found = source.score(member);
      if (found === undefined) continue candidates;
      total = aggregate(total, found * weight);
    }
    yield { member, score: total };
  }
}

/** Asking each other input about each member needs no memory, so it is chosen until it is this many times the work. */
const LOOKUP_ALLOWANCE = 4;

function* difference(inputs: readonly Input[]): Generator<Scored> {
  const [first, others] = [inputs[0]!, inputs.slice(1)];
  const members = inputs.reduce((count, { source }) => count + source.size, 0);
  if (first.source.size * others.length <= LOOKUP_ALLOWANCE * members) {
    for (const entry of first.source.range()) {
      if (others.every(({ source }) => source.score(entry.member) === undefined)) yield entry;
    }
  } else {
    const scores = totals([first], sum);
    for (const { source } of others) for (const { member } of source.range()) scores.delete(member);
    yield* drain(scores);
  }
}

/** numkeys key… */
function readInputs(db: Database, args: Args): Input[] {
  const count = args.int();
  if (count < 1) throw noInputKeys(args.command);
  return args.take(count).map((key) => ({ source: findSource(db, key), weight: 1 }));
}

function readAggregate(args: Args): Aggregate {
  const aggregate = AGGREGATES.get(args.keyword());
  if (!aggregate) throw syntaxError();
  return aggregate;
}

const byScore = (a: Scored, b: Scored) => (a.score === b.score ? compare(a.member, b.member) : a.score - b.score);

/** numkeys key… [WEIGHTS weight…] [AGGREGATE SUM | MIN | MAX] [WITHSCORES] */
function evaluate(db: Database, args: Args, operation: Operation, replies: boolean) {
  const inputs = readInputs(db, args);
  const weighs = operation !== difference;
  let [aggregate, withScores] = [sum, false];
  while (!args.done) {
    const option = args.keyword();
    if (option === "WEIGHTS" && weighs && args.remaining >= inputs.length) {
      for (const input of inputs) input.weight = args.double(weightNotFloat);
    } else if (option === "AGGREGATE" && weighs) aggregate = readAggregate(args);
    else if (option === "WITHSCORES" && replies) withScores = true;
    else throw syntaxError();
  }
  return { members: firstInOrder(operation(inputs, aggregate), byScore), withScores };
}

const note = `The result is held in memory, and may take at most ${MAX_HELD_BYTES / MiB} MiB.`;

/** ZUNION numkeys key… [WEIGHTS weight…] [AGGREGATE SUM | MIN | MAX] [WITHSCORES], ZINTER, and ZDIFF without weights */
const combine = (operation: Operation) =>
  command({ arity: -3, flags: ["readonly"], keys: countedKeys(1), note }, (db, args) => {
    const { members, withScores } = evaluate(db, args, operation, true);
    return listMembers(db, members, withScores);
  });

/** ZUNIONSTORE destination numkeys key… [WEIGHTS weight…] [AGGREGATE SUM | MIN | MAX], ZINTERSTORE and ZDIFFSTORE */
const combineInto = (operation: Operation, event: KeyEvent) =>
  command({ arity: -4, flags: ["write", "denyoom"], keys: countedKeys(2, firstKey), note }, (db, args) => {
    const [destination, { members }] = [args.bytes(), evaluate(db, args, operation, false)];
    return storeMembers(db, destination, members, members.length, event);
  });

/** ZINTERCARD numkeys key… [LIMIT limit] */
const zintercard = command({ arity: -3, flags: ["readonly"], keys: countedKeys(1) }, (db, args) => {
  const inputs = readInputs(db, args);
  let limit = 0;
  while (args.accept("LIMIT")) limit = args.intBetween(0, INT64_MAX, limitNegative);
  args.end();
  let count = 0;
  for (const _ of intersection(inputs, sum)) if (++count === limit) break;
  return count;
});

export const algebraCommands: Declarations = {
  zunion: combine(union),
  zinter: combine(intersection),
  zdiff: combine(difference),
  zunionstore: combineInto(union, "zunionstore"),
  zinterstore: combineInto(intersection, "zinterstore"),
  zdiffstore: combineInto(difference, "zdiffstore"),
  zintercard,
};
