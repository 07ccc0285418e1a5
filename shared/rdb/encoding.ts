/** The primitives of Redis's RDB format: lengths, numbers, and strings that are plain, integers or compressed. */

import { type Bytes, bytes, EMPTY, fromArray, slice } from "../bytes.ts";
import { MAX_COMMAND_BYTES, MAX_HELD_BYTES, MiB } from "../limits.ts";
import { crc64, NO_CHECKSUM } from "./crc64.ts";
import { decompress } from "./lzf.ts";

/** The input is not well formed, or passes a limit. */
export class RdbError extends Error {}

export class RdbLimitError extends RdbError {}

/** The top two bits of a length's first byte say how it goes on. */
const [LENGTH_14, LENGTH_32, LENGTH_64] = [0x40, 0x80, 0x81];
const [INT_8, INT_16, INT_32, LZF] = [0xc0, 0xc1, 0xc2, 0xc3];

/** A string may be a stream's node, which holds the largest entry and a little more. */
const LONGEST_STRING = MAX_COMMAND_BYTES + MiB;
const PIECES_PER_JOIN = 4096;

const word = new Uint8Array(8);
const view = new DataView(word.buffer);

/** The `width` lowest bytes of a 32-bit integer, the lowest first. */
export function littleEndian(value: number, width: number): Bytes {
  let encoded = "";
  for (let i = 0; i < width; i++) encoded += String.fromCharCode((value >> (8 * i)) & 0xff);
  return bytes(encoded);
}

const bigEndian32 = (value: number) =>
  String.fromCharCode(value >>> 24, (value >>> 16) & 0xff, (value >>> 8) & 0xff, value & 0xff);

export class RdbWriter {
  /** Of everything written, whether it has been drained or not. */
  size = 0;
  /** Pieces are joined now and then: a rope of millions takes many times the memory of its bytes. */
  #joined = "";
  #pieces: string[] = [];

  raw(value: string): this {
    this.size += value.length;
    if (this.#pieces.push(value) === PIECES_PER_JOIN) this.#joined += this.#pieces.splice(0).join("");
    return this;
  }

  byte(value: number): this {
    return this.raw(String.fromCharCode(value));
  }

  /** A negative `bigint` is written as its two's complement. */
  length(value: number | bigint): this {
    if (value < 0 || value >= 2 ** 32) return this.byte(LENGTH_64).bigEndian64(BigInt(value));
    const small = Number(value);
    if (small < 2 ** 6) return this.byte(small);
    if (small < 2 ** 14) return this.byte(LENGTH_14 | (small >> 8)).byte(small & 0xff);
    return this.byte(LENGTH_32).raw(bigEndian32(small));
  }

  /** Always plain, which every reader takes. */
  string(value: Bytes): this {
    return this.length(value.length).raw(value);
  }

  int64(value: number | bigint): this {
    view.setBigInt64(0, BigInt(value), true);
    return this.raw(fromArray(word));
  }

  bigEndian64(value: bigint): this {
    view.setBigUint64(0, value);
    return this.raw(fromArray(word));
  }

  double(value: number): this {
    view.setFloat64(0, value, true);
    return this.raw(fromArray(word));
  }

  /** What has been written since the last call. */
  finish(): Bytes {
    const output = this.#joined + this.#pieces.splice(0).join("");
    this.#joined = "";
    return bytes(output);
  }
}

/**
 * Each method throws `RdbError`.
 *
 * The input is either a payload, which may expand only so far, or a file, of which only a window is held. A file's
 * overlong strings are passed over and read as empty, so that its other keys can still be had: see `overlong`.
 */
export class RdbReader {
  /** How many strings have been passed over. */
  overlong = 0;
  readonly #next: (() => Bytes) | undefined;
  #window: Bytes;
  #at = 0;
  /** The length and the checksum of what lies before the window. */
  #passed = 0;
  #checksum = NO_CHECKSUM;
  #spent = 0;

  /** A function gives a file piece by piece, and then nothing. */
  constructor(input: Bytes | (() => Bytes)) {
    this.#window = typeof input === "string" ? input : EMPTY;
    this.#next = typeof input === "string" ? undefined : input;
  }

  get done(): boolean {
    return !this.#has(1);
  }

  get offset(): number {
    return this.#passed + this.#at;
  }

  /** Of all that has been read. */
  get checksum(): Bytes {
    return crc64(slice(this.#window, 0, this.#at), this.#checksum);
  }

  /** Counts memory that the input's own length does not account for. */
  spend(size: number): void {
    this.#spent += size;
    if (!this.#next && this.#spent > MAX_HELD_BYTES) throw new RdbLimitError("the payload expands too far");
  }

  /** Up to `length` bytes, which stay unread. */
  peek(length: number): Bytes {
    this.#has(length);
    return slice(this.#window, this.#at, this.#at + length);
  }

  raw(length: number): Bytes {
    const start = this.#advance(length);
    return slice(this.#window, start, start + length);
  }

  skip(length: number): void {
    for (let left = length; left > 0; left -= MiB) this.#advance(Math.min(left, MiB));
  }

  byte(): number {
    const at = this.#advance(1);
    return this.#window.charCodeAt(at);
  }

  /** Up to six bytes, the lowest first. */
  unsigned(width: number): number {
    let value = 0;
    for (let i = 0; i < width; i++) value += this.byte() * 256 ** i;
    return value;
  }

  /** Up to four bytes, the lowest first. */
  signed(width: number): number {
    const unused = 32 - 8 * width;
    return (this.unsigned(width) << unused) >> unused;
  }

  int64(): bigint {
    return this.#word(8).getBigInt64(0, true);
  }

  bigEndian32(): number {
    return this.#word(4).getUint32(0);
  }

  bigEndian64(): bigint {
    return this.#word(8).getBigUint64(0);
  }

  double(): number {
    return this.#word(8).getFloat64(0, true);
  }

  /** Exact up to 2^53. */
  length(): number {
    return Number(this.#lengthAfter(this.byte()));
  }

  exactLength(): bigint {
    return BigInt(this.#lengthAfter(this.byte()));
  }

  string(): Bytes {
    const first = this.byte();
    if (first === INT_8) return bytes(String(this.signed(1)));
    if (first === INT_16) return bytes(String(this.signed(2)));
    if (first === INT_32) return bytes(String(this.signed(4)));
    if (first === LZF) return this.#compressed();
    const length = Number(this.#lengthAfter(first));
    return length > LONGEST_STRING ? this.#passOver(length) : this.raw(length);
  }

  #lengthAfter(first: number): number | bigint {
    if (first < LENGTH_14) return first;
    if (first < LENGTH_32) return ((first - LENGTH_14) << 8) | this.byte();
    if (first > LENGTH_64) throw new RdbError("a length has an unknown encoding");
    return first === LENGTH_32 ? this.bigEndian32() : this.bigEndian64();
  }

  #compressed(): Bytes {
    const [stored, length] = [this.length(), this.length()];
    if (Math.max(stored, length) > LONGEST_STRING) return this.#passOver(stored);
    this.spend(length);
    const value = decompress(this.raw(stored), length);
    if (value === undefined) throw new RdbError("a compressed string is damaged");
    return value;
  }

  #passOver(length: number): Bytes {
    this.skip(length);
    if (!this.#next) throw new RdbLimitError("a string is too long");
    this.overlong++;
    return EMPTY;
  }

  #word(width: number): DataView {
    const start = this.#advance(width);
    for (let i = 0; i < width; i++) word[i] = this.#window.charCodeAt(start + i);
    return view;
  }

  /** Answers where the bytes begin. The window may have changed by then. */
  #advance(length: number): number {
    if (!this.#has(length)) {
      this.#at = this.#window.length;
      throw new RdbError("the input ends too early");
    }
    this.#at += length;
    return this.#at - length;
  }

  #has(length: number): boolean {
    if (length <= this.#window.length - this.#at) return true;
    if (!this.#next) return false;
    this.#checksum = this.checksum;
    this.#passed += this.#at;
    const pieces = [slice(this.#window, this.#at)];
    for (let missing = length - pieces[0]!.length; missing > 0; missing -= pieces.at(-1)!.length) {
      pieces.push(this.#next());
      if (pieces.at(-1) === EMPTY) break;
    }
    this.#window = bytes(pieces.join(""));
    this.#at = 0;
    return length <= this.#window.length;
  }
}
