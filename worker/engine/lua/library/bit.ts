/** The `bit` library: operations on signed 32-bit integers. */

import type { Arguments } from "../runtime/arguments.ts";
import { SIZE } from "../runtime/costs.ts";
import type { Run } from "../runtime/run.ts";
import type { NativeBody } from "../runtime/value.ts";
import { library } from "./define.ts";

const scratch = new DataView(new ArrayBuffer(8));
/** Adding this leaves a number's integer part, rounded to even, in the low bits of the double. */
const ALIGNER = 2 ** 52 + 2 ** 51;

function bits(args: Arguments, position: number): number {
  scratch.setFloat64(0, args.number(position) + ALIGNER);
  return scratch.getInt32(4);
}

const fold =
  (combine: (a: number, b: number) => number): NativeBody =>
  (args) => {
    let result = bits(args, 1);
    for (let i = args.count; i > 1; i--) result = combine(result, bits(args, i));
    return result;
  };

const shift =
  (move: (value: number, distance: number) => number): NativeBody =>
  (args) =>
    move(bits(args, 1), bits(args, 2) & 31) | 0;

/** bit.bswap(x) */
function bswap(args: Arguments): number {
  scratch.setInt32(0, bits(args, 1));
  return scratch.getInt32(0, true);
}

/** bit.tohex(x [, digits]). A negative number of digits asks for capitals. */
function tohex(args: Arguments, run: Run): string {
  const [value, digits] = [bits(args, 1), args.count < 2 ? 8 : bits(args, 2)];
  run.allocate(SIZE.string + 8);
  const all = (value >>> 0).toString(16).padStart(8, "0");
  const text = all.slice(8 - Math.min(Math.abs(digits), 8));
  return digits < 0 ? text.toUpperCase() : text;
}

export const bit = library({
  arshift: shift((value, distance) => value >> distance),
  band: fold((a, b) => a & b),
  bnot: (args) => ~bits(args, 1),
  bor: fold((a, b) => a | b),
  bswap,
  bxor: fold((a, b) => a ^ b),
  lshift: shift((value, distance) => value << distance),
  rol: shift((value, distance) => (value << distance) | (value >>> -distance)),
  ror: shift((value, distance) => (value >>> distance) | (value << -distance)),
  rshift: shift((value, distance) => value >>> distance),
  tobit: (args) => bits(args, 1),
  tohex,
});
