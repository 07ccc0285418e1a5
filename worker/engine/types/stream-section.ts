/** The keys of a tree that share a prefix, as a sorted map of their own. Any number of maps then need one root. */

import { type Bytes, bytes, EMPTY, slice } from "../../../shared/bytes.ts";
import type { Entry, Tree } from "../../storage/tree.ts";
import { sortable } from "./stream-id.ts";

const READ_AHEAD_BYTES = 1000;

export class Section {
  readonly #tree: Tree;
  readonly #prefix: Bytes;

  /** The section that a path of numbers names. A shorter path covers all the sections that continue it. */
  constructor(tree: Tree, ...path: number[]) {
    this.#tree = tree;
    this.#prefix = bytes(path.map(sortable).join(""));
  }

  get size(): number {
    return this.#end - this.#start;
  }

  get lastKey(): Bytes | undefined {
    const end = this.#end;
    return end > this.#start ? slice(this.#tree.at(end - 1)![0], this.#prefix.length) : undefined;
  }

  get(key: Bytes): Bytes | undefined {
    return this.#tree.get(this.#inTree(key));
  }

  /** Writes nothing if the key has this value already. */
  set(key: Bytes, value: Bytes): void {
    if (this.get(key) !== value) this.#tree.set(this.#inTree(key), value);
  }

  /** Answers the value that the key had. */
  delete(key: Bytes): Bytes | undefined {
    return this.#tree.delete(this.#inTree(key));
  }

  clear(): void {
    this.#tree.removeRange(this.#start, this.#end);
  }

  /** From `first` on. The tree may change meanwhile, except for this section's entries that are still to come. */
  *entries(first = EMPTY): Generator<Entry> {
    for (let run = this.#runFrom(first); run.length > 0; run = this.#runFrom(bytes(`${run.at(-1)![0]}\0`))) yield* run;
  }

  #runFrom(first: Bytes): Entry[] {
    const run: Entry[] = [];
    let size = 0;
    for (const [key, value] of this.#tree.entries(this.#tree.rank(this.#inTree(first)))) {
      if (!key.startsWith(this.#prefix)) break;
      run.push([slice(key, this.#prefix.length), value]);
      size += key.length + value.length;
      if (size >= READ_AHEAD_BYTES) break;
    }
    return run;
  }

  #inTree(key: Bytes): Bytes {
    return bytes(this.#prefix + key);
  }

  get #start(): number {
    return this.#tree.rank(this.#prefix);
  }

  /** Found by the least key above all that have the prefix. */
  get #end(): number {
    const stem = this.#prefix.replace(/\xff+$/, "");
    return this.#tree.rank(bytes(stem.slice(0, -1) + String.fromCharCode(stem.charCodeAt(stem.length - 1) + 1)));
  }
}
