/** Strings. A short one is its record's only item. A long one is a tree of chunks, with its length as the second item. */

import { type Bytes, bytes, EMPTY, slice } from "../../../shared/bytes.ts";
import { KiB, MAX_VALUE_BYTES } from "../../../shared/limits.ts";
import { stringTooLong } from "../errors/general.ts";
import { formatInt, parseInt64 } from "../numbers.ts";
import { Value } from "./value.ts";

/** Room for a dense HyperLogLog. Longer rows would slow the lookups of their neighbours. */
const INLINE_BYTES = 16 * KiB;
/** Rows are billed whatever their size, so chunks are far larger than other pages. Part of the storage format. */
const CHUNK_BYTES = 64 * KiB;
const EMBEDDED_BYTES = 44;

const chunkKey = (index: number) => bytes(String.fromCharCode(index >> 8, index & 0xff));
const padded = (value: string, length: number) => value.padEnd(length, "\0");

/** A chunk that is missing or short reads as zeros, so a sparse bitmap stores only what is set. */
export class StringValue extends Value {
  static readonly typeName = "string";

  get isEmpty(): boolean {
    return this.body.items.length === 0;
  }

  get encoding(): string {
    if (this.length > EMBEDDED_BYTES) return "raw";
    return parseInt64(this.get()) === undefined ? "embstr" : "int";
  }

  get length(): number {
    const { items } = this.body;
    return items.length === 2 ? Number(items[1]) : (items[0]?.length ?? 0);
  }

  get(): Bytes {
    return this.#isChunked ? this.range(0, this.length) : (this.body.items[0] ?? EMPTY);
  }

  /** Bytes `start` to `end`, exclusive, as far as the string goes. */
  range(start: number, end: number): Bytes {
    if (!this.#isChunked) return slice(this.get(), start, end);
    const chunks = this.body.tree(0);
    const last = Math.min(end, this.length);
    let result = "";
    for (let at = start; at < last; at = start + result.length) {
      const offset = at % CHUNK_BYTES;
      const length = Math.min(CHUNK_BYTES - offset, last - at);
      const chunk = chunks.get(chunkKey(Math.floor(at / CHUNK_BYTES))) ?? EMPTY;
      result += padded(chunk.slice(offset, offset + length), length);
    }
    return bytes(result);
  }

  /** Replaces the whole string. The key keeps its expiry. */
  set(value: Bytes): void {
    this.body.clear();
    if (value.length <= INLINE_BYTES) this.body.items = [value];
    else this.write(0, value);
  }

  /** As `set`, but of a long string only the chunks that differ are written. */
  revise(value: Bytes): void {
    if (!this.#isChunked || value.length <= INLINE_BYTES) {
      this.set(value);
      return;
    }
    const chunks = this.body.tree(0);
    const count = Math.ceil(value.length / CHUNK_BYTES);
    chunks.removeRange(chunks.rank(chunkKey(count)), chunks.size);
    for (let index = 0; index < count; index++) {
      const chunk = slice(value, index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES);
      if (chunks.get(chunkKey(index)) !== chunk) chunks.set(chunkKey(index), chunk);
    }
    this.body.items = [EMPTY, formatInt(value.length)];
  }

  /** Overwrites from `offset`, growing the string with zeros if it must. */
  write(offset: number, value: Bytes): void {
    const length = Math.max(this.length, offset + value.length);
    if (length > MAX_VALUE_BYTES) throw stringTooLong();
    if (length <= INLINE_BYTES) {
      this.body.items = [overwrite(this.get(), offset, value)];
      return;
    }
    const chunks = this.body.tree(0);
    if (!this.#isChunked && this.length > 0) chunks.set(chunkKey(0), this.get());
    for (let done = 0; done < value.length; ) {
      const at = offset + done;
      const key = chunkKey(Math.floor(at / CHUNK_BYTES));
      const part = slice(value, done, done + CHUNK_BYTES - (at % CHUNK_BYTES));
      chunks.set(key, overwrite(chunks.get(key) ?? EMPTY, at % CHUNK_BYTES, part));
      done += part.length;
    }
    this.body.items = [EMPTY, formatInt(length)];
  }

  get #isChunked(): boolean {
    return this.body.items.length === 2;
  }
}

const overwrite = (target: Bytes, offset: number, value: Bytes): Bytes =>
  bytes(padded(target.slice(0, offset), offset) + value + target.slice(offset + value.length));
