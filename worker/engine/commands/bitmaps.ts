/** Bitmap commands: those on ranges of bits and whole strings here, those at one offset in bitfield.ts. */

import type { Args } from "../args.ts";
import { command, type Declarations } from "../command.ts";
import { needsOneSource, needsTwoSources, notZeroOrOne } from "../errors/bitmaps.ts";
import { notInteger, syntaxError } from "../errors/general.ts";
import { firstKey, keyRange } from "../key-specs.ts";
import { parseInt64 } from "../numbers.ts";
import { type Combination, combine, countOnes, findBit } from "../types/bits.ts";
import { StringValue } from "../types/string.ts";
import { bitfield, bitfieldRo, getbit, setbit } from "./bitfield.ts";

/** First and last index, of which negative ones count from the end, in units of so many bits. */
interface Range {
  readonly first: number;
  readonly last: number;
  readonly unit: number;
}

const EVERYTHING: Range = { first: 0, last: -1, unit: 8 };

/** [BYTE | BIT], as the last argument. */
function readUnit(args: Args): number {
  if (args.done || args.accept("BYTE")) return 8;
  if (args.accept("BIT")) return 1;
  throw syntaxError();
}

/** The range's bits within the string, the end exclusive, or `undefined` if it has none. */
function bitsOf({ length }: StringValue, { first, last, unit }: Range): [start: number, end: number] | undefined {
  const position = (index: number) => Math.max(index < 0 ? (length * 8) / unit + index : index, 0);
  const [start, end] = [position(first) * unit, Math.min((position(last) + 1) * unit, length * 8)];
  return start < end ? [start, end] : undefined;
}

/** BITCOUNT key [start end [BYTE | BIT]] */
const bitcount = command({ arity: -2, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const key = args.bytes();
  if (args.remaining === 1 || args.remaining > 3) throw syntaxError();
  const range = args.done ? EVERYTHING : { first: args.int(), last: args.int(), unit: readUnit(args) };
  const value = db.find(key, StringValue);
  if (!value || (range.last < range.first && range.first < 0)) return 0;
  const bits = bitsOf(value, range);
  return bits ? countOnes(value, ...bits) : 0;
});

/** BITPOS key 0 | 1 [start [end [BYTE | BIT]]] */
const bitpos = command({ arity: -3, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const [key, bit] = [args.bytes(), args.int()];
  if (bit !== 0 && bit !== 1) throw notZeroOrOne();
  if (args.remaining > 3) throw syntaxError();
  const first = args.done ? 0 : args.int();
  // Redis judges the unit before the end.
  const end = args.done ? undefined : args.bytes();
  const unit = readUnit(args);
  const last = end === undefined ? -1 : parseInt64(end);
  if (last === undefined) throw notInteger();

  const value = db.find(key, StringValue);
  if (!value) return bit === 1 ? -1 : 0;
  const bits = bitsOf(value, { first, last: Number(last), unit });
  if (!bits) return -1;
  // Without an end, the search goes on into the zeros behind the string.
  return findBit(value, bit, ...bits) ?? (bit === 0 && end === undefined ? value.length * 8 : -1);
});

const COMBINATIONS = new Map<string, Combination>([
  ["AND", (first, _any, all) => first & all],
  ["OR", (first, any) => first | any],
  ["XOR", (first, _any, _all, odd) => first ^ odd],
  ["NOT", (first) => ~first],
  ["DIFF", (first, any) => first & ~any],
  ["DIFF1", (first, any) => ~first & any],
  ["ANDOR", (first, any) => first & any],
  ["ONE", (first, any, _all, _odd, several) => (first ^ any) & ~several],
]);

/** BITOP AND | OR | XOR | NOT | DIFF | DIFF1 | ANDOR | ONE destination key… */
const bitop = command(
  { arity: -4, flags: ["write", "denyoom"], keys: keyRange(2, -1), note: "Has Redis 8's DIFF, DIFF1, ANDOR and ONE." },
  (db, args) => {
    const [operation, destination, keys] = [args.keyword(), args.bytes(), args.rest()];
    const combination = COMBINATIONS.get(operation);
    if (!combination) throw syntaxError();
    if (operation === "NOT" && keys.length > 1) throw needsOneSource();
    if (["DIFF", "DIFF1", "ANDOR"].includes(operation) && keys.length < 2) throw needsTwoSources(operation);
    // A missing key takes part as an empty string.
    const sources = keys.map((key) => db.forWrite(key, StringValue));
    const result = db.replace(destination, StringValue);
    combine(result, sources, combination);
    if (!result.isEmpty) db.notify("set", destination);
    return result.length;
  },
);

export const bitmapCommands: Declarations = {
  getbit,
  setbit,
  bitcount,
  bitpos,
  bitop,
  bitfield,
  bitfield_ro: bitfieldRo,
};
