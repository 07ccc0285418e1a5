/** Writes an RDB file, whose values may be larger than memory. */

import { closeSync } from "node:fs";
import type { Bytes } from "../../shared/bytes.ts";
import { MiB } from "../../shared/limits.ts";
import { crc64, NO_CHECKSUM } from "../../shared/rdb/crc64.ts";
import { RdbWriter } from "../../shared/rdb/encoding.ts";
import { OPCODES } from "../../shared/rdb/format.ts";
import { ValueWriter, type WritablePart } from "../../shared/rdb/value-writer.ts";
import { append, type OpenFile, openNameless, PIECE_BYTES, piecesOf } from "./disk.ts";

const HELD_BYTES = 4 * MiB;

/** A value's length comes before its elements, so they wait here: in memory, and past a size on disk. */
export class PendingValue {
  isEmpty = true;
  readonly #writer = new ValueWriter();
  #overflow: OpenFile | undefined;
  #overflowBytes = 0;

  add(part: WritablePart): void {
    this.isEmpty = false;
    this.#writer.add(part);
    const { body } = this.#writer;
    if (body.size - this.#overflowBytes < HELD_BYTES) return;
    this.#overflow ??= openNameless();
    append(this.#overflow, body.finish());
    this.#overflowBytes = body.size;
  }

  /** Its type, its key, and the value. */
  *encode(key: Bytes): Generator<Bytes> {
    const { type, head } = this.#writer.finish();
    yield new RdbWriter().byte(type).string(key).raw(head).finish();
    const next = this.#overflow && piecesOf(this.#overflow, this.#overflowBytes);
    for (let piece = next?.(); piece; piece = next?.()) yield piece;
    yield this.#writer.body.finish();
  }

  close(): void {
    if (this.#overflow) closeSync(this.#overflow.descriptor);
  }
}

export class RdbFile {
  readonly #file: OpenFile;
  #output = new RdbWriter();
  #checksum = NO_CHECKSUM;
  #db: number | undefined;

  constructor(file: OpenFile, version: number) {
    this.#file = file;
    this.#output.raw(`REDIS${String(version).padStart(4, "0")}`);
  }

  addLibrary(source: Bytes): void {
    this.#output.byte(OPCODES.function).string(source);
  }

  /** `expiresAt` is 0 for never. */
  addKey(db: number, key: Bytes, expiresAt: number | bigint, value: PendingValue): void {
    if (db !== this.#db) this.#output.byte(OPCODES.select).length(db);
    this.#db = db;
    if (expiresAt) this.#output.byte(OPCODES.expiryMilliseconds).int64(expiresAt);
    for (const piece of value.encode(key)) if (this.#output.raw(piece).size >= PIECE_BYTES) this.#flush();
  }

  finish(): void {
    this.#output.byte(OPCODES.end);
    this.#flush();
    append(this.#file, this.#checksum);
  }

  #flush(): void {
    const piece = this.#output.finish();
    this.#checksum = crc64(piece, this.#checksum);
    append(this.#file, piece);
    this.#output = new RdbWriter();
  }
}
