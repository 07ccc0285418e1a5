/**
 * Sets. A small one is its record's items: a tag, then the members. Under the tag `i` (intset) they are all 64-bit
 * integers, in decimal and in numeric order; under `l` (listpack) they are in the order of their arrival.
 *
 * A large set has no items. Its tree 0 is a `Dictionary` of the members, with empty values.
 */

import { type Bytes, bytes, compare, EMPTY } from "../../../shared/bytes.ts";
import type { Entry } from "../../storage/tree.ts";
import { parseInt64 } from "../numbers.ts";
import { Dictionary } from "./dictionary.ts";
import { fitsRecord, gatherToRepack, packedBytes } from "./packing.ts";
import { Value } from "./value.ts";

const INTSET = bytes("i");
const LISTPACK = bytes("l");

export const isInteger = (member: Bytes): boolean => parseInt64(member) !== undefined;

/** Numeric order, for members that are integers. */
export function compareIntegers(a: Bytes, b: Bytes): number {
  const isNegative = a[0] === "-";
  if (isNegative !== (b[0] === "-")) return isNegative ? -1 : 1;
  return (a.length - b.length || compare(a, b)) * (isNegative ? -1 : 1);
}

export class SetValue extends Value {
  static readonly typeName = "set";
  #openDictionary: Dictionary | undefined;

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get encoding(): string {
    if (!this.isPacked) return "hashtable";
    return this.body.items[0] === LISTPACK ? "listpack" : "intset";
  }

  /** Whether the members are in the record. If not, they come in a dictionary's order. */
  get isPacked(): boolean {
    return this.body.items.length > 0 || this.#dictionary.size === 0;
  }

  get size(): number {
    const { length } = this.body.items;
    return length > 0 ? length - 1 : this.#dictionary.size;
  }

  has(member: Bytes): boolean {
    return this.isPacked ? this.body.items.includes(member, 1) : this.#dictionary.get(member) !== undefined;
  }

  /** For drawing at random. `index` must be below the size. */
  at(index: number): Bytes {
    return this.isPacked ? this.body.items[1 + index]! : this.#dictionary.at(index)[0];
  }

  *members(): Generator<Bytes> {
    if (this.isPacked) yield* this.body.items.slice(1);
    else for (const [member] of this.#dictionary.entries()) yield member;
  }

  /** Of a set that is not packed, for merging with others. */
  dictionaryEntries(): Iterable<Entry> {
    return this.#dictionary.entries();
  }

  /** A small set yields everything, whatever the cursor: a scan that began on the large encoding misses nothing. */
  *scan(cursor: number, count: number): Generator<readonly [Bytes], number> {
    if (this.isPacked) {
      for (const member of this.members()) yield [member];
      return 0;
    }
    const entries = this.#dictionary.scan(cursor, count);
    let step = entries.next();
    for (; !step.done; step = entries.next()) yield [step.value[0]];
    return step.value;
  }

  /** Answers whether the member is new. */
  add(member: Bytes): boolean {
    if (this.has(member)) return false;
    const items = this.isPacked ? this.#packedWith(member) : undefined;
    if (items && fitsRecord(items)) this.body.items = items;
    else {
      for (const packed of this.body.items.slice(1)) this.#dictionary.set(packed, EMPTY);
      this.body.items = [];
      this.#dictionary.set(member, EMPTY);
    }
    return true;
  }

  /** Answers whether it was a member. */
  delete(member: Bytes): boolean {
    if (this.isPacked) {
      const index = this.body.items.indexOf(member, 1);
      if (index > 0) this.body.items = this.size === 1 ? [] : this.body.items.toSpliced(index, 1);
      return index > 0;
    }
    const existed = this.#dictionary.delete(member) !== undefined;
    if (existed) this.#repack();
    return existed;
  }

  clear(): void {
    this.body.clear();
  }

  get #dictionary(): Dictionary {
    this.#openDictionary ??= new Dictionary(this.body.tree(0), this.context.seed);
    return this.#openDictionary;
  }

  #isShort(member: Bytes): boolean {
    return member.length <= this.context.settings["set-max-listpack-value"];
  }

  /** The items with one more member, if the settings let them stay packed. */
  #packedWith(member: Bytes): Bytes[] | undefined {
    const { settings } = this.context;
    const items = this.isEmpty ? [INTSET] : this.body.items;
    if (items[0] === INTSET && isInteger(member)) {
      if (this.size >= settings["set-max-intset-entries"]) return undefined;
      return items.toSpliced(placeInIntset(items, member), 0, member);
    }
    if (this.size >= settings["set-max-listpack-entries"] || !this.#isShort(member)) return undefined;
    if (items[0] === INTSET && !items.every((item, i) => i === 0 || this.#isShort(item))) return undefined;
    return items.concat(member).fill(LISTPACK, 0, 1);
  }

  #repack(): void {
    const { settings } = this.context;
    const items =
      this.#gather(INTSET, settings["set-max-intset-entries"], isInteger) ??
      this.#gather(LISTPACK, settings["set-max-listpack-entries"], (member) => this.#isShort(member));
    if (!items) return;
    this.body.clear();
    this.body.items = items;
  }

  /** The items under that tag, if the set has at most half the members that it allows. */
  #gather(tag: Bytes, most: number, allows: (member: Bytes) => boolean): Bytes[] | undefined {
    if (this.size > most / 2) return undefined;
    const members = gatherToRepack(this.members(), (member) => (allows(member) ? packedBytes(member) : Infinity));
    return members && [tag].concat(tag === INTSET ? members.sort(compareIntegers) : members);
  }
}

function placeInIntset(items: readonly Bytes[], member: Bytes): number {
  let [low, high] = [1, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compareIntegers(items[middle]!, member) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
