/** Names to values in a tree, for large hashes and sets and the members of large sorted sets. */

import { type Bytes, bytes, slice } from "../../../shared/bytes.ts";
import { seededHash } from "../../storage/position.ts";
import type { Entry, Tree } from "../../storage/tree.ts";

const HASH_BYTES = 4;

const prefixOf = (hash: number) =>
  String.fromCharCode(hash >>> 24, (hash >>> 16) & 0xff, (hash >>> 8) & 0xff, hash & 0xff);
const hashIn = (key: Bytes) =>
  ((key.charCodeAt(0) << 24) | (key.charCodeAt(1) << 16) | (key.charCodeAt(2) << 8) | key.charCodeAt(3)) >>> 0;
const named = ([key, value]: Entry): Entry => [slice(key, HASH_BYTES), value];

/** Ordered by a hash of the name. The hash is then a scan's cursor, which no change to other entries can move. */
export class Dictionary {
  readonly #tree: Tree;
  readonly #seed: number;

  constructor(tree: Tree, seed: number) {
    this.#tree = tree;
    this.#seed = seed;
  }

  get size(): number {
    return this.#tree.size;
  }

  get(name: Bytes): Bytes | undefined {
    return this.#tree.get(this.#keyOf(name));
  }

  /** Answers the value that the name had. */
  set(name: Bytes, value: Bytes): Bytes | undefined {
    return this.#tree.set(this.#keyOf(name), value);
  }

  /** Answers the value that the name had. */
  delete(name: Bytes): Bytes | undefined {
    return this.#tree.delete(this.#keyOf(name));
  }

  /** For drawing at random. `index` must be below the size. */
  at(index: number): Entry {
    return named(this.#tree.at(index)!);
  }

  *entries(): Generator<Entry> {
    for (const entry of this.#tree.entries()) yield named(entry);
  }

  /** Yields about `count` entries from the cursor on, and returns the next cursor: 0 at the end. */
  *scan(cursor: number, count: number): Generator<Entry, number> {
    if (cursor >= 2 ** 32) return 0;
    let [left, previous] = [count, -1];
    for (const entry of this.#tree.entries(this.#tree.rank(bytes(prefixOf(cursor))))) {
      const hash = hashIn(entry[0]);
      if (left-- <= 0 && hash !== previous) return hash;
      previous = hash;
      yield named(entry);
    }
    return 0;
  }

  #keyOf(name: Bytes): Bytes {
    return bytes(prefixOf(seededHash(name, this.#seed)) + name);
  }
}
