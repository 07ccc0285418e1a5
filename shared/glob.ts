/**
 * Redis's glob patterns: `*`, `?`, `[a-z]`, `[^a]` and `\` to escape.
 *
 * Only the latest `*` is ever retried, so a match takes at most pattern length times subject length steps.
 */

import type { Bytes } from "./bytes.ts";

const [STAR, ANY, OPEN, CLOSE, NOT, RANGE, ESCAPE] = Array.from("*?[]^-\\", (symbol) => symbol.charCodeAt(0));
const MISMATCH = -1;

export function matchesGlob(pattern: Bytes, subject: Bytes): boolean {
  let at = 0;
  let afterStar = MISMATCH;
  let starEnd = 0;
  for (let i = 0; i < subject.length; ) {
    if (pattern.charCodeAt(at) === STAR) {
      afterStar = ++at;
      if (at === pattern.length) return true;
      starEnd = i;
      continue;
    }
    at = at < pattern.length ? matchByte(pattern, at, subject.charCodeAt(i++)) : MISMATCH;
    if (at !== MISMATCH) continue;
    if (afterStar === MISMATCH) return false;
    at = afterStar;
    i = ++starEnd;
  }
  while (pattern.charCodeAt(at) === STAR) at++;
  return at === pattern.length;
}

/** Where the pattern goes on, if its element at `at` matches `byte`. */
function matchByte(pattern: Bytes, at: number, byte: number): number {
  const symbol = pattern.charCodeAt(at);
  if (symbol === ANY) return at + 1;
  if (symbol === OPEN) return matchClass(pattern, at + 1, byte);
  const literal = symbol === ESCAPE && at + 1 < pattern.length ? at + 1 : at;
  return pattern.charCodeAt(literal) === byte ? literal + 1 : MISMATCH;
}

/** A class that is never closed ends with the pattern. */
function matchClass(pattern: Bytes, start: number, byte: number): number {
  const negated = pattern.charCodeAt(start) === NOT;
  let found = false;
  let at = negated ? start + 1 : start;
  for (; at < pattern.length && pattern.charCodeAt(at) !== CLOSE; at++) {
    let from = pattern.charCodeAt(at);
    let to = from;
    if (from === ESCAPE && at + 1 < pattern.length) {
      from = to = pattern.charCodeAt(++at);
    } else if (pattern.charCodeAt(at + 1) === RANGE && at + 2 < pattern.length) {
      at += 2;
      to = pattern.charCodeAt(at);
    }
    found ||= byte >= Math.min(from, to) && byte <= Math.max(from, to);
  }
  return found === negated ? MISMATCH : Math.min(at + 1, pattern.length);
}
