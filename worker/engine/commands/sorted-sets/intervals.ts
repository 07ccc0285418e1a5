/** The two ends of a range by rank, score or member. Each kind comes down to a span of ranks. */

import { type Bytes, bytes, slice } from "../../../../shared/bytes.ts";
import { notInteger } from "../../errors/general.ts";
import { boundNotFloat, boundNotLex } from "../../errors/sorted-sets.ts";
import { DECIMAL_FLOAT, parseDouble, parseInt64 } from "../../numbers.ts";
import type { SortedSet } from "../../types/sorted-set.ts";

export type Measure = "rank" | "score" | "lex";

/** Ranks from the lowest score, with `start <= end`. `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** How many members of a set lie before one end of a range. */
type Cut = (set: SortedSet) => number;

function rankCut(text: Bytes, isMax: boolean): Cut {
  const parsed = parseInt64(text);
  if (parsed === undefined) throw notInteger();
  const index = Number(parsed);
  return ({ size }) => Math.min(Math.max((index < 0 ? size + index : index) + Number(isMax), 0), size);
}

/** Laxer than a score, as in Redis: it may be empty, follow spaces, overflow or vanish, and it ends at a zero byte. */
function parseBound(text: Bytes): number {
  const written = text.split("\0", 1)[0]!;
  if (written === "") return 0;
  const trimmed = bytes(written.replace(/^[ \t-\r]+/, ""));
  const score = DECIMAL_FLOAT.test(trimmed) ? Number(trimmed) : parseDouble(trimmed);
  if (score === undefined) throw boundNotFloat();
  return score;
}

function scoreCut(text: Bytes, isMax: boolean): Cut {
  const isOpen = text[0] === "(";
  const score = parseBound(slice(text, Number(isOpen)));
  return (set) => set.countScoresBelow(score, isOpen !== isMax);
}

function lexCut(text: Bytes, isMax: boolean): Cut {
  if (text === "-") return () => 0;
  if (text === "+") return (set) => set.size;
  const isOpen = text[0] === "(";
  if (!isOpen && text[0] !== "[") throw boundNotLex();
  return (set) => set.countMembersBelow(slice(text, 1), isOpen !== isMax);
}

const CUTS = { rank: rankCut, score: scoreCut, lex: lexCut };

/** Throws at once if an end is malformed, and answers how to find the range in a set. */
export function parseInterval(measure: Measure, min: Bytes, max: Bytes): (set: SortedSet) => Span {
  const [low, high] = [CUTS[measure](min, false), CUTS[measure](max, true)];
  return (set) => {
    const start = low(set);
    return { start, end: Math.max(high(set), start) };
  };
}
