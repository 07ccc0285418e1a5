/**
 * Sorted sets. Storage format 1, with scores encoded as score.ts says:
 *
 * | Tree         | Key                        | Value                             |
 * |--------------|----------------------------|-----------------------------------|
 * | 0, the order | score (-0 as 0) and member | `-` if the score is -0, or empty  |
 * | 1, the index | a `Dictionary` of members  | score                             |
 *
 * A small set has an empty index: its order is one leaf in the record, which is searched for a member. Past the
 * `zset-max-listpack-*` settings or MAX_INLINE_BYTES it is large, and it is small again at half that size.
 * Like Redis's listpack, a small set holds -0 as 0.
 */

import { type Bytes, bytes, EMPTY, slice } from "../../../shared/bytes.ts";
import { MiB } from "../../../shared/limits.ts";
import { LEAF_ENTRY_OVERHEAD } from "../../storage/record.ts";
import { type Entry, type InlineLimit, ONE_PAGE, type Tree } from "../../storage/tree.ts";
import { Dictionary } from "./dictionary.ts";
import { decodeScore, encodeScore, pastScore, SCORE_BYTES } from "./score.ts";
import { MAX_INLINE_BYTES, Value } from "./value.ts";

export interface Scored {
  readonly member: Bytes;
  readonly score: number;
}

const [ORDER, INDEX] = [0, 1];
const SMALL: InlineLimit = { entries: Number.POSITIVE_INFINITY, bytes: MAX_INLINE_BYTES };
/** What a member takes in the order beside its own bytes. */
const ENTRY_BYTES = SCORE_BYTES + LEAF_ENTRY_OVERHEAD;
const NEGATIVE_ZERO = bytes("-");
/** Up to this size, the members that outlive a large removal are written anew and the old pages dropped unread. */
const REWRITE_BYTES = MiB;

const unsignedZero = (score: number) => (score === 0 ? 0 : score);
const orderKey = (score: number, member = EMPTY) => bytes(encodeScore(unsignedZero(score)) + member);
const scored = ([key, sign]: Entry): Scored => ({
  member: slice(key, SCORE_BYTES),
  score: sign === NEGATIVE_ZERO ? -0 : decodeScore(key),
});

export class SortedSet extends Value {
  static readonly typeName = "zset";
  /** Present while the set is large. */
  #index = this.body.tree(INDEX).size > 0 ? this.#openIndex() : undefined;
  #order = this.#openOrder();

  get size(): number {
    return this.#order.size;
  }

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get encoding(): string {
    return this.#index ? "skiplist" : "listpack";
  }

  score(member: Bytes): number | undefined {
    if (this.#index) {
      const encoded = this.#index.get(member);
      return encoded === undefined ? undefined : decodeScore(encoded);
    }
    for (const [key] of this.#order.entries()) {
      if (key.length === SCORE_BYTES + member.length && key.endsWith(member)) return decodeScore(key);
    }
    return undefined;
  }

  /** `rank` must be below the size. */
  at(rank: number): Scored {
    return scored(this.#order.at(rank)!);
  }

  /** Ranks `start` to `end`, exclusive, counted from the lowest score; from the last of them if `reverse`. */
  *range(start = 0, end = this.size, reverse = false): Generator<Scored> {
    for (const entry of this.#order.entries(start, end, reverse)) yield scored(entry);
  }

  /** How many members come before this one, which need not be in the set. */
  rank({ member, score }: Scored): number {
    return this.#order.rank(orderKey(score, member));
  }

  countScoresBelow(score: number, orEqual = false): number {
    return this.#order.rank(orEqual ? pastScore(orderKey(score)) : orderKey(score));
  }

  /** Meaningful only if the members are in byte order, as they are when all have one score. */
  countMembersBelow(member: Bytes, orEqual = false): number {
    if (this.isEmpty) return 0;
    const bound = orEqual ? bytes(`${member}\0`) : member;
    const { score } = this.at(0);
    if (score === this.at(this.size - 1).score) return this.rank({ member: bound, score });
    let [low, high] = [0, this.size];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.at(middle).member < bound) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Yields about `count` members, or all of a small set, and returns the next cursor: 0 at the end. */
  *scan(cursor: number, count: number): Generator<Scored, number> {
    if (!this.#index) {
      yield* this.range();
      return 0;
    }
    const entries = this.#index.scan(cursor, count);
    for (let step = entries.next(); ; step = entries.next()) {
      if (step.done) return step.value;
      yield { member: step.value[0], score: decodeScore(step.value[1]) };
    }
  }

  /** Answers the score that the member had. An equal score changes nothing. `score` must not be NaN. */
  set(member: Bytes, score: number): number | undefined {
    const before = this.score(member);
    if (before === score) return before;
    if (before !== undefined) this.#order.delete(orderKey(before, member));
    else if (this.size >= this.#mostMembers || member.length > this.#longestMember) this.#grow();
    this.#insert(member, score);
    return before;
  }

  /** Gives an empty set `count` distinct members. */
  fill(members: Iterable<Scored>, count: number): void {
    if (count > this.#mostMembers) this.#grow();
    for (const { member, score } of members) {
      if (member.length > this.#longestMember) this.#grow();
      this.#insert(member, score);
    }
  }

  /** Answers whether it was a member. */
  delete(member: Bytes): boolean {
    const score = this.score(member);
    if (score === undefined) return false;
    this.#order.delete(orderKey(score, member));
    this.#index?.delete(member);
    this.#shrinkIfSmall();
    return true;
  }

  /** Removes ranks `start` to `end`, exclusive, which must be within the set. */
  removeRange(start: number, end: number): void {
    if (start >= end) return;
    const isMost = this.#index && end - start > this.size / 2;
    const survivors = isMost && gather(REWRITE_BYTES, this.range(0, start), this.range(end));
    if (survivors) this.#rewrite(survivors, true);
    else {
      if (this.#index) for (const { member } of this.range(start, end)) this.#index.delete(member);
      this.#order.removeRange(start, end);
    }
    this.#shrinkIfSmall();
  }

  get #mostMembers(): number {
    return this.context.settings["zset-max-listpack-entries"];
  }

  get #longestMember(): number {
    return this.context.settings["zset-max-listpack-value"];
  }

  #openIndex(): Dictionary {
    return new Dictionary(this.body.tree(INDEX), this.context.seed);
  }

  #openOrder(): Tree {
    return this.body.tree(ORDER, this.#index ? ONE_PAGE : SMALL);
  }

  #insert(member: Bytes, score: number): void {
    this.#order.set(orderKey(score, member), this.#index && Object.is(score, -0) ? NEGATIVE_ZERO : EMPTY);
    if (this.#index) this.#index.set(member, encodeScore(score));
    else if (!this.#order.isInline) this.#grow();
  }

  #grow(): void {
    if (this.#index) return;
    this.#index = this.#openIndex();
    this.#order = this.#openOrder();
    for (const { member, score } of this.range()) this.#index.set(member, encodeScore(score));
  }

  #shrinkIfSmall(): void {
    if (!this.#index || this.size > Math.min(this.#mostMembers, MAX_INLINE_BYTES / ENTRY_BYTES) / 2) return;
    const members = gather(MAX_INLINE_BYTES / 2, this.range());
    if (members?.every(({ member }) => member.length <= this.#longestMember)) this.#rewrite(members, false);
  }

  #rewrite(members: readonly Scored[], isLarge: boolean): void {
    this.body.clear();
    this.#index = isLarge ? this.#openIndex() : undefined;
    this.#order = this.#openOrder();
    for (const { member, score } of members) this.#insert(member, score);
  }
}

/** The members of these ranges, unless they take more room in the order than `limit`. */
function gather(limit: number, ...ranges: Iterable<Scored>[]): Scored[] | undefined {
  const members: Scored[] = [];
  let room = limit;
  for (const range of ranges) {
    for (const entry of range) {
      room -= entry.member.length + ENTRY_BYTES;
      if (room < 0) return undefined;
      members.push(entry);
    }
  }
  return members;
}
