/**
 * Parses paths: RedisJSON's dialect of JSONPath, and its legacy paths.
 *
 * The dialect is older than RFC 9535, whose libraries refuse `=~`, `$.a-b` and `$.[0]`.
 */

import { type Bytes, bytes, toExactText } from "../../../shared/bytes.ts";
import { MAX_DEPTH, MAX_JSON_FILTER_DEPTH, MAX_JSON_PATH_BYTES } from "../../../shared/limits.ts";
import { malformedPath, notUtf8, pathTooDeep, pathTooLong } from "../errors/json.ts";
import { type Json, json, quoted } from "./text.ts";

export type Selector =
  | { readonly kind: "names"; readonly names: readonly Json[] }
  | { readonly kind: "indexes"; readonly indexes: readonly number[] }
  | { readonly kind: "slice"; readonly start: number; readonly end: number; readonly step: number }
  | { readonly kind: "all" }
  | { readonly kind: "filter"; readonly test: Test }
  /** `..`: the node itself and all below it. Another selector always follows. */
  | { readonly kind: "descendants" };

export type Path = readonly Selector[];

export type Operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "=~";

/** A literal number keeps its spelling: it is only ever compared by value. */
export type Operand = { readonly literal: Json } | { readonly from: "$" | "@"; readonly path: Path };

export type Test =
  | { readonly kind: "some" | "every"; readonly tests: readonly Test[] }
  | { readonly kind: "not"; readonly test: Test }
  | { readonly kind: "exists"; readonly operand: Operand }
  | { readonly kind: "compare"; readonly left: Operand; readonly operator: Operator; readonly right: Operand };

/** A legacy path answers with one value or an error, where a JSONPath answers with all that it selects. */
export const isLegacy = (source: Bytes): boolean => !/^\$(?:$|[.[])/.test(source);

export function parsePath(source: Bytes): Path {
  if (source === "." || source === "$") return [];
  if (source.length > MAX_JSON_PATH_BYTES) throw pathTooLong();
  if (toExactText(source) === undefined) throw notUtf8();
  return new PathParser(isLegacy(source) ? `$${source[0] === "." ? "" : "."}${source}` : source).whole();
}

const NAME = /[\w\-`~+#%$^/:\x80-\xff]+/y;
const STRING = /"(?:[^"\\]|\\[\s\S])*"|'(?:[^'\\]|\\[\s\S])*'/y;
const INDEX = /-?(?:0|[1-9]\d*)/y;
const STEP = /[1-9]\d*/y;
const LITERAL = /-?(?:0|[1-9]\d{0,308})(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
const OPERATOR = /[=!<>]=|=~|[<>]/y;

class PathParser {
  readonly #source: string;
  #at = 1;
  #filters = 0;
  #parentheses = 0;

  constructor(source: string) {
    this.#source = source;
  }

  whole(): Path {
    const path = this.#path();
    if (this.#at < this.#source.length) this.#fail("'.', '..', '['");
    return path;
  }

  #path(): Path {
    const path: Selector[] = [];
    for (;;) {
      if (this.#accept("..")) path.push({ kind: "descendants" }, this.#afterDot());
      else if (this.#accept(".")) path.push(this.#afterDot());
      else if (this.#accept("[")) path.push(this.#bracket());
      else return path;
    }
  }

  #afterDot(): Selector {
    if (this.#accept("*")) return { kind: "all" };
    if (this.#accept("[")) return this.#bracket();
    return { kind: "names", names: [quoted(bytes(this.#match(NAME) ?? this.#fail("a name, '*', '['")))] };
  }

  #bracket(): Selector {
    const selector = this.#inBrackets();
    this.#expect("]");
    return selector;
  }

  #inBrackets(): Selector {
    if (this.#accept("*")) return { kind: "all" };
    if (this.#accept("?")) return this.#filter();
    const name = this.#string();
    if (name) return { kind: "names", names: this.#list(name, ",", () => this.#string() ?? this.#fail("a string")) };
    const first = this.#integer(INDEX);
    if (this.#accept(":")) {
      const end = this.#integer(INDEX) ?? Number.POSITIVE_INFINITY;
      const step = this.#accept(":") ? this.#integer(STEP) : undefined;
      return { kind: "slice", start: first ?? 0, end, step: step ?? 1 };
    }
    if (first === undefined) this.#fail("a string, an index, a slice, '*', '?'");
    return { kind: "indexes", indexes: this.#list(first, ",", () => this.#integer(INDEX) ?? this.#fail("an index")) };
  }

  #filter(): Selector {
    if (++this.#filters > MAX_JSON_FILTER_DEPTH) throw pathTooDeep();
    const test = this.#disjunction();
    this.#filters--;
    return { kind: "filter", test };
  }

  #disjunction(): Test {
    const joined = (kind: "some" | "every", separator: string, part: () => Test): Test => {
      const tests = this.#list(part(), separator, part);
      return tests.length === 1 ? tests[0]! : { kind, tests };
    };
    return joined("some", "||", () => joined("every", "&&", () => this.#negation()));
  }

  #negation(): Test {
    return this.#accept("!") ? { kind: "not", test: this.#primary() } : this.#primary();
  }

  #primary(): Test {
    if (this.#accept("(")) {
      if (++this.#parentheses > MAX_DEPTH) throw pathTooDeep();
      const test = this.#disjunction();
      this.#parentheses--;
      this.#expect(")");
      return test;
    }
    const left = this.#operand();
    const operator = this.#match(OPERATOR) as Operator | undefined;
    return operator ? { kind: "compare", left, operator, right: this.#operand() } : { kind: "exists", operand: left };
  }

  #operand(): Operand {
    for (const from of ["@", "$"] as const) if (this.#accept(from)) return { from, path: this.#path() };
    return { literal: this.#string() ?? json(this.#match(LITERAL) ?? this.#fail("'@', '$', a value")) };
  }

  /** Only quotes and the backslash are escaped. Any other backslash stays, as a regular expression needs. */
  #string(): Json | undefined {
    const text = this.#match(STRING);
    return text === undefined ? undefined : quoted(bytes(text.slice(1, -1).replace(/\\(["'\\])/g, "$1")));
  }

  #integer(pattern: RegExp): number | undefined {
    const digits = this.#match(pattern);
    return digits === undefined ? undefined : Number(digits);
  }

  #list<T>(first: T, separator: string, next: () => T): T[] {
    const items = [first];
    while (this.#accept(separator)) items.push(next());
    return items;
  }

  #match(pattern: RegExp): string | undefined {
    this.#skipSpaces();
    pattern.lastIndex = this.#at;
    const text = pattern.exec(this.#source)?.[0];
    this.#at += text?.length ?? 0;
    return text;
  }

  #accept(symbol: string): boolean {
    this.#skipSpaces();
    const found = this.#source.startsWith(symbol, this.#at);
    if (found) this.#at += symbol.length;
    return found;
  }

  #expect(symbol: string): void {
    if (!this.#accept(symbol)) this.#fail(`'${symbol}'`);
  }

  #skipSpaces(): void {
    while (this.#source[this.#at] === " ") this.#at++;
  }

  #fail(expected: string): never {
    throw malformedPath(this.#at, expected);
  }
}
