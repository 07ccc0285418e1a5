/** SORT and SORT_RO. With a LIMIT, only the elements up to its end are held, so a collection of any size will do. */

import { type Bytes, bytes, compare, EMPTY } from "../../../shared/bytes.ts";
import { MAX_HELD_BYTES, MAX_KEY_BYTES, MiB } from "../../../shared/limits.ts";
import { command, type Declarations } from "../command.ts";
import { Database } from "../database.ts";
import { tooManyHeld, wrongType } from "../errors/general.ts";
import { weightNotDouble } from "../errors/sort.ts";
import { firstKey, movableKeys } from "../key-specs.ts";
import { parseDouble } from "../numbers.ts";
import { Hash } from "../types/hash.ts";
import { List } from "../types/list.ts";
import { SetValue } from "../types/set.ts";
import { SortedSet } from "../types/sorted-set.ts";
import { StringValue } from "../types/string.ts";
import { followsPatterns, type Pattern, readSortOptions, type SortOptions, storedKeys } from "./sort-options.ts";

/** What holding an element takes beside its bytes. */
const ELEMENT_BYTES = 64;
/** Fewer candidates than this are not worth sorting before the end. */
const SMALLEST_BATCH = 1024;

type Collection = List | SetValue | SortedSet;

/** Ordered by `score`, then by `text`, where `null` comes first. */
interface Weighed {
  readonly element: Bytes;
  readonly score: number;
  readonly text: Bytes | null;
}

function lookUp(db: Database, pattern: Pattern, element: Bytes): Bytes | null {
  if (typeof pattern === "string") return pattern === "element" ? element : null;
  const key = pattern.keyFor(element);
  if (key.length > MAX_KEY_BYTES) return null;
  // A database keeps every value that it has opened, and there is one for each element.
  const value = new Database(db.attempt, db.draft, db.index).findAny(key);
  if (pattern.field === undefined) return value instanceof StringValue ? value.get() : null;
  return value instanceof Hash ? (value.get(pattern.field) ?? null) : null;
}

/** As lenient as C's `strtod`: space may come first, a zero byte ends the text, and no text at all is 0. */
function parseScore(weight: Bytes): number {
  const text = weight.split("\0", 1)[0]!;
  const score = text === "" ? 0 : parseDouble(bytes(text.replace(/^[ \t-\r]+/, "")));
  if (score === undefined) throw weightNotDouble();
  return score;
}

function weigh(element: Bytes, weight: Bytes | null, alpha: boolean): Weighed {
  return alpha ? { element, score: 0, text: weight } : { element, score: parseScore(weight ?? EMPTY), text: element };
}

function ascending(a: Weighed, b: Weighed): number {
  if (a.score !== b.score) return a.score < b.score ? -1 : 1;
  if (a.text === null || b.text === null) return Number(b.text === null) - Number(a.text === null);
  return compare(a.text, b.text);
}

const sizeOf = ({ element, text }: Weighed) =>
  ELEMENT_BYTES + element.length + (text === element ? 0 : (text?.length ?? 0));

/** The first `count` in order; ties stay as they came. Those that cannot be among them are dropped in batches. */
function firstInOrder(candidates: Iterable<Weighed>, count: number, descending: boolean): Weighed[] {
  const order = descending ? (a: Weighed, b: Weighed) => ascending(b, a) : ascending;
  const held: Weighed[] = [];
  let size = 0;
  const shed = () => {
    for (const dropped of held.sort(order).splice(count)) size -= sizeOf(dropped);
    if (size > MAX_HELD_BYTES) throw tooManyHeld();
  };
  for (const candidate of candidates) {
    held.push(candidate);
    size += sizeOf(candidate);
    // The margin keeps a sort that is near the limit from shedding at every element.
    if (held.length >= 2 * count + SMALLEST_BATCH || size > 1.25 * MAX_HELD_BYTES) shed();
  }
  shed();
  return held;
}

function* inOwnOrder(collection: List | SortedSet, start: number, end: number, reverse: boolean): Generator<Bytes> {
  if (collection instanceof List) yield* collection.range(start, end, reverse);
  else for (const { member } of collection.range(start, end, reverse)) yield member;
}

function select(db: Database, collection: Collection, options: SortOptions): Iterable<Bytes> {
  const { by, offset, count, descending } = options;
  const size = collection instanceof List ? collection.length : collection.size;
  const start = Math.min(Math.max(offset, 0), size);
  const end = count < 0 ? size : Math.min(start + count, size);
  const isSet = collection instanceof SetValue;
  if (by === undefined && !isSet) {
    return descending
      ? inOwnOrder(collection, size - end, size - start, true)
      : inOwnOrder(collection, start, end, false);
  }
  // A set has no order of its own, and so is put in that of its members' bytes.
  const alpha = options.alpha || by === undefined;
  const elements = isSet ? collection.members() : inOwnOrder(collection, 0, size, false);
  const candidates = elements.map((element) => weigh(element, lookUp(db, by ?? "element", element), alpha));
  return firstInOrder(candidates, start < end ? end : 0, descending)
    .slice(start)
    .map(({ element }) => element);
}

function* results(db: Database, collection: Collection | undefined, options: SortOptions): Generator<Bytes | null> {
  if (!collection) return;
  const patterns: Pattern[] = options.get.length > 0 ? options.get : ["element"];
  for (const element of select(db, collection, options)) {
    for (const pattern of patterns) yield lookUp(db, pattern, element);
  }
}

function store(db: Database, key: Bytes, elements: Iterable<Bytes | null>): number {
  const list = db.replace(key, List);
  let size = 0;
  for (const element of elements) {
    size += ELEMENT_BYTES + (element?.length ?? 0);
    if (size > MAX_HELD_BYTES) throw tooManyHeld();
    list.push("RIGHT", element ?? EMPTY);
  }
  if (!list.isEmpty) db.notify("sortstore", key);
  return list.length;
}

function findCollection(db: Database, key: Bytes): Collection | undefined {
  const value = db.findAny(key);
  if (!value || value instanceof List || value instanceof SetValue || value instanceof SortedSet) return value;
  throw wrongType();
}

const NOTE =
  "ALPHA compares bytes, as Redis does in the C locale. A BY without `*` puts a set in the order of ALPHA, which Redis " +
  `does only with STORE or in a script. The elements up to the end of the LIMIT may take ${MAX_HELD_BYTES / MiB} MiB.`;

/** SORT key [BY pattern] [LIMIT offset count] [GET pattern]… [ASC | DESC] [ALPHA] [STORE destination], and SORT_RO */
const sort = ({ mayStore }: { mayStore: boolean }) =>
  command(
    {
      arity: -2,
      flags: mayStore ? ["write", "denyoom", "dangerous"] : ["readonly", "dangerous"],
      keys: movableKeys(mayStore ? storedKeys : () => [], firstKey),
      roams: followsPatterns,
      note: NOTE,
    },
    (db, args) => {
      const [key, options] = [args.bytes(), readSortOptions(args, mayStore)];
      const found = results(db, findCollection(db, key), options);
      return options.store === undefined ? db.collect(found) : store(db, options.store, found);
    },
  );

export const sortCommands: Declarations = { sort: sort({ mayStore: true }), sort_ro: sort({ mayStore: false }) };
