/** The `=~` of filters. JavaScript's own expressions can backtrack without end, and RE2's take linear time. */

import { RE2JS, RE2JSSyntaxException } from "re2js";
import { toText } from "../../../shared/bytes.ts";
import { MAX_REGEX_BYTES, MAX_REGEX_INSTRUCTIONS } from "../../../shared/limits.ts";
import { regexTooLarge } from "../errors/json.ts";
import type { Budget } from "./budget.ts";
import { type Json, unquoted } from "./text.ts";

const KEPT = 8;
const STEPS = { patternByte: 4000, wideRange: 2_000_000, instruction: 500, instructionOnByte: 8, match: 200 };
/** To ignore case in a range such as `[A-\x{1e900}]`, the compiler visits each of its characters. */
const IGNORES_CASE = /\(\?[a-zA-Z]*i/;
const WIDE_RANGE = /-(?:\\x\{|\\?[\x80-\xff])/g;

export class Regexes {
  readonly #budget: Budget;
  /** Patterns may come from the document, so only a few are kept. */
  readonly #compiled = new Map<Json, RE2JS | null>();

  constructor(budget: Budget) {
    this.#budget = budget;
  }

  /** Both are JSON strings. As in RedisJSON, a malformed pattern matches nothing. */
  matches(subject: Json, pattern: Json): boolean {
    let regex = this.#compiled.get(pattern);
    if (regex === undefined) {
      if (this.#compiled.size === KEPT) this.#compiled.clear();
      regex = this.#compile(pattern);
      this.#compiled.set(pattern, regex);
    }
    if (!regex) return false;
    this.#budget.spend(STEPS.match + subject.length * regex.programSize() * STEPS.instructionOnByte);
    // Unlike `test`, `find` builds no automaton, which could take megabytes for each pattern.
    return regex.matcher(toText(unquoted(subject))).find();
  }

  #compile(pattern: Json): RE2JS | null {
    const source = unquoted(pattern);
    if (source.length > MAX_REGEX_BYTES) throw regexTooLarge();
    const wideRanges = IGNORES_CASE.test(source) ? (source.match(WIDE_RANGE)?.length ?? 0) : 0;
    this.#budget.spend(pattern.length * STEPS.patternByte + wideRanges * STEPS.wideRange);
    try {
      const regex = RE2JS.compile(toText(source));
      this.#budget.spend(regex.programSize() * STEPS.instruction);
      if (regex.programSize() > MAX_REGEX_INSTRUCTIONS) throw regexTooLarge();
      return regex;
    } catch (cause) {
      if (cause instanceof RE2JSSyntaxException) return null;
      throw cause;
    }
  }
}
