/** Reads a stream, in any of its three encodings. */

import type { Bytes } from "../bytes.ts";
import { MAX_ARGUMENTS } from "../limits.ts";
import { RdbError, RdbLimitError, RdbReader } from "./encoding.ts";
import { TYPES } from "./format.ts";
import { listpack } from "./packed.ts";
import { type CountersPart, compareIds, type EntryId, type StreamPart, ZERO_ID } from "./parts.ts";

export const ENTRY_FLAGS = { deleted: 1, sameFields: 2 } as const;

const ID_BYTES = 16;
/** What it takes to remember a name, or a pending entry until its consumer comes. */
const REMEMBERED_BYTES = 128;
const INTEGER = /^-?\d{1,19}$/;

type Entry = Extract<StreamPart, { kind: "entry" }>;

function check(holds: boolean, problem: string): void {
  if (!holds) throw new RdbError(`a stream ${problem}`);
}

const readId = (input: RdbReader): EntryId => ({ time: input.exactLength(), sequence: input.exactLength() });
const readCounter = (input: RdbReader) => BigInt.asIntN(64, input.exactLength());

function parseId(raw: Bytes): EntryId {
  check(raw.length === ID_BYTES, "has a malformed ID");
  const input = new RdbReader(raw);
  return { time: input.bigEndian64(), sequence: input.bigEndian64() };
}

function readTime(input: RdbReader, earliest = 0): number {
  const time = Number(input.int64());
  check(time >= earliest && time < Number.MAX_SAFE_INTEGER, "has an impossible time");
  return time;
}

/** A node opens with its counts and with field names that entries may share. IDs are relative to the node's. */
function* readNode(base: EntryId, packed: Bytes): Generator<Entry> {
  const elements = listpack(packed);
  const string = () => {
    const { done, value } = elements.next();
    if (done) throw new RdbError("a stream has a node that ends too early");
    return value;
  };
  const integer = () => {
    const element = string();
    check(INTEGER.test(element), "has a damaged node");
    return BigInt(element);
  };
  const strings = (perField: number) => {
    const length = Number(integer()) * perField;
    check(length >= 0 && length < packed.length, "has a damaged node");
    if (length > MAX_ARGUMENTS) throw new RdbLimitError("a stream's entry has too many fields");
    return Array.from({ length }, string);
  };

  const [live, deleted, names] = [integer(), integer(), strings(1)];
  check(integer() === 0n, "has a damaged node");
  for (let left = live + deleted; left > 0; left--) {
    const flags = Number(integer());
    const [time, sequence] = [BigInt.asUintN(64, base.time + integer()), BigInt.asUintN(64, base.sequence + integer())];
    const fields = flags & ENTRY_FLAGS.sameFields ? names.flatMap((name) => [name, string()]) : strings(2);
    // The length of the entry, for walking backwards.
    integer();
    check(fields.length > 0, "has an entry without fields");
    if (!(flags & ENTRY_FLAGS.deleted)) yield { kind: "entry", id: { time, sequence }, fields };
  }
  check(elements.next().done === true, "has a node with more than it counts");
}

/** The oldest encoding has no count of entries read. It can be told only at the two ends of the stream. */
function estimateRead(id: EntryId, first: EntryId, { lastId, entriesAdded }: CountersPart): bigint {
  if (entriesAdded === 0n || compareIds(id, lastId) === 0) return entriesAdded;
  const order = compareIds(id, first);
  return order < 0 ? 0n : order === 0 ? 1n : -1n;
}

/** Reads names, none of which may come twice. */
function* readNames(input: RdbReader): Generator<Bytes> {
  const seen = new Set<Bytes>();
  for (let left = input.length(); left > 0; left--) {
    const name = input.string();
    input.spend(REMEMBERED_BYTES);
    check(!seen.has(name), "has a name twice");
    seen.add(name);
    yield name;
  }
}

/** A group lists all its pending entries before it says whose they are, so they are held until then. */
function* readConsumers(input: RdbReader, type: number): Generator<StreamPart> {
  const unowned = new Map<Bytes, { deliveredAt: number; deliveries: bigint }>();
  for (let left = input.length(); left > 0; left--) {
    const id = input.raw(ID_BYTES);
    input.spend(REMEMBERED_BYTES);
    check(!unowned.has(id), "has an entry pending twice");
    unowned.set(id, { deliveredAt: readTime(input), deliveries: readCounter(input) });
  }
  for (const name of readNames(input)) {
    const seenAt = readTime(input);
    yield { kind: "consumer", name, seenAt, activeAt: type === TYPES.activeStream ? readTime(input, -1) : seenAt };
    for (let left = input.length(); left > 0; left--) {
      const id = input.raw(ID_BYTES);
      const delivery = unowned.get(id);
      check(unowned.delete(id), "has a consumer with an entry that is not pending");
      yield { kind: "pending", id: parseId(id), ...delivery! };
    }
  }
  check(unowned.size === 0, "has a pending entry without a consumer");
}

export function* readStream(input: RdbReader, type: number): Generator<StreamPart> {
  const { overlong } = input;
  let [first, last, found] = [ZERO_ID, ZERO_ID, 0];
  for (let left = input.length(); left > 0; left--) {
    const [base, packed] = [parseId(input.string()), input.string()];
    if (input.overlong > overlong) continue;
    for (const entry of readNode(base, packed)) {
      check(compareIds(entry.id, last) > 0, "has entries out of order");
      last = entry.id;
      if (found++ === 0) first = last;
      yield entry;
    }
  }

  const [length, lastId] = [input.length(), readId(input)];
  check(length === found || input.overlong > overlong, "has another length than it says");
  check(compareIds(lastId, last) >= 0, "has an entry past its last ID");
  const isCounted = type !== TYPES.stream;
  const [_firstId, maxDeletedId, entriesAdded] = isCounted
    ? [readId(input), readId(input), readCounter(input)]
    : [first, ZERO_ID, BigInt(found)];
  const counters: CountersPart = { kind: "counters", lastId, maxDeletedId, entriesAdded };
  yield counters;

  for (const name of readNames(input)) {
    const lastDelivered = readId(input);
    const entriesRead = isCounted ? readCounter(input) : estimateRead(lastDelivered, first, counters);
    yield { kind: "group", name, lastDelivered, entriesRead };
    yield* readConsumers(input, type);
  }
}
