/** Drawing elements at random: what HRANDFIELD, SRANDMEMBER, SPOP and ZRANDMEMBER share. */

import type { Bytes } from "../../shared/bytes.ts";
import { MAX_REPLY_BYTES } from "../../shared/limits.ts";
import { ELEMENT_OVERHEAD, pairs, type Reply } from "../../shared/reply.ts";
import type { Args } from "./args.ts";
import { command, type Declaration } from "./command.ts";
import type { Database } from "./database.ts";
import { notBetween, replyTooLarge, syntaxError } from "./errors/general.ts";
import { pairCountOutOfRange } from "./errors/sampling.ts";
import { firstKey } from "./key-specs.ts";
import { INT64_MAX, INT64_MIN } from "./numbers.ts";
import type { Value, ValueType } from "./types/value.ts";

/** When at least one element in this many is wanted, a pass over all the indices is cheaper than sorting. */
const DENSE = 16;

type PairOption = "WITHVALUES" | "WITHSCORES";

/**
 * xRANDx key [count [WITHVALUES | WITHSCORES]]
 *
 * `at` gives the element of an index below the size: its name, and what `option` adds to it.
 */
export const sampleCommand = <T extends Value & { readonly size: number }>(
  type: ValueType<T>,
  at: (collection: T, index: number) => readonly [name: Bytes, value?: Reply],
  option?: PairOption,
): Declaration =>
  command({ arity: -2, flags: ["readonly"], keys: firstKey }, (db, args) => {
    const [key, sample] = [args.bytes(), args.done ? undefined : readSample(args, option)];
    const collection = db.find(key, type);
    if (!collection) return sample ? [] : null;
    if (!sample) return at(collection, drawIndex(db, collection.size))[0];

    function* elements(from: T, count: number, withValues: boolean): Generator<Reply> {
      for (const index of drawIndices(db, from.size, count)) {
        const [name, value] = at(from, index);
        yield name;
        if (withValues) yield value!;
      }
    }
    const drawn = db.collect(elements(collection, sample.count, sample.withValues));
    return sample.withValues ? pairs(drawn) : drawn;
  });

function readSample(args: Args, option: PairOption | undefined): { count: number; withValues: boolean } {
  if (!option && args.remaining > 1) throw syntaxError();
  const count = args.int64();
  if (count === INT64_MIN) throw notBetween(-INT64_MAX, INT64_MAX);
  const withValues = option !== undefined && args.accept(option);
  args.end();
  if (withValues && (count > INT64_MAX / 2n || count < -INT64_MAX / 2n)) throw pairCountOutOfRange();
  return { count: Number(count), withValues };
}

const drawIndex = (db: Database, size: number): number => Math.floor(db.random() * size);

/**
 * Indices below `size`. A positive `count` gives at most that many, distinct and ascending, so that each page is read
 * once. A negative one gives exactly that many, drawn independently. More than a reply can hold are refused at once.
 */
export function* drawIndices(db: Database, size: number, count: number): Generator<number> {
  const wanted = count < 0 ? -count : Math.min(count, size);
  if (wanted * ELEMENT_OVERHEAD > MAX_REPLY_BYTES) throw replyTooLarge();
  if (count < 0) for (let i = 0; i < wanted; i++) yield drawIndex(db, size);
  else if (wanted * DENSE < size) yield* drawSparse(db, size, wanted);
  else {
    for (let index = 0, left = wanted; left > 0; index++) {
      if (drawIndex(db, size - index) >= left) continue;
      left--;
      yield index;
    }
  }
}

/** Draws anew in place of duplicates until there are none. */
function drawSparse(db: Database, size: number, count: number): Float64Array {
  const indices = new Float64Array(count);
  for (let distinct = 0; distinct < count; ) {
    for (let i = distinct; i < count; i++) indices[i] = drawIndex(db, size);
    distinct = 0;
    for (const index of indices.sort()) if (index !== indices[distinct - 1]) indices[distinct++] = index;
  }
  return indices;
}
