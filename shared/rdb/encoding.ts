/** The primitives of Redis's RDB format: lengths, and strings that are plain, integers or compressed. */

import { type Bytes, bytes, slice } from "../bytes.ts";
import { MAX_VALUE_BYTES } from "../limits.ts";
import { decompress } from "./lzf.ts";

/** The input is not well formed, or passes a limit. */
export class RdbError extends Error {}

/** The top two bits of a length's first byte say how it goes on. */
const [LENGTH_14, LENGTH_32, LENGTH_64] = [0x40, 0x80, 0x81];
const [INT_8, INT_16, INT_32, LZF] = [0xc0, 0xc1, 0xc2, 0xc3];

function bigEndian(value: number, width: number): string {
  let encoded = "";
  for (let i = width - 1; i >= 0; i--) encoded += String.fromCharCode(Math.floor(value / 256 ** i) % 256);
  return encoded;
}

export class RdbWriter {
  #output = "";

  byte(value: number): this {
    this.#output += String.fromCharCode(value);
    return this;
  }

  length(value: number): this {
    if (value < 2 ** 6) this.#output += bigEndian(value, 1);
    else if (value < 2 ** 14) this.#output += bigEndian((LENGTH_14 << 8) | value, 2);
    else if (value < 2 ** 32) this.#output += bigEndian(LENGTH_32, 1) + bigEndian(value, 4);
    else this.#output += bigEndian(LENGTH_64, 1) + bigEndian(value, 8);
    return this;
  }

  /** Always plain, which every reader takes. */
  string(value: Bytes): this {
    this.length(value.length);
    this.#output += value;
    return this;
  }

  finish(): Bytes {
    return bytes(this.#output);
  }
}

/** Each reader throws `RdbError`. */
export class RdbReader {
  readonly #input: Bytes;
  #at = 0;

  constructor(input: Bytes) {
    this.#input = input;
  }

  get done(): boolean {
    return this.#at === this.#input.length;
  }

  byte(): number {
    return this.#take(1).charCodeAt(0);
  }

  /** Exact up to 2^53. */
  length(): number {
    return this.#lengthAfter(this.byte());
  }

  string(): Bytes {
    const first = this.byte();
    if (first === INT_8) return this.#integer(1);
    if (first === INT_16) return this.#integer(2);
    if (first === INT_32) return this.#integer(4);
    return first === LZF ? this.#compressed() : this.#take(this.#lengthAfter(first));
  }

  #lengthAfter(first: number): number {
    if (first < LENGTH_14) return first;
    if (first < LENGTH_32) return ((first - LENGTH_14) << 8) | this.byte();
    if (first > LENGTH_64) throw new RdbError("a length has an unknown encoding");
    let value = 0;
    for (let left = first === LENGTH_32 ? 4 : 8; left > 0; left--) value = value * 256 + this.byte();
    return value;
  }

  /** Signed, with the lowest byte first. */
  #integer(width: number): Bytes {
    let value = 0;
    for (let i = 0; i < width; i++) value |= this.byte() << (8 * i);
    const unused = 32 - 8 * width;
    return bytes(String((value << unused) >> unused));
  }

  #compressed(): Bytes {
    const [stored, length] = [this.length(), this.length()];
    if (length > MAX_VALUE_BYTES) throw new RdbError("a string is too long");
    const value = decompress(this.#take(stored), length);
    if (value === undefined) throw new RdbError("a compressed string is damaged");
    return value;
  }

  #take(length: number): Bytes {
    if (length > this.#input.length - this.#at) throw new RdbError("the input ends too early");
    this.#at += length;
    return slice(this.#input, this.#at - length, this.#at);
  }
}
