/** JSON to Lua values, as lenient as Redis's decoder and with its error messages. */

import { fromText } from "../../../../../shared/bytes.ts";
import { SIZE, STEPS } from "../../runtime/costs.ts";
import { build } from "../../runtime/indexing.ts";
import { scanNumber } from "../../runtime/numbers.ts";
import type { Run } from "../../runtime/run.ts";
import { LuaTable } from "../../runtime/table.ts";
import { NULL, type Value } from "../../runtime/value.ts";
import { StringBuilder, substring, untilZero } from "../text.ts";
import type { Settings } from "./settings.ts";

/** Tokens go by the names that error messages give them. A malformed one is named after what is wrong with it. */
const PUNCTUATION = new Map([
  ["{", "T_OBJ_BEGIN"],
  ["}", "T_OBJ_END"],
  ["[", "T_ARR_BEGIN"],
  ["]", "T_ARR_END"],
  [":", "T_COLON"],
  [",", "T_COMMA"],
]);
const WORDS = [
  { text: "true", token: "T_BOOLEAN", value: true },
  { text: "false", token: "T_BOOLEAN", value: false },
  { text: "null", token: "T_NULL", value: NULL },
];
const ESCAPES = new Map(
  Object.entries({ '"': '"', "\\": "\\", "/": "/", b: "\b", t: "\t", n: "\n", f: "\f", r: "\r" }),
);

/** A surrogate pair, or any other code unit. */
const UNICODE_ESCAPE =
  /\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})|\\u(?![dD][89a-fA-F])([\da-fA-F]{4})/y;
/** What C reads as a number and JSON does not. */
const INVALID_NUMBER = /\+|-?(?:0[x\d]|inf|nan)/iy;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const isBlank = (code: number): boolean => code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09;

export function decode(run: Run, settings: Settings, text: string): Value {
  if (text.length >= 2 && (text[0] === "\0" || text[1] === "\0")) {
    throw run.error("JSON parser does not support UTF-16 or UTF-32");
  }
  run.charge(text.length);
  return new Decoder(run, settings, untilZero(run, text)).document();
}

class Decoder {
  private readonly run: Run;
  private readonly settings: Settings;
  private readonly text: string;
  private position = 0;
  private token = "";
  private tokenStart = 0;
  /** Of the current token, if it is a string, a number, a boolean or null. */
  private scalar: Value;

  constructor(run: Run, settings: Settings, text: string) {
    this.run = run;
    this.settings = settings;
    this.text = text;
  }

  document(): Value {
    this.advance();
    const value = this.value(0);
    if (this.advance() !== "T_END") throw this.expected("the end");
    return value;
  }

  /** The value that starts with the current token. */
  private value(depth: number): Value {
    if (this.scalar !== undefined) return this.scalar;
    if (this.token !== "T_OBJ_BEGIN" && this.token !== "T_ARR_BEGIN") throw this.expected("value");
    if (depth >= this.settings.decodeMaxDepth) {
      throw this.run.error(`Found too many nested data structures (${depth + 1}) at character ${this.position}`);
    }
    this.run.allocate(SIZE.table);
    return this.token === "T_OBJ_BEGIN" ? this.object(depth + 1) : this.array(depth + 1);
  }

  private object(depth: number): LuaTable {
    const table = new LuaTable();
    if (this.advance() === "T_OBJ_END") return table;
    for (; ; this.advance()) {
      const key = this.scalar;
      if (typeof key !== "string") throw this.expected("object key string");
      if (this.advance() !== "T_COLON") throw this.expected("colon");
      this.advance();
      build(this.run, table, key, this.value(depth));
      if (this.advance() === "T_OBJ_END") return table;
      if (this.token !== "T_COMMA") throw this.expected("comma or object end");
    }
  }

  private array(depth: number): LuaTable {
    const table = new LuaTable();
    if (this.advance() === "T_ARR_END") return table;
    for (; ; this.advance()) {
      build(this.run, table, table.array.length + 1, this.value(depth));
      if (this.advance() === "T_ARR_END") return table;
      if (this.token !== "T_COMMA") throw this.expected("comma or array end");
    }
  }

  private advance(): string {
    this.run.charge(STEPS.call);
    while (isBlank(this.text.charCodeAt(this.position))) this.position++;
    this.tokenStart = this.position;
    this.scalar = undefined;
    this.token = this.scan();
    return this.token;
  }

  private scan(): string {
    const { text, position } = this;
    if (position === text.length) return "T_END";
    const character = text[position]!;
    if (character === '"') return this.scanString();
    const punctuation = PUNCTUATION.get(character);
    if (punctuation) {
      this.position++;
      return punctuation;
    }
    const word = WORDS.find((candidate) => text.startsWith(candidate.text, position));
    if (!word) return this.scanNumber(character === "-" || (character >= "0" && character <= "9"));
    this.position += word.text.length;
    this.scalar = word.value;
    return word.token;
  }

  private scanNumber(startsProperly: boolean): string {
    this.run.charge(STEPS.conversion / 3);
    INVALID_NUMBER.lastIndex = this.position;
    const isInvalid = INVALID_NUMBER.test(this.text);
    const isRefused = isInvalid && this.settings.decodeInvalidNumbers === "off";
    if (!startsProperly && (isRefused || !isInvalid)) return "invalid token";
    const number = isRefused ? undefined : scanNumber(this.text, this.position);
    if (!number) return "invalid number";
    this.position = number.end;
    this.scalar = number.value;
    return "T_NUMBER";
  }

  private scanString(): string {
    const { run, text } = this;
    let unescaped: StringBuilder | undefined;
    let copied = ++this.position;
    while (this.position < text.length) {
      const code = text.charCodeAt(this.position);
      if (code === QUOTE) {
        unescaped?.add(text.slice(copied, this.position));
        this.scalar = unescaped ? unescaped.finish() : substring(run, text, copied, this.position);
        this.position++;
        return "T_STRING";
      }
      if (code === BACKSLASH) {
        unescaped ??= new StringBuilder(run);
        unescaped.add(text.slice(copied, this.position));
        const isUnicode = text[this.position + 1] === "u";
        const bytes = isUnicode ? this.scanUnicodeEscape() : this.scanEscape();
        if (bytes === undefined)
          return this.malformed(isUnicode ? "invalid unicode escape code" : "invalid escape code");
        unescaped.add(bytes);
        copied = this.position;
      } else this.position++;
    }
    return this.malformed("unexpected end of string");
  }

  private scanEscape(): string | undefined {
    const character = ESCAPES.get(this.text.charAt(this.position + 1));
    if (character !== undefined) this.position += 2;
    return character;
  }

  private scanUnicodeEscape(): string | undefined {
    this.run.charge(STEPS.conversion);
    UNICODE_ESCAPE.lastIndex = this.position;
    const match = UNICODE_ESCAPE.exec(this.text);
    if (!match) return undefined;
    this.position = UNICODE_ESCAPE.lastIndex;
    const units = match.slice(1).filter((digits) => digits !== undefined);
    return fromText(String.fromCharCode(...units.map((digits) => Number.parseInt(digits, 16))));
  }

  private malformed(problem: string): string {
    this.tokenStart = this.position;
    return problem;
  }

  private expected(what: string): Error {
    return this.run.error(`Expected ${what} but found ${this.token} at character ${this.tokenStart + 1}`);
  }
}
