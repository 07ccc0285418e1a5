/** Reads commands from a RESP byte stream that arrives in arbitrary pieces. */

import { type Bytes, bytes, EMPTY, slice } from "./bytes.ts";
import { MAX_ARGUMENTS, MAX_COMMAND_BYTES, MAX_LINE_BYTES, MAX_VALUE_BYTES } from "./limits.ts";
import { ReplyError } from "./reply.ts";
import { encodeResp } from "./resp-writer.ts";

/** The stream cannot be read any further: the connection gets this error and is closed. */
export class ProtocolError extends ReplyError {
  constructor(cause: string) {
    super(`ERR Protocol error: ${cause}`);
  }
}

const LENGTH = /^(0|-?[1-9]\d{0,17})$/;
const NOT_BLANK = /[^ \t-\r]/;

export class RespReader {
  #input = "";
  #at = 0;
  /** The command under way: its arguments so far, how many are missing, and the announced length of the next. */
  #argv: Bytes[] = [];
  #missing = 0;
  #length = -1;
  #size = 0;

  feed(input: Bytes): void {
    this.#input = this.#input.slice(this.#at) + input;
    this.#at = 0;
  }

  get hasUnread(): boolean {
    return this.#missing > 0 || this.#at < this.#input.length;
  }

  /** About the length of `unread()`. */
  get unreadBytes(): number {
    const read = this.#missing > 0 ? this.#size - Math.max(this.#length, 0) + 8 * this.#argv.length : 0;
    return read + this.#input.length - this.#at;
  }

  /** What has been fed but not yet returned, in a form that a new reader can be fed. */
  unread(): Bytes {
    const rest = this.#input.slice(this.#at);
    if (this.#missing === 0) return bytes(rest);
    const read = this.#argv.map((argument) => encodeResp(argument, 2)).join("");
    const announced = this.#length < 0 ? "" : `$${this.#length}\r\n`;
    return bytes(`*${this.#argv.length + this.#missing}\r\n${read}${announced}${rest}`);
  }

  /** The next whole command, if there is one. Throws `ProtocolError`. */
  next(): Bytes[] | undefined {
    while (this.#missing === 0) {
      if (this.#at === this.#input.length) return this.#drained();
      const isArray = this.#input[this.#at] === "*";
      const line = this.#line(isArray ? "mbulk count string" : "inline request");
      if (line === undefined) return undefined;
      if (isArray) this.#begin(line.slice(1));
      else if (NOT_BLANK.test(line)) return splitInline(line);
    }
    for (; this.#missing > 0; this.#missing--) {
      if (this.#length < 0 && !this.#readLength()) return undefined;
      const end = this.#at + this.#length;
      if (end + 2 > this.#input.length) return undefined;
      if (!this.#input.startsWith("\r\n", end)) throw new ProtocolError("a bulk string is longer than announced");
      this.#argv.push(slice(bytes(this.#input), this.#at, end));
      this.#at = end + 2;
      this.#length = -1;
    }
    const argv = this.#argv;
    this.#argv = [];
    return argv;
  }

  #drained(): undefined {
    this.#input = EMPTY;
    this.#at = 0;
  }

  #begin(count: string): void {
    if (!LENGTH.test(count)) throw new ProtocolError("invalid multibulk length");
    if (Number(count) > MAX_ARGUMENTS) {
      throw new ProtocolError(`invalid multibulk length (a command takes at most ${MAX_ARGUMENTS} arguments)`);
    }
    this.#missing = Math.max(0, Number(count));
    this.#size = 0;
  }

  #readLength(): boolean {
    const marker = this.#input[this.#at];
    const line = this.#line("bulk count string");
    if (line === undefined) return false;
    if (marker !== "$") throw new ProtocolError(`expected '$', got '${marker}'`);
    const length = LENGTH.test(line.slice(1)) ? Number(line.slice(1)) : -1;
    if (length < 0) throw new ProtocolError("invalid bulk length");
    if (length > MAX_VALUE_BYTES) throw new ProtocolError("invalid bulk length (an argument is at most 16 MiB)");
    this.#size += length;
    if (this.#size > MAX_COMMAND_BYTES) throw new ProtocolError("a command's arguments are at most 17 MiB together");
    this.#length = length;
    return true;
  }

  #line(what: string): string | undefined {
    const end = this.#input.indexOf("\n", this.#at);
    if ((end < 0 ? this.#input.length : end) - this.#at > MAX_LINE_BYTES) throw new ProtocolError(`too big ${what}`);
    if (end < 0) return undefined;
    const line = this.#input.slice(this.#at, end > this.#at && this.#input[end - 1] === "\r" ? end - 1 : end);
    this.#at = end + 1;
    return line;
  }
}

/** A bare run of characters, which may end in a quoted part. A closing quote must end the word. */
const WORD =
  /[ \t-\r]*(?=[^ \t-\r])([^ \t\n\r"']*)(?:"((?:\\.|[^"\\])*)"|'((?:\\'|\\(?!')|[^'\\])*)')?(?=[ \t-\r]|$)/sy;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", b: "\b", a: "\x07" };

/** Splits a line into words, with the quoting of inline commands. Throws `ProtocolError`. */
export function splitInline(line: string): Bytes[] {
  const argv: Bytes[] = [];
  let end = 0;
  WORD.lastIndex = 0;
  for (let word = WORD.exec(line); word; word = WORD.exec(line)) {
    const [, bare, doubleQuoted = "", singleQuoted = ""] = word;
    const unescaped = doubleQuoted.replace(/\\(?:x([0-9a-fA-F]{2})|(.))/gs, (_, hex?: string, character = "") =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[character] ?? character),
    );
    argv.push(bytes(bare + unescaped + singleQuoted.replaceAll("\\'", "'")));
    end = WORD.lastIndex;
  }
  if (NOT_BLANK.test(line.slice(end))) throw new ProtocolError("unbalanced quotes in request");
  return argv;
}
