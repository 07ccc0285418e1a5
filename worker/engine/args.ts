/** A cursor over a command's arguments. */

import type { Bytes } from "../../shared/bytes.ts";
import { DB_COUNT } from "../../shared/limits.ts";
import type { ReplyError } from "../../shared/reply.ts";
import {
  dbOutOfRange,
  notBetween,
  notFloat,
  notInteger,
  syntaxError,
  timeoutNegative,
  timeoutNotFloat,
  timeoutNotInteger,
  timeoutOutOfRange,
  wrongArity,
} from "./errors/general.ts";
import { INT64_MAX, type Int64, parseDouble, parseInt64 } from "./numbers.ts";

/** A command's name, then its arguments. */
export type Argv = readonly Bytes[];

const LONGEST_KEYWORD = 32;

/** Upper case, to compare with a keyword. A long argument is no keyword, and is spared the copy. */
export const keywordOf = (argument: Bytes): string =>
  argument.length > LONGEST_KEYWORD ? "" : argument.replace(/[a-z]+/g, (run) => run.toUpperCase());

/** Each reader takes the next argument. One that is missing is a syntax error; `invalid` replaces the usual error. */
export class Args {
  /** In lower case; a subcommand's is `container|name`. */
  readonly command: string;
  readonly argv: Argv;
  #at: number;

  constructor(command: string, argv: Argv, first: number) {
    this.command = command;
    this.argv = argv;
    this.#at = first;
  }

  get remaining(): number {
    return this.argv.length - this.#at;
  }

  get done(): boolean {
    return this.#at >= this.argv.length;
  }

  peek(): Bytes | undefined {
    return this.argv[this.#at];
  }

  bytes(): Bytes {
    if (this.done) throw syntaxError();
    return this.argv[this.#at++]!;
  }

  keyword(): string {
    return keywordOf(this.bytes());
  }

  /** Takes the next argument only if it is this keyword. */
  accept(keyword: string): boolean {
    const found = !this.done && keywordOf(this.argv[this.#at]!) === keyword;
    if (found) this.#at++;
    return found;
  }

  take(count: number): Bytes[] {
    if (count > this.remaining) throw syntaxError();
    this.#at += count;
    return this.argv.slice(this.#at - count, this.#at);
  }

  rest(): Bytes[] {
    return this.take(this.remaining);
  }

  /** All that remains, two by two. An odd number is an arity error. */
  pairs(): [Bytes, Bytes][] {
    if (this.remaining % 2 !== 0) throw wrongArity(this.command);
    const pairs: [Bytes, Bytes][] = [];
    while (!this.done) pairs.push([this.bytes(), this.bytes()]);
    return pairs;
  }

  end(): void {
    if (!this.done) throw syntaxError();
  }

  int64(invalid: () => ReplyError = notInteger): Int64 {
    const value = parseInt64(this.bytes());
    if (value === undefined) throw invalid();
    return value;
  }

  /** A 64-bit integer that is used as a count or an index, where rounding past 2^53 changes nothing. */
  int(invalid?: () => ReplyError): number {
    return Number(this.int64(invalid));
  }

  intBetween(min: Int64, max: Int64, invalid?: () => ReplyError): number {
    const value = this.int64(invalid);
    if (value < min || value > max) throw invalid?.() ?? notBetween(min, max);
    return Number(value);
  }

  int32(invalid?: () => ReplyError): number {
    return this.intBetween(-(2 ** 31), 2 ** 31 - 1, invalid);
  }

  double(invalid: () => ReplyError = notFloat): number {
    const value = parseDouble(this.bytes());
    if (value === undefined) throw invalid();
    return value;
  }

  db(): number {
    const index = this.int32();
    if (index < 0 || index >= DB_COUNT) throw dbOutOfRange();
    return index;
  }

  /** A blocking command's timeout in seconds, as milliseconds. 0 waits for ever. */
  timeout(): number {
    const milliseconds = Math.ceil(this.double(timeoutNotFloat) * 1000);
    if (milliseconds < 0) throw timeoutNegative();
    if (milliseconds >= 2 ** 63) throw timeoutOutOfRange();
    return Math.abs(milliseconds);
  }

  /** The same, for a command that takes whole milliseconds. */
  timeoutInMs(now: number): number {
    const milliseconds = this.int64(timeoutNotInteger);
    if (milliseconds < 0) throw timeoutNegative();
    if (milliseconds > INT64_MAX - BigInt(now)) throw timeoutOutOfRange();
    return Number(milliseconds);
  }
}
