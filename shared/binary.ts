/** The primitives of our binary encodings: base-128 varints, and byte strings behind their length. */

import { type Bytes, bytes, slice } from "./bytes.ts";

export class BinaryWriter {
  #output = "";

  /** Any whole number from 0 that a double holds. */
  number(value: number): this {
    if (value < 0x80) this.#output += String.fromCharCode(value);
    else {
      const codes: number[] = [];
      let rest = value;
      for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) codes.push(0x80 | (rest & 0x7f));
      this.#output += String.fromCharCode(...codes, rest);
    }
    return this;
  }

  bytes(value: Bytes): this {
    this.number(value.length);
    this.#output += value;
    return this;
  }

  list<T>(items: readonly T[], write: (item: T) => void): this {
    this.number(items.length);
    for (const item of items) write(item);
    return this;
  }

  finish(): Bytes {
    return bytes(this.#output);
  }
}

export class BinaryReader {
  readonly #input: Bytes;
  #at = 0;

  constructor(input: Bytes) {
    this.#input = input;
  }

  number(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 0x80) {
      const byte = this.#input.charCodeAt(this.#advance(1));
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  bytes(): Bytes {
    const start = this.#advance(this.number());
    return slice(this.#input, start, this.#at);
  }

  list<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let count = this.number(); count > 0; count--) items.push(read());
    return items;
  }

  #advance(length: number): number {
    const start = this.#at;
    this.#at += length;
    if (this.#at > this.#input.length) throw new Error("An encoded value ends too early");
    return start;
  }
}
