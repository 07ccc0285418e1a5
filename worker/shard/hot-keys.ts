/**
 * The keys used most of late, from a Misra-Gries sketch: a key without a place takes a free one, or else lowers every
 * count by its own. While few keys are in use they are counted exactly.
 */

import type { Bytes } from "../../shared/bytes.ts";
import type { HotKey } from "./protocol.ts";

const PLACES = 512;
/** Once half the places are taken, one use in this many is looked at, and counts for as many. */
const SAMPLED = 16;
const HALF_LIFE_MS = 60_000;
/** Longer names are counted under their beginning. */
const NAME_BYTES = 1024;

export class HotKeys {
  /** By database. */
  readonly #uses: Map<Bytes, { count: number }>[] = [];
  readonly #random: () => number;
  #size = 0;
  #untilSample = 0;
  #halvedAt = 0;

  constructor(random: () => number, saved: readonly HotKey[], savedAt: number) {
    this.#random = random;
    this.#halvedAt = savedAt;
    for (const { db, key, uses } of saved) this.#add(db, key, uses);
  }

  note(db: number, fullKey: Bytes, now: number): void {
    const isSampling = this.#size >= PLACES / 2;
    if (isSampling && --this.#untilSample > 0) return;
    if (isSampling) this.#untilSample = 1 + Math.floor(this.#random() * (2 * SAMPLED - 1));
    this.#age(now);
    const key = fullKey.length > NAME_BYTES ? (fullKey.slice(0, NAME_BYTES) as Bytes) : fullKey;
    const [entry, uses] = [this.#uses[db]?.get(key), isSampling ? SAMPLED : 1];
    if (entry) entry.count += uses;
    else if (this.#size < PLACES) this.#add(db, key, uses);
    else this.#lower((count) => count - uses);
  }

  top(count: number, now: number): HotKey[] {
    this.#age(now);
    const all = this.#uses.flatMap((uses, db) => Array.from(uses, ([key, { count }]) => ({ db, key, uses: count })));
    return all.sort((a, b) => b.uses - a.uses).slice(0, count);
  }

  #add(db: number, key: Bytes, count: number): void {
    this.#uses[db] ??= new Map();
    this.#uses[db].set(key, { count });
    this.#size++;
  }

  #age(now: number): void {
    const halvings = Math.floor((now - this.#halvedAt) / HALF_LIFE_MS);
    if (halvings < 1) return;
    this.#halvedAt += halvings * HALF_LIFE_MS;
    this.#lower((count) => Math.floor(count / 2 ** halvings));
  }

  #lower(lower: (count: number) => number): void {
    this.#uses.forEach((uses) => {
      for (const [key, entry] of uses) {
        entry.count = lower(entry.count);
        if (entry.count <= 0 && uses.delete(key)) this.#size--;
      }
    });
  }
}
