/** Reads a value in any encoding as its parts. */

import type { Bytes } from "../bytes.ts";
import { MAX_VALUE_BYTES, MiB } from "../limits.ts";
import { RdbError, RdbReader } from "./encoding.ts";
import { TYPES, VERSIONS } from "./format.ts";
import { readModuleValue } from "./modules.ts";
import { intset, listpack, type Unpack, ziplist, zipmap } from "./packed.ts";
import { type Part, stringsOf } from "./parts.ts";
import { openPayload } from "./payload.ts";
import { readStream } from "./stream-reader.ts";

type Read = (input: RdbReader, version: number) => Iterable<Part>;

const LATEST_FIELD_EXPIRY = 2 ** 48 - 1;
const QUICKLIST_NODES = { plain: 1, packed: 2 } as const;
/** In place of the length of a score's text. */
const SPECIAL_SCORES: Readonly<Record<number, number>> = { 253: Number.NaN, 254: Infinity, 255: -Infinity };

const TOO_LONG: Part = { kind: "unsupported", reason: `it holds a string of more than ${MAX_VALUE_BYTES / MiB} MiB` };

/** Answers NaN for what is no score. */
export function parseScore(text: string): number {
  if (/^[+-]?inf(inity)?$/i.test(text)) return text[0] === "-" ? -Infinity : Infinity;
  return /^[\d.e+-]+$/i.test(text) ? Number(text) : Number.NaN;
}

function scored(value: Bytes, score: number): Part {
  if (Number.isNaN(score)) throw new RdbError("a score is not a number");
  return { kind: "zset", value, score };
}

function expiring(name: Bytes, value: Bytes, expiresAt: number): Part {
  if (expiresAt >= 0 && expiresAt <= LATEST_FIELD_EXPIRY && Number.isInteger(expiresAt)) {
    return { kind: "hash", name, value, expiresAt };
  }
  throw new RdbError("a field has an impossible expiry");
}

/** How one part is made of a run of strings. */
type Shape = (first: Bytes, next: () => Bytes) => Part;

const element: Shape = (value) => ({ kind: "list", value });
const member: Shape = (value) => ({ kind: "set", value });
const field: Shape = (name, next) => ({ kind: "hash", name, value: next() });
const scoredMember: Shape = (value, next) => scored(value, parseScore(next()));
const expiringField: Shape = (name, next) => expiring(name, next(), Number(next()));

/** A count, then that many parts. */
const counted = (read: (input: RdbReader) => Part): Read =>
  function* (input) {
    for (let left = input.length(); left > 0; left--) yield read(input);
  };

const plain = (shape: Shape) => counted((input) => shape(input.string(), () => input.string()));

/** One string that holds a container. */
const packed = (unpack: Unpack, shape: Shape): Read =>
  function* (input) {
    const { overlong } = input;
    const elements = unpack(input.string());
    if (input.overlong > overlong) return;
    const next = () => {
      const { value } = elements.next();
      if (value === undefined) throw new RdbError("a container ends in the middle of an element");
      return value;
    };
    for (const first of elements) yield shape(first, next);
  };

const [ziplistElements, listpackElements] = [packed(ziplist, element), packed(listpack, element)];
const expiringListpack = packed(listpack, expiringField);

/** Each field's time is relative: 1 stands for `earliest`. */
const expiringHash = (earliest: number) =>
  counted((input) => {
    const time = input.length();
    return expiring(input.string(), input.string(), time && earliest + time - 1);
  });

const valkeyHash = counted((input) => {
  const [name, value, time] = [input.string(), input.string(), Number(input.int64())];
  return expiring(name, value, time === -1 ? 0 : time || 1);
});

const READERS: Readonly<Record<number, Read>> = {
  [TYPES.string]: (input) => [{ kind: "string", value: input.string() }],

  [TYPES.list]: plain(element),
  [TYPES.ziplistList]: ziplistElements,
  *[TYPES.ziplistQuicklist](input, version) {
    for (let left = input.length(); left > 0; left--) yield* ziplistElements(input, version);
  },
  *[TYPES.quicklist](input, version) {
    for (let left = input.length(); left > 0; left--) {
      const node = input.length();
      if (node === QUICKLIST_NODES.plain) yield { kind: "list", value: input.string() };
      else if (node === QUICKLIST_NODES.packed) yield* listpackElements(input, version);
      else throw new RdbError("a list has an unknown kind of node");
    }
  },

  [TYPES.set]: plain(member),
  [TYPES.intset]: packed(intset, member),
  [TYPES.listpackSet]: packed(listpack, member),

  [TYPES.zset]: counted((input) => scored(input.string(), input.double())),
  [TYPES.textScoreZset]: counted((input) => {
    const [value, length] = [input.string(), input.byte()];
    return scored(value, SPECIAL_SCORES[length] ?? parseScore(input.raw(length)));
  }),
  [TYPES.ziplistZset]: packed(ziplist, scoredMember),
  [TYPES.listpackZset]: packed(listpack, scoredMember),

  [TYPES.hash]: plain(field),
  [TYPES.zipmapHash]: packed(zipmap, field),
  [TYPES.ziplistHash]: packed(ziplist, field),
  [TYPES.listpackHash]: packed(listpack, field),
  [TYPES.expiringHash]: (input, version) => expiringHash(Number(input.int64()))(input, version),
  [TYPES.prereleaseExpiringHash]: (input, version) =>
    (version === VERSIONS.valkey ? valkeyHash : expiringHash(1))(input, version),
  [TYPES.prereleaseExpiringListpack]: expiringListpack,
  [TYPES.expiringListpack]: (input, version) => {
    // The earliest time, which the fields repeat.
    input.int64();
    return expiringListpack(input, version);
  },

  [TYPES.stream]: (input) => readStream(input, TYPES.stream),
  [TYPES.countedStream]: (input) => readStream(input, TYPES.countedStream),
  [TYPES.activeStream]: (input) => readStream(input, TYPES.activeStream),

  [TYPES.module]: readModuleValue,
};

export function checkType(type: number): void {
  if (!READERS[type]) throw new RdbError(`a value has the unknown type ${type}`);
}

/**
 * Throws `RdbError` as it goes. An empty collection has no parts. Members that come twice are not noticed here, since
 * that would take memory: whoever stores them must.
 */
export function* readValue(input: RdbReader, type: number, version: number): Generator<Part> {
  checkType(type);
  const { overlong } = input;
  for (const part of READERS[type]!(input, version)) {
    const isTooLong = input.overlong > overlong || stringsOf(part).some(({ length }) => length > MAX_VALUE_BYTES);
    yield isTooLong ? TOO_LONG : part;
  }
  if (input.overlong > overlong) yield TOO_LONG;
}

/** The value in a payload of DUMP, or `undefined` if its version is too new or its checksum wrong. */
export function readPayload(payload: Bytes, open = (body: Bytes) => new RdbReader(body)): Iterable<Part> | undefined {
  const opened = openPayload(payload);
  return (
    opened && {
      [Symbol.iterator]() {
        const input = open(opened.body);
        return readValue(input, input.byte(), opened.version);
      },
    }
  );
}
