/** Decoded records and pages, within one budget for all the objects of an isolate. */

import { CACHE_BYTES } from "../../shared/limits.ts";
import { isLeaf, type KeyRecord, type Page, recordBytes } from "./record.ts";

/** `null` remembers that a key has no record. */
type Cached = KeyRecord | Page | null;

/**
 * Two generations stand in for a least-recently-used list: a hit moves an entry to the young one, and when that has
 * used half the budget, the old one is dropped whole. A hit on a young entry is one lookup and no write.
 */
export class Cache {
  readonly #half: number;
  #young = new Map<string, Cached>();
  #old = new Map<string, Cached>();
  #youngBytes = 0;
  #oldBytes = 0;
  #namespaces = 0;

  constructor(budget: number) {
    this.#half = budget / 2;
  }

  /** An upper estimate of the heap in use. */
  get bytes(): number {
    return this.#youngBytes + this.#oldBytes;
  }

  /** A prefix that no name has yet. Abandoning one is how its entries are invalidated; they age out. */
  namespace(): string {
    return `${(this.#namespaces++).toString(36)}:`;
  }

  get<T extends Cached>(name: string): T | undefined {
    const young = this.#young.get(name);
    if (young !== undefined) return young as T;
    const old = this.#old.get(name);
    if (old !== undefined) this.set(name, old);
    return old as T | undefined;
  }

  set(name: string, value: Cached): void {
    const weight = weigh(name, value);
    const before = this.#young.get(name);
    if (before !== undefined) this.#youngBytes -= weigh(name, before);
    if (weight > this.#half / 4) {
      this.#young.delete(name);
      this.#old.delete(name);
      return;
    }
    if (this.#youngBytes + weight > this.#half) {
      [this.#old, this.#oldBytes] = [this.#young, this.#youngBytes];
      [this.#young, this.#youngBytes] = [new Map(), 0];
    }
    this.#young.set(name, value);
    this.#youngBytes += weight;
  }
}

/** What V8 spends beside the bytes themselves: on a map entry with its name, an object with its arrays, a string. */
const ENTRY_WEIGHT = 96;
const OBJECT_WEIGHT = 160;
const STRING_WEIGHT = 32;

function weigh(name: string, value: Cached): number {
  const entry = ENTRY_WEIGHT + name.length;
  if (value === null) return entry;
  if ("height" in value) return entry + value.bytes + overhead(value);
  const own = entry + OBJECT_WEIGHT + recordBytes(value) + value.items.length * STRING_WEIGHT;
  return value.roots.reduce((sum, root) => sum + overhead(root), own);
}

const overhead = (page: Page) => OBJECT_WEIGHT + page.keys.length * STRING_WEIGHT * (isLeaf(page) ? 2 : 1.5);

export const isolateCache = new Cache(CACHE_BYTES);
