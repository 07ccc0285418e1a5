/** Glob patterns with a value each, indexed by their literal prefix, so that a match tries only those that could fit. */

import { type Bytes, slice } from "./bytes.ts";
import { matchesGlob } from "./glob.ts";

/** A lookup probes once for each prefix length in use, so lengths are bounded. */
const LONGEST_PREFIX = 64;

function literalPrefix(pattern: Bytes): Bytes {
  const special = pattern.search(/[*?[\\]/);
  return slice(pattern, 0, Math.min(special < 0 ? pattern.length : special, LONGEST_PREFIX));
}

export class PatternIndex<T> {
  /** By the prefix's length, then the prefix, then the pattern. */
  readonly #groups = new Map<number, Map<Bytes, Map<Bytes, T>>>();

  get(pattern: Bytes): T | undefined {
    const prefix = literalPrefix(pattern);
    return this.#groups.get(prefix.length)?.get(prefix)?.get(pattern);
  }

  set(pattern: Bytes, value: T): void {
    const prefix = literalPrefix(pattern);
    const ofLength = this.#groups.get(prefix.length) ?? new Map<Bytes, Map<Bytes, T>>();
    this.#groups.set(prefix.length, ofLength.set(prefix, (ofLength.get(prefix) ?? new Map()).set(pattern, value)));
  }

  delete(pattern: Bytes): void {
    const prefix = literalPrefix(pattern);
    const ofLength = this.#groups.get(prefix.length);
    const group = ofLength?.get(prefix);
    group?.delete(pattern);
    if (group?.size === 0) ofLength?.delete(prefix);
    if (ofLength?.size === 0) this.#groups.delete(prefix.length);
  }

  matching(channel: Bytes): [pattern: Bytes, value: T][] {
    const found: [Bytes, T][] = [];
    for (const [length, ofLength] of this.#groups) {
      for (const entry of ofLength.get(slice(channel, 0, length)) ?? []) {
        if (matchesGlob(entry[0], channel)) found.push(entry);
      }
    }
    return found;
  }
}
