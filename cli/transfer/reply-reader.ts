/** Reads RESP2 replies from a byte stream that arrives in arbitrary pieces. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { MAX_DEPTH, MAX_LINE_BYTES, MiB } from "../../shared/limits.ts";
import { error, type Reply } from "../../shared/reply.ts";
import { Failure } from "../failure.ts";

/** A little under the longest string that V8 can make. */
const LONGEST_BULK = 500 * MiB;
const INTEGER = /^-?\d{1,20}$/;

const malformed = (problem: string) => new Failure(`The server does not speak as Redis does: ${problem}.`);

/** A status is read as a string. Memory is spent on what has arrived, never on what is announced. */
export class ReplyReader {
  #input = "";
  #at = 0;
  /** The announced length of the string under way. */
  #length = -1;
  /** The arrays under way, outermost first. */
  readonly #open: { readonly items: Reply[]; readonly length: number }[] = [];

  feed(input: Bytes): void {
    this.#input = this.#input.slice(this.#at) + input;
    this.#at = 0;
  }

  /** The next whole reply, if there is one. Throws `Failure`. */
  next(): Reply | undefined {
    for (let reply = this.#element(); reply !== undefined; reply = this.#element()) {
      let array = this.#open.at(-1);
      for (; array && array.items.push(reply) === array.length; array = this.#open.at(-1)) {
        reply = this.#open.pop()!.items;
      }
      if (!array) return reply;
    }
    return undefined;
  }

  /** The next reply that has no elements. The arrays before it are opened on the way. */
  #element(): Reply | undefined {
    while (this.#length < 0) {
      const line = this.#line();
      if (line === undefined) return undefined;
      const [marker, text] = [line[0] ?? "", line.slice(1)];
      if (marker === "+") return bytes(text);
      if (marker === "-") return error(text);
      if (!":$*".includes(marker) || !INTEGER.test(text)) throw malformed("a reply is not RESP");
      const number = Number(text);
      if (marker === ":") return Number.isSafeInteger(number) ? number : BigInt(text);
      if (number < 0) return null;
      if (marker === "$") {
        if (number > LONGEST_BULK) throw malformed(`a string is longer than ${LONGEST_BULK / MiB} MiB`);
        this.#length = number;
      } else if (number === 0) return [];
      else if (this.#open.push({ items: [], length: number }) > MAX_DEPTH) throw malformed("a reply nests too deeply");
    }
    const [start, end] = [this.#at, this.#at + this.#length];
    if (end + 2 > this.#input.length) return undefined;
    if (!this.#input.startsWith("\r\n", end)) throw malformed("a string is longer than announced");
    [this.#at, this.#length] = [end + 2, -1];
    return bytes(this.#input.slice(start, end));
  }

  #line(): string | undefined {
    const [start, end] = [this.#at, this.#input.indexOf("\r\n", this.#at)];
    if ((end < 0 ? this.#input.length : end) - start > MAX_LINE_BYTES) throw malformed("a line does not end");
    if (end < 0) return undefined;
    this.#at = end + 2;
    return this.#input.slice(start, end);
  }
}
