/**
 * The containers that Redis packs into one string: listpack, and the older ziplist, zipmap and intset. Each reader
 * yields integers in decimal, and throws `RdbError`.
 */

import { type Bytes, bytes } from "../bytes.ts";
import { littleEndian, RdbError, RdbReader, RdbWriter } from "./encoding.ts";

export type Unpack = (packed: Bytes) => Generator<Bytes, void>;

const END = 0xff;
/** In a header: there are too many elements to say. */
const UNCOUNTED = 0xffff;
const LISTPACK_HEADER_BYTES = 6;

const decimal = (value: number | bigint) => bytes(String(value));
const integer = (input: RdbReader, width: number) => decimal(width === 8 ? input.int64() : input.signed(width));

function check(holds: boolean, container: string): void {
  if (!holds) throw new RdbError(`${container} is damaged`);
}

/** The widths of the integers that follow the bytes from 0xf1 on. */
const LISTPACK_WIDTHS = [2, 3, 4, 8];

/** How many bytes repeat an element's size behind it, seven bits in each. Redis's bounds are one short from 2^14 on. */
const trailerBytes = (size: number) => (size < 2 ** 7 ? 1 : size < 2 ** 14 - 1 ? 2 : size < 2 ** 21 - 1 ? 3 : 4);

function listpackElement(input: RdbReader, first: number): Bytes {
  if (first < 0x80) return decimal(first);
  if (first < 0xc0) return input.raw(first & 0x3f);
  if (first < 0xe0) return decimal((((first << 8) | input.byte()) << 19) >> 19);
  if (first < 0xf0) return input.raw(((first & 0x0f) << 8) | input.byte());
  if (first === 0xf0) return input.raw(input.unsigned(4));
  const width = LISTPACK_WIDTHS[first - 0xf1];
  check(width !== undefined, "a listpack");
  return integer(input, width!);
}

export const listpack: Unpack = function* (packed) {
  const input = new RdbReader(packed);
  const [total, count] = [input.unsigned(4), input.unsigned(2)];
  check(total === packed.length, "a listpack");
  let found = 0;
  for (let first = input.byte(); first !== END; first = input.byte(), found++) {
    const start = input.offset - 1;
    const element = listpackElement(input, first);
    const size = input.offset - start;
    // A leading zero adds nothing, whichever way a writer has drawn those bounds.
    if (input.byte() === 0) input.byte();
    for (let rest = size >> 7; rest > 0; rest >>= 7) input.byte();
    yield element;
  }
  check(input.done && (count === found || count === UNCOUNTED), "a listpack");
};

const ZIPLIST_WIDTHS: Readonly<Record<number, number>> = { 254: 1, 192: 2, 240: 3, 208: 4, 224: 8 };
/** A size of this or more takes four further bytes. */
const LONG_SIZE = 0xfe;

function ziplistElement(input: RdbReader): Bytes {
  const first = input.byte();
  if (first < 0x40) return input.raw(first);
  if (first < 0x80) return input.raw(((first & 0x3f) << 8) | input.byte());
  if (first < 0xc0) return input.raw(input.bigEndian32());
  if (first >= 0xf1 && first <= 0xfd) return decimal(first - 0xf1);
  const width = ZIPLIST_WIDTHS[first];
  check(width !== undefined, "a ziplist");
  return integer(input, width!);
}

export const ziplist: Unpack = function* (packed) {
  const input = new RdbReader(packed);
  const [size, _lastOffset, count] = [input.unsigned(4), input.unsigned(4), input.unsigned(2)];
  check(size === packed.length, "a ziplist");
  let [found, previousSize] = [0, 0];
  for (let first = input.byte(); first !== END; first = input.byte(), found++) {
    const start = input.offset - 1;
    check((first === LONG_SIZE ? input.unsigned(4) : first) === previousSize, "a ziplist");
    yield ziplistElement(input);
    previousSize = input.offset - start;
  }
  check(input.done && (count === found || count === UNCOUNTED), "a ziplist");
};

export const zipmap: Unpack = function* (packed) {
  const input = new RdbReader(packed);
  const lengthAfter = (first: number) => (first === LONG_SIZE ? input.unsigned(4) : first);
  const count = input.byte();
  let found = 0;
  for (let first = input.byte(); first !== END; first = input.byte(), found++) {
    yield input.raw(lengthAfter(first));
    const [length, spare] = [lengthAfter(input.byte()), input.byte()];
    yield input.raw(length);
    input.skip(spare);
  }
  check(input.done && (count === found || count >= LONG_SIZE), "a zipmap");
};

export const intset: Unpack = function* (packed) {
  const input = new RdbReader(packed);
  const [width, count] = [input.unsigned(4), input.unsigned(4)];
  check([2, 4, 8].includes(width) && input.offset + width * count === packed.length, "an intset");
  while (!input.done) yield integer(input, width);
};

export class ListpackWriter {
  readonly #elements = new RdbWriter();
  #count = 0;

  get size(): number {
    return this.#elements.size;
  }

  string(value: Bytes): this {
    const { length } = value;
    if (length < 2 ** 6) return this.#add(String.fromCharCode(0x80 | length) + value);
    if (length < 2 ** 12) return this.#add(String.fromCharCode(0xe0 | (length >> 8), length & 0xff) + value);
    return this.#add(`\xf0${littleEndian(length, 4)}${value}`);
  }

  /** Taken modulo 2^64. */
  integer(value: number | bigint): this {
    const small = Number(value);
    if (small >= 0 && small < 2 ** 7) return this.#add(String.fromCharCode(small));
    const width = LISTPACK_WIDTHS.find((width) => Math.abs(small) < 2 ** (8 * width - 1)) ?? 8;
    const digits = width === 8 ? new RdbWriter().int64(value).finish() : littleEndian(small, width);
    return this.#add(String.fromCharCode(0xf1 + LISTPACK_WIDTHS.indexOf(width)) + digits);
  }

  finish(): Bytes {
    const header =
      littleEndian(LISTPACK_HEADER_BYTES + this.size + 1, 4) + littleEndian(Math.min(this.#count, UNCOUNTED), 2);
    return bytes(header + this.#elements.byte(END).finish());
  }

  #add(element: string): this {
    this.#elements.raw(element);
    const width = trailerBytes(element.length);
    for (let i = 0; i < width; i++) {
      this.#elements.byte(((element.length >> (7 * (width - 1 - i))) & 0x7f) | (i === 0 ? 0 : 0x80));
    }
    this.#count++;
    return this;
  }
}
