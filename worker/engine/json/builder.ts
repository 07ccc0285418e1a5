/** Builds a long text from many pieces. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { MAX_VALUE_BYTES } from "../../../shared/limits.ts";
import type { ReplyError } from "../../../shared/reply.ts";
import { documentTooLarge } from "../errors/json.ts";

const RUN = 4096;

/** Joins as it goes, since millions of pieces would take many times the memory of their text. */
export class Builder {
  readonly #limit: number;
  readonly #tooLarge: () => ReplyError;
  readonly #runs: string[] = [];
  #pieces: string[] = [];
  #length = 0;

  constructor(limit = MAX_VALUE_BYTES, tooLarge = documentTooLarge) {
    this.#limit = limit;
    this.#tooLarge = tooLarge;
  }

  add(piece: string): this {
    this.#length += piece.length;
    if (this.#length > this.#limit) throw this.#tooLarge();
    if (piece !== "" && this.#pieces.push(piece) === RUN) {
      this.#runs.push(this.#pieces.join(""));
      this.#pieces = [];
    }
    return this;
  }

  /** With commas between them. */
  addAll(pieces: Iterable<string>): this {
    let separator = "";
    for (const piece of pieces) {
      this.add(separator).add(piece);
      separator = ",";
    }
    return this;
  }

  finish(): Bytes {
    return bytes(this.#runs.concat(this.#pieces).join(""));
  }
}
