/** LCS: the longest common subsequence of two strings. */

import { type Bytes, bytes, EMPTY } from "../../../shared/bytes.ts";
import { MAX_LCS_CELLS } from "../../../shared/limits.ts";
import { fields } from "../../../shared/reply.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { syntaxError } from "../errors/general.ts";
import { lcsLenWithIdx, lcsNeedsStrings, lcsTooLarge } from "../errors/strings.ts";
import { twoKeys } from "../key-specs.ts";
import { StringValue } from "../types/string.ts";

/** LCS key1 key2 [LEN] [IDX] [MINMATCHLEN length] [WITHMATCHLEN] */
const lcs = command({ arity: -3, flags: ["readonly"], keys: twoKeys }, (db, args) => {
  const [a, b] = [readString(db, args.bytes()), readString(db, args.bytes())];
  const given = new Set<string>();
  let shortest = 0;
  while (!args.done) {
    const option = args.keyword();
    if (option === "MINMATCHLEN") shortest = args.int();
    else if (option === "LEN" || option === "IDX" || option === "WITHMATCHLEN") given.add(option);
    else throw syntaxError();
  }
  if (given.has("LEN") && given.has("IDX")) throw lcsLenWithIdx();
  if (a.length * b.length > MAX_LCS_CELLS) throw lcsTooLarge();

  const runs = commonRuns(a, b);
  const subsequence = bytes(runs.reduceRight((text, { inA, length }) => text + a.slice(inA, inA + length), ""));
  if (!given.has("IDX")) return given.has("LEN") ? subsequence.length : subsequence;
  const matches = runs
    .filter(({ length }) => length >= shortest)
    .map(({ inA, inB, length }) => [
      [inA, inA + length - 1],
      [inB, inB + length - 1],
      ...(given.has("WITHMATCHLEN") ? [length] : []),
    ]);
  return fields({ matches, len: subsequence.length });
});

function readString(db: Database, key: Bytes): Bytes {
  const value = db.findAny(key);
  if (value && !(value instanceof StringValue)) throw lcsNeedsStrings();
  return value?.get() ?? EMPTY;
}

/** The contiguous parts of the subsequence, last first. Of the usual table, one bit a cell is kept: the way back. */
function commonRuns(a: Bytes, b: Bytes): { inA: number; inB: number; length: number }[] {
  const skipsA = new Uint8Array(Math.ceil((a.length * b.length) / 8));
  // No subsequence is longer than the root of the cell limit, so 16 bits hold its length.
  const row = new Uint16Array(b.length);
  for (let i = 0, cell = 0; i < a.length; i++) {
    for (let j = 0, left = 0, diagonal = 0; j < b.length; j++, cell++) {
      const above = row[j]!;
      if (above > left) skipsA[cell >> 3]! |= 1 << (cell & 7);
      left = row[j] = a.charCodeAt(i) === b.charCodeAt(j) ? diagonal + 1 : Math.max(above, left);
      diagonal = above;
    }
  }
  const runs = [];
  for (let i = a.length - 1, j = b.length - 1; i >= 0 && j >= 0; ) {
    let length = 0;
    for (; i >= 0 && j >= 0 && a[i] === b[j]; i--, j--) length++;
    const cell = i * b.length + j;
    if (length > 0) runs.push({ inA: i + 1, inB: j + 1, length });
    else if (skipsA[cell >> 3]! & (1 << (cell & 7))) i--;
    else j--;
  }
  return runs;
}

export const lcsCommands: Declarations = { lcs };
