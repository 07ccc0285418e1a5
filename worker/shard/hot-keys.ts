/**
 * The keys used most of late, from a Misra-Gries sketch. A key that is in it is counted exactly. One that is not gets
 * a chance at a place now and then, at the cost of one count to all others when there is none free.
 */

import type { Bytes } from "../../shared/bytes.ts";
import type { HotKey } from "./protocol.ts";

const PLACES = 512;
/** While the sketch is full, one in this many uses of other keys is looked at, which keeps a cold key cheap. */
const SAMPLED = 16;
const HALF_LIFE_MS = 60_000;
/** Longer names are counted under their beginning. */
const NAME_BYTES = 1024;

export class HotKeys {
  /** By database. */
  readonly #uses: Map<Bytes, { count: number }>[] = [];
  readonly #random: () => number;
  #size = 0;
  #halvedAt = 0;

  constructor(random: () => number, saved: readonly HotKey[], savedAt: number) {
    this.#random = random;
    this.#halvedAt = savedAt;
    for (const { db, key, uses } of saved) this.#add(db, key, uses);
  }

  note(db: number, fullKey: Bytes, now: number): void {
    if (now - this.#halvedAt >= HALF_LIFE_MS) this.#age(now);
    const key = fullKey.length > NAME_BYTES ? (fullKey.slice(0, NAME_BYTES) as Bytes) : fullKey;
    const entry = this.#uses[db]?.get(key);
    if (entry) entry.count++;
    else if (this.#size < PLACES / 2) this.#add(db, key, 1);
    else if (this.#random() * SAMPLED >= 1) return;
    else if (this.#size < PLACES) this.#add(db, key, SAMPLED);
    else this.#lower((count) => count - SAMPLED);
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
