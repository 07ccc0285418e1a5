/** Several dictionaries read as one. All have the same order, so that takes no memory. */

import { compare } from "../../../shared/bytes.ts";
import { seededHash } from "../../storage/position.ts";
import type { Entry } from "../../storage/tree.ts";

export interface Merged {
  readonly entry: Entry;
  readonly hash: number;
  /** The index of the first source that has the name. */
  readonly source: number;
}

/** Every name once. Each source must be in a dictionary's order: by hash, then by name. */
export function* mergeDictionaries(sources: readonly Iterable<Entry>[], seed: number): Generator<Merged> {
  function* labelled(source: number): Generator<Merged> {
    for (const entry of sources[source]!) yield { entry, hash: seededHash(entry[0], seed), source };
  }
  const range = (start: number, end: number): Generator<Merged> => {
    const middle = (start + end) >>> 1;
    return middle === start ? labelled(start) : merge(range(start, middle), range(middle, end));
  };
  if (sources.length > 0) yield* range(0, sources.length);
}

function* merge(left: Generator<Merged>, right: Generator<Merged>): Generator<Merged> {
  let next = right.next();
  for (const element of left) {
    for (; !next.done; next = right.next()) {
      const order = next.value.hash - element.hash || compare(next.value.entry[0], element.entry[0]);
      if (order > 0) break;
      if (order < 0) yield next.value;
    }
    yield element;
  }
  for (; !next.done; next = right.next()) yield next.value;
}
