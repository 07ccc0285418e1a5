/** Checks JSON text and makes it canonical. Faults are named as RedisJSON names them. */

import { type Bytes, bytes, fromText, toExactText } from "../../../shared/bytes.ts";
import type { ReplyError } from "../../../shared/reply.ts";
import { malformedJson, notUtf8 } from "../errors/json.ts";
import { type Budget, STEPS_PER_VALUE } from "./budget.ts";
import { Builder } from "./builder.ts";
import { formatFloat, isInteger } from "./numbers.ts";
import { checkShape, childrenOf, isContainer, type Json, json, membersOf, quoted } from "./text.ts";

export function parseJson(input: Bytes, budget: Budget): Json {
  if (toExactText(input) === undefined) throw notUtf8();
  checkShape(input);
  budget.spend(input.length);
  const parser = new Parser(input, budget);
  const value = parser.document();
  return parser.sawRepeatedName ? json(withoutRepeats(value, new Builder(), budget).finish()) : value;
}

function withoutRepeats(value: Json, output: Builder, budget: Budget): Builder {
  if (!isContainer(value)) return output.add(value);
  let separator = "";
  const add = (label: string, child: Json) => {
    withoutRepeats(child, output.add(separator).add(label), budget);
    separator = ",";
  };
  output.add(value[0]!);
  if (value[0] === "{") for (const [name, member] of membersOf(value, budget)) add(`${name}:`, member);
  else for (const element of childrenOf(value, budget)) add("", element.value);
  return output.add(value.at(-1)!);
}

const SPACE = /[ \t\n\r]+/y;
const NUMBER = /-?(\d*)(?:\.(\d*))?(?:[eE][+-]?(\d*))?/y;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON forbids them in a string.
const PLAIN_CHARACTERS = /[^"\\\x00-\x1f]*/y;
const CODE_UNIT = /^[\da-f]{4}$/i;
const WORDS: Readonly<Record<string, string>> = { t: "true", f: "false", n: "null" };

/** Input that is canonical already, as most is, passes without a copy. */
class Parser {
  sawRepeatedName = false;
  readonly #input: Bytes;
  readonly #budget: Budget;
  readonly #output = new Builder();
  #at = 0;
  /** The input before this offset has gone to the output. */
  #copied = 0;

  constructor(input: Bytes, budget: Budget) {
    this.#input = input;
    this.#budget = budget;
  }

  document(): Json {
    this.#value();
    if (this.#peek() !== undefined) throw this.#fault("trailing characters");
    return json(this.#output.add(this.#input.slice(this.#copied)).finish());
  }

  #value(): void {
    this.#budget.spend(STEPS_PER_VALUE);
    const first = this.#peek();
    if (first === undefined) throw this.#fault("EOF while parsing a value");
    if (first === "{") this.#object();
    else if (first === "[") this.#list("]", "a list", () => this.#value());
    else if (first === '"') this.#string();
    else if (first === "-" || (first >= "0" && first <= "9")) this.#number();
    else this.#word(WORDS[first]);
  }

  #list(close: string, what: string, item: () => void): void {
    const next = () => {
      const symbol = this.#peek();
      if (symbol === undefined) throw this.#fault(`EOF while parsing ${what}`);
      return symbol;
    };
    this.#at++;
    while (next() !== close) {
      item();
      if (next() === close) break;
      if (next() !== ",") throw this.#fault(`expected \`,\` or \`${close}\``);
      this.#at++;
      if (this.#peek() === undefined) throw this.#fault("EOF while parsing a value");
      if (this.#peek() === close) throw this.#fault("trailing comma");
    }
    this.#at++;
  }

  #object(): void {
    const names = new Set<string>();
    this.#list("}", "an object", () => {
      if (this.#peek() !== '"') throw this.#fault("key must be a string");
      const start = this.#at;
      this.#string();
      const name = this.#input.slice(start, this.#at);
      // A name that had to be respelled may repeat another, and is rare enough to be taken for a repeat.
      if (names.has(name) || this.#copied > start) this.sawRepeatedName = true;
      names.add(name);
      const colon = this.#peek();
      if (colon !== ":") throw this.#fault(colon === undefined ? "EOF while parsing an object" : "expected `:`");
      this.#at++;
      this.#value();
    });
  }

  #word(word: string | undefined): void {
    if (word === undefined) throw this.#fault("expected value");
    for (const letter of word) {
      if (this.#at === this.#input.length) throw this.#fault("EOF while parsing a value");
      if (this.#input[this.#at] !== letter) throw this.#fault("expected ident");
      this.#at++;
    }
  }

  #number(): void {
    const start = this.#at;
    NUMBER.lastIndex = start;
    const [text, whole = "", fraction, exponent] = NUMBER.exec(this.#input)!;
    if (whole.length > 1 && whole[0] === "0") throw this.#fault("invalid number", start + text.indexOf("0") + 1);
    this.#at += text.length;
    if (whole === "" || fraction === "" || exponent === "") {
      throw this.#fault(this.#at === this.#input.length ? "EOF while parsing a value" : "invalid number");
    }
    if (!Number.isFinite(Number(text))) throw this.#fault("number out of range", this.#at - 1);
    if (!isInteger(text) || text === "-0") this.#respell(start, formatFloat(Number(text)));
  }

  #string(): void {
    for (this.#at++; ; this.#escape()) {
      PLAIN_CHARACTERS.lastIndex = this.#at;
      PLAIN_CHARACTERS.test(this.#input);
      this.#at = PLAIN_CHARACTERS.lastIndex;
      const symbol = this.#takeInString();
      if (symbol === '"') return;
      if (symbol !== "\\") {
        throw this.#fault("control character (\\u0000-\\u001F) found while parsing a string", this.#at - 1);
      }
    }
  }

  #escape(): void {
    this.#budget.spend(STEPS_PER_VALUE);
    const start = this.#at - 1;
    const letter = this.#takeInString();
    if (letter === "u") this.#respell(start, quoted(fromText(this.#character())).slice(1, -1));
    else if (letter === "/") this.#respell(start, "/");
    else if (!'"\\bfnrt'.includes(letter)) throw this.#fault("invalid escape", this.#at - 1);
  }

  /** What follows `\u`: one code unit, or a pair of surrogates. */
  #character(): string {
    const first = this.#codeUnit();
    const isLeading = first >= "\ud800" && first <= "\udbff";
    if (isLeading && (this.#takeInString() !== "\\" || this.#takeInString() !== "u")) {
      throw this.#fault("unexpected end of hex escape", this.#at - 1);
    }
    const character = isLeading ? first + this.#codeUnit() : first;
    if (!character.isWellFormed()) throw this.#fault("lone leading surrogate in hex escape", this.#at - 1);
    return character;
  }

  #codeUnit(): string {
    const digits = this.#takeInString(4);
    if (!CODE_UNIT.test(digits)) throw this.#fault("invalid escape", this.#at - 1);
    return String.fromCharCode(Number.parseInt(digits, 16));
  }

  #takeInString(length = 1): Bytes {
    this.#at += length;
    if (this.#at > this.#input.length) throw this.#fault("EOF while parsing a string");
    return bytes(this.#input.slice(this.#at - length, this.#at));
  }

  /** The next symbol that is not white space. */
  #peek(): string | undefined {
    const start = this.#at;
    SPACE.lastIndex = start;
    if (this.#input.charCodeAt(start) <= 0x20 && SPACE.test(this.#input)) {
      this.#at = SPACE.lastIndex;
      this.#respell(start, "");
    }
    return this.#input[this.#at];
  }

  /** Puts `canonical` in the place of what has been read since `start`. */
  #respell(start: number, canonical: string): void {
    if (this.#input.slice(start, this.#at) === canonical) return;
    this.#budget.spend(STEPS_PER_VALUE);
    this.#output.add(this.#input.slice(this.#copied, start)).add(canonical);
    this.#copied = this.#at;
  }

  #fault(what: string, at = this.#at): ReplyError {
    const read = this.#input.slice(0, at + 1);
    let line = 1;
    for (let i = read.indexOf("\n"); i >= 0; i = read.indexOf("\n", i + 1)) line++;
    return malformedJson(what, line, read.length - read.lastIndexOf("\n") - 1);
  }
}
