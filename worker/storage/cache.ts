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
  /** Those that hold anything. One that is no longer used empties within two generations. */
  readonly #shelves = new Set<Shelf<Cached>>();
  #youngBytes = 0;
  #oldBytes = 0;

  constructor(budget: number) {
    this.#half = budget / 2;
  }

  /** An upper estimate of the heap in use. */
  get bytes(): number {
    return this.#youngBytes + this.#oldBytes;
  }

  get<T extends Cached>(shelf: Shelf<T>, name: string): T | undefined {
    const young = shelf.young.get(name);
    if (young !== undefined) return young;
    const old = shelf.old.get(name);
    if (old !== undefined) this.set(shelf, name, old);
    return old;
  }

  set<T extends Cached>(shelf: Shelf<T>, name: string, value: T): void {
    const weight = weigh(name, value);
    const before = shelf.young.get(name);
    if (before !== undefined) this.#youngBytes -= weigh(name, before);
    if (weight > this.#half / 4) {
      shelf.young.delete(name);
      shelf.old.delete(name);
      return;
    }
    if (this.#youngBytes + weight > this.#half) this.#age();
    if (shelf.young.size === 0) this.#shelves.add(shelf);
    shelf.young.set(name, value);
    this.#youngBytes += weight;
  }

  #age(): void {
    for (const shelf of this.#shelves) {
      [shelf.old, shelf.young] = [shelf.young, new Map()];
      if (shelf.old.size === 0) this.#shelves.delete(shelf);
    }
    [this.#oldBytes, this.#youngBytes] = [this.#youngBytes, 0];
  }
}

/** One table's part of the cache. Taking a new one is how its entries are invalidated. */
export class Shelf<T extends Cached> {
  young = new Map<string, T>();
  old = new Map<string, T>();
}

/** What V8 spends beside the bytes themselves: on a map entry with its name, an object with its arrays, a string. */
const ENTRY_WEIGHT = 96;
const OBJECT_WEIGHT = 160;
const STRING_WEIGHT = 32;

function weigh(name: string, value: Cached): number {
  const entry = ENTRY_WEIGHT + name.length;
  if (value === null) return entry;
  if ("height" in value) return entry + value.bytes + overhead(value);
  let weight = entry + OBJECT_WEIGHT + recordBytes(value) + value.items.length * STRING_WEIGHT;
  for (const root of value.roots) weight += overhead(root);
  return weight;
}

const overhead = (page: Page) => OBJECT_WEIGHT + page.keys.length * STRING_WEIGHT * (isLeaf(page) ? 2 : 1.5);

export const isolateCache = new Cache(CACHE_BYTES);
