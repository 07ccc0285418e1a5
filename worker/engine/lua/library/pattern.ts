/** Lua's patterns: a backtracking matcher that pays for every attempt. */

import type { Run } from "../runtime/run.ts";
import type { Value } from "../runtime/value.ts";
import { substring, untilZero } from "./text.ts";

export const NO_MATCH = -1;

const MAX_CAPTURES = 32;
/** In place of a capture's end. */
const OPEN = -1;
const POSITION = -2;
/** Trying one item of the pattern at one place. */
const STEPS_PER_ITEM = 5;

const code = (character: string): number => character.charCodeAt(0);
const PERCENT = code("%");
const CARET = code("^");
const DASH = code("-");
const DOT = code(".");
const OPEN_SET = code("[");

/** For the letter of each class, as in `%d` and `%D`, whether each byte belongs to it. */
const CLASSES: (Uint8Array | undefined)[] = new Array(256).fill(undefined);
for (const [letter, members] of Object.entries({
  a: /[a-zA-Z]/,
  c: /[^ -~\x80-\xff]/,
  d: /\d/,
  l: /[a-z]/,
  p: /[!-/:-@[-`{-~]/,
  s: /[ \t-\r]/,
  u: /[A-Z]/,
  w: /[a-zA-Z\d]/,
  x: /[a-fA-F\d]/,
  z: /\0/,
})) {
  const table = Uint8Array.from({ length: 256 }, (_, byte) => Number(members.test(String.fromCharCode(byte))));
  CLASSES[code(letter)] = table;
  CLASSES[code(letter.toUpperCase())] = table.map((isMember) => 1 - isMember);
}

function inClass(byte: number, letter: number): boolean {
  const members = CLASSES[letter];
  return members ? members[byte] === 1 : byte === letter;
}

/** Throughout, `s` is a position in the subject and `p` one in the pattern. */
export class Matcher {
  readonly isAnchored: boolean;
  private readonly run: Run;
  private readonly subject: string;
  private readonly pattern: string;
  private readonly starts: number[] = [];
  private readonly ends: number[] = [];
  private captureCount = 0;
  private matchStart = 0;
  private matchEnd = 0;

  constructor(run: Run, subject: string, pattern: string, allowsAnchor = true) {
    run.charge(4 * STEPS_PER_ITEM);
    this.run = run;
    this.subject = subject;
    this.pattern = untilZero(run, pattern);
    this.isAnchored = allowsAnchor && pattern.startsWith("^");
  }

  /** Answers where the match that starts exactly at `start` ends, or `NO_MATCH`. */
  matchAt(start: number): number {
    this.captureCount = 0;
    this.matchStart = start;
    this.matchEnd = this.match(start, this.isAnchored ? 1 : 0);
    return this.matchEnd;
  }

  /** Finds the first match from `from` on. */
  search(from: number): { start: number; end: number } | undefined {
    const last = this.isAnchored ? from : this.subject.length;
    for (let start = from; start <= last; start++) {
      const end = this.matchAt(start);
      if (end !== NO_MATCH) return { start, end };
    }
    return undefined;
  }

  /** Of the last match, counted from 0. In a pattern without captures, the first is the whole match. */
  capture(index: number): string | number {
    const { run, subject } = this;
    if (index >= this.captureCount) {
      if (index > 0) throw run.error("invalid capture index");
      return substring(run, subject, this.matchStart, this.matchEnd);
    }
    const [start, end] = [this.starts[index]!, this.ends[index]!];
    if (end === OPEN) throw run.error("unfinished capture");
    return end === POSITION ? start + 1 : substring(run, subject, start, end);
  }

  captures(atLeast: 0 | 1): Value[] {
    const values: Value[] = [];
    for (let i = 0; i < Math.max(this.captureCount, atLeast); i++) values.push(this.capture(i));
    return values;
  }

  private match(subjectStart: number, patternStart: number): number {
    const { subject, pattern, run } = this;
    let s = subjectStart;
    let p = patternStart;
    while (s !== NO_MATCH) {
      run.charge(STEPS_PER_ITEM);
      if (p === pattern.length) return s;
      const item = pattern[p];
      if (item === "(") return pattern[p + 1] === ")" ? this.open(s, p + 2, POSITION) : this.open(s, p + 1, OPEN);
      if (item === ")") return this.close(s, p + 1);
      if (item === "$" && p + 1 === pattern.length) return s === subject.length ? s : NO_MATCH;

      const escaped = item === "%" ? pattern[p + 1] : undefined;
      if (escaped === "b") {
        s = this.balanced(s, p + 2);
        p += 4;
      } else if (escaped === "f") {
        if (pattern[p + 2] !== "[") throw run.error("missing '[' after '%f' in pattern");
        const end = this.classEnd(p + 2);
        if (!this.isFrontier(s, p + 2, end)) return NO_MATCH;
        p = end;
      } else if (escaped !== undefined && escaped >= "0" && escaped <= "9") {
        s = this.repeatedCapture(s, Number(escaped) - 1);
        p += 2;
      } else {
        const end = this.classEnd(p);
        const quantifier = end < pattern.length ? pattern[end] : "";
        if (quantifier === "*") return this.longest(s, p, end);
        if (quantifier === "-") return this.shortest(s, p, end);
        const accepts = this.accepts(s, p, end);
        if (quantifier === "+") return accepts ? this.longest(s + 1, p, end) : NO_MATCH;
        if (quantifier === "?") {
          const withIt = accepts ? this.match(s + 1, end + 1) : NO_MATCH;
          if (withIt !== NO_MATCH) return withIt;
          p = end + 1;
        } else {
          s = accepts ? s + 1 : NO_MATCH;
          p = end;
        }
      }
    }
    return NO_MATCH;
  }

  private longest(start: number, p: number, end: number): number {
    let s = start;
    while (this.accepts(s, p, end)) s++;
    for (; s >= start; s--) {
      const rest = this.match(s, end + 1);
      if (rest !== NO_MATCH) return rest;
    }
    return NO_MATCH;
  }

  private shortest(start: number, p: number, end: number): number {
    for (let s = start; ; s++) {
      const rest = this.match(s, end + 1);
      if (rest !== NO_MATCH || !this.accepts(s, p, end)) return rest;
    }
  }

  private open(s: number, p: number, kind: typeof OPEN | typeof POSITION): number {
    if (this.captureCount === MAX_CAPTURES) throw this.run.error("too many captures");
    this.starts[this.captureCount] = s;
    this.ends[this.captureCount++] = kind;
    const rest = this.match(s, p);
    if (rest === NO_MATCH) this.captureCount--;
    return rest;
  }

  private close(s: number, p: number): number {
    let index = this.captureCount - 1;
    while (index >= 0 && this.ends[index] !== OPEN) index--;
    if (index < 0) throw this.run.error("invalid pattern capture");
    this.ends[index] = s;
    const rest = this.match(s, p);
    if (rest === NO_MATCH) this.ends[index] = OPEN;
    return rest;
  }

  private repeatedCapture(s: number, index: number): number {
    const end = index >= 0 && index < this.captureCount ? this.ends[index]! : OPEN;
    if (end === OPEN) throw this.run.error("invalid capture index");
    if (end === POSITION) return NO_MATCH;
    const captured = this.subject.slice(this.starts[index], end);
    this.run.charge(captured.length);
    return this.subject.startsWith(captured, s) ? s + captured.length : NO_MATCH;
  }

  private balanced(start: number, p: number): number {
    const { subject, pattern } = this;
    if (p + 2 > pattern.length) throw this.run.error("unbalanced pattern");
    if (subject[start] !== pattern[p]) return NO_MATCH;
    for (let s = start + 1, depth = 1; s < subject.length; s++) {
      this.run.charge(1);
      if (subject[s] === pattern[p + 1]) depth--;
      else if (subject[s] === pattern[p]) depth++;
      if (depth === 0) return s + 1;
    }
    return NO_MATCH;
  }

  /** Beyond its ends, the subject reads as zero bytes. */
  private isFrontier(s: number, p: number, end: number): boolean {
    const { subject } = this;
    return !this.inSet(subject.charCodeAt(s - 1) || 0, p, end) && this.inSet(subject.charCodeAt(s) || 0, p, end);
  }

  /** Where the character, class or set at `p` ends. */
  private classEnd(p: number): number {
    const { pattern, run } = this;
    const head = pattern.charCodeAt(p);
    if (head === PERCENT) {
      if (p + 1 === pattern.length) throw run.error("malformed pattern (ends with '%')");
      return p + 2;
    }
    if (head !== OPEN_SET) return p + 1;
    // The first member may be a closing bracket.
    let end = pattern.charCodeAt(p + 1) === CARET ? p + 2 : p + 1;
    do {
      run.charge(1);
      if (end >= pattern.length) throw run.error("malformed pattern (missing ']')");
      end += pattern.charCodeAt(end) === PERCENT ? 2 : 1;
    } while (pattern[end] !== "]");
    return end + 1;
  }

  /** Whether the character, class or set from `p` to `end` accepts the byte at `s`. */
  private accepts(s: number, p: number, end: number): boolean {
    if (s >= this.subject.length) return false;
    this.run.charge(1 + end - p);
    const byte = this.subject.charCodeAt(s);
    const head = this.pattern.charCodeAt(p);
    if (head === PERCENT) return inClass(byte, this.pattern.charCodeAt(p + 1));
    return head === OPEN_SET ? this.inSet(byte, p, end) : head === DOT || head === byte;
  }

  private inSet(byte: number, start: number, end: number): boolean {
    const { pattern } = this;
    const isNegated = pattern.charCodeAt(start + 1) === CARET;
    const bracket = end - 1;
    for (let p = start + (isNegated ? 2 : 1); p < bracket; p++) {
      const member = pattern.charCodeAt(p);
      let isMember = member === byte;
      if (member === PERCENT) isMember = inClass(byte, pattern.charCodeAt(++p));
      else if (p + 2 < bracket && pattern.charCodeAt(p + 1) === DASH) {
        p += 2;
        isMember = member <= byte && byte <= pattern.charCodeAt(p);
      }
      if (isMember) return !isNegated;
    }
    return isNegated;
  }
}
