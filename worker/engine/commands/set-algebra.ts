/** Intersection, union and difference of sets. Large inputs are streamed, never held in memory. */

import type { Bytes } from "../../../shared/bytes.ts";
import { set as setReply } from "../../../shared/reply.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { limitNegative, numkeysNotPositive, syntaxError, tooManyKeys } from "../errors/general.ts";
import type { KeyEvent } from "../events.ts";
import { allKeys, countedKeys } from "../key-specs.ts";
import { INT64_MAX } from "../numbers.ts";
import { mergeDictionaries } from "../types/hash-order.ts";
import { compareIntegers, isInteger, SetValue } from "../types/set.ts";

/** `undefined` stands for a missing key. */
type Inputs = readonly (SetValue | undefined)[];

/** Yields each member of the result once. */
type Operation = (inputs: Inputs, seed: number) => Generator<Bytes>;

const findAll = (db: Database, keys: readonly Bytes[]): Inputs => keys.map((key) => db.find(key, SetValue));

const distinctSets = (inputs: Inputs): SetValue[] => [...new Set(inputs)].filter((set) => set !== undefined);

/** Packed sets are in memory already, so gathering their members costs little more. */
function packedMembers(sets: readonly SetValue[]): Set<Bytes> {
  const members = new Set<Bytes>();
  for (const set of sets) if (set.isPacked) for (const member of set.members()) members.add(member);
  return members;
}

const merged = (sets: readonly SetValue[], seed: number) =>
  mergeDictionaries(
    sets.map((set) => set.dictionaryEntries()),
    seed,
  );

function* intersection(inputs: Inputs): Generator<Bytes> {
  if (inputs.includes(undefined)) return;
  const [smallest, ...others] = distinctSets(inputs).sort((a, b) => a.size - b.size);
  for (const member of smallest!.members()) if (others.every((set) => set.has(member))) yield member;
}

function* union(inputs: Inputs, seed: number): Generator<Bytes> {
  const sets = distinctSets(inputs);
  const [packed, large] = [packedMembers(sets), sets.filter((set) => !set.isPacked)];
  yield* packed;
  for (const { entry } of merged(large, seed)) if (!packed.has(entry[0])) yield entry[0];
}

/** Sets larger than the first are asked about its members. Smaller ones are read alongside it. */
function* difference([first, ...rest]: Inputs, seed: number): Generator<Bytes> {
  if (!first || rest.includes(first)) return;
  const others = distinctSets(rest);
  const [packed, large] = [packedMembers(others), others.filter((set) => !set.isPacked)];
  const isAsked = (set: SetValue) => first.isPacked || set.size > first.size;
  const [asked, read] = [large.filter(isAsked), large.filter((set) => !isAsked(set))];
  for (const member of read.length > 0 ? without(first, read, seed) : first.members()) {
    if (!packed.has(member) && !asked.some((set) => set.has(member))) yield member;
  }
}

function* without(first: SetValue, others: readonly SetValue[], seed: number): Generator<Bytes> {
  for (const { entry, source } of merged([...others, first], seed)) if (source === others.length) yield entry[0];
}

/** SINTER key…, and SUNION, SDIFF. As in Redis, the last two answer a small set of integers in numeric order. */
const combine = (operation: Operation) =>
  command({ arity: -2, flags: ["readonly"], keys: allKeys }, (db, args) => {
    const members = db.collect(operation(findAll(db, args.rest()), db.seed));
    const isIntset = members.length <= db.settings["set-max-intset-entries"] && members.every(isInteger);
    return setReply(isIntset && operation !== intersection ? members.sort(compareIntegers) : members);
  });

/** SINTERSTORE destination key…, and SUNIONSTORE, SDIFFSTORE */
const store = (operation: Operation, event: KeyEvent) =>
  command({ arity: -3, flags: ["write", "denyoom"], keys: allKeys }, (db, args) => {
    const [key, inputs] = [args.bytes(), findAll(db, args.rest())];
    const result = db.replace(key, SetValue);
    for (const member of operation(inputs, db.seed)) result.add(member);
    if (!result.isEmpty) db.notify(event, key);
    return result.size;
  });

/** SINTERCARD numkeys key… [LIMIT limit] */
const sintercard = command({ arity: -3, flags: ["readonly"], keys: countedKeys(1) }, (db, args) => {
  const keyCount = args.intBetween(1, INT64_MAX, numkeysNotPositive);
  if (keyCount > args.remaining) throw tooManyKeys();
  const keys = args.take(keyCount);
  let limit = 0;
  while (!args.done) {
    if (!args.accept("LIMIT")) throw syntaxError();
    limit = args.intBetween(0, INT64_MAX, limitNegative);
  }
  let count = 0;
  for (const _ of intersection(findAll(db, keys))) if (++count === limit) break;
  return count;
});

export const setAlgebraCommands: Declarations = {
  sinter: combine(intersection),
  sunion: combine(union),
  sdiff: combine(difference),
  sinterstore: store(intersection, "sinterstore"),
  sunionstore: store(union, "sunionstore"),
  sdiffstore: store(difference, "sdiffstore"),
  sintercard,
};
