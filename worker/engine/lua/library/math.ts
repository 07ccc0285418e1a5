/** The `math` library. */

import type { Arguments } from "../runtime/arguments.ts";
import { power } from "../runtime/operators.ts";
import type { Run } from "../runtime/run.ts";
import { type NativeBody, NO_RESULTS, type Results } from "../runtime/value.ts";
import { library, perRun } from "./define.ts";

const HALF = 2 ** 24;
const MAX_RANDOM = 2 ** 31 - 1;

/** POSIX's `lrand48`, which Redis uses too. Its 48 bits are kept in two halves, whose products fit a double. */
class Random {
  private high = 0;
  private low = 0;

  constructor(seed: number) {
    this.seed(seed);
  }

  seed(seed: number): void {
    this.high = seed >>> 8;
    this.low = ((seed & 0xff) << 16) | 0x330e;
  }

  /** From 0 to below 1. */
  next(): number {
    const low = this.low * 0xece66d + 0xb;
    this.high = (this.high * 0xece66d + this.low * 0x5de + Math.floor(low / HALF)) & (HALF - 1);
    this.low = low & (HALF - 1);
    return (((this.high << 7) | (this.low >> 17)) % MAX_RANDOM) / MAX_RANDOM;
  }
}

const generator = perRun((run) => new Random(run.seed));

/** math.random([[low,] high]) */
function random(args: Arguments, run: Run): number {
  const fraction = generator(run).next();
  if (args.count === 0) return fraction;
  if (args.count > 2) throw run.error("wrong number of arguments");
  const [low, high] = [args.count === 2 ? args.int(1) : 1, args.int(args.count)];
  if (low > high) throw args.error(args.count, "interval is empty");
  return Math.floor(fraction * (high - low + 1)) + low;
}

/** In three steps, since a power of two may overflow where the product does not. */
function scale(value: number, exponent: number): number {
  const clamped = Math.max(-2200, Math.min(exponent, 2200));
  const third = Math.trunc(clamped / 3);
  return value * 2 ** third * 2 ** third * 2 ** (clamped - 2 * third);
}

/** math.frexp(x) */
function frexp(args: Arguments): Results {
  const value = args.number(1);
  if (value === 0 || !Number.isFinite(value)) return [value, 0];
  // The logarithm can round up to the next integer.
  let exponent = Math.floor(Math.log2(Math.abs(value))) + 1;
  if (Math.abs(scale(value, -exponent)) < 0.5) exponent--;
  return [scale(value, -exponent), exponent];
}

/** math.modf(x) */
function modf(args: Arguments): Results {
  const value = args.number(1);
  return [Math.trunc(value), Math.abs(value) === Infinity ? 1 / value : value % 1];
}

const extreme =
  (sign: 1 | -1): NativeBody =>
  (args) => {
    let best = args.number(1);
    for (let i = 2; i <= args.count; i++) {
      const candidate = args.number(i);
      if (sign * candidate > sign * best) best = candidate;
    }
    return best;
  };

const unary =
  (operation: (x: number) => number): NativeBody =>
  (args) =>
    operation(args.number(1));

const fmod: NativeBody = (args) => args.number(1) % args.number(2);
const RADIANS_PER_DEGREE = Math.PI / 180;

export const math = library({
  abs: unary(Math.abs),
  acos: unary(Math.acos),
  asin: unary(Math.asin),
  atan: unary(Math.atan),
  atan2: (args) => Math.atan2(args.number(1), args.number(2)),
  ceil: (args) => Math.ceil(args.number(1)),
  cos: unary(Math.cos),
  cosh: unary(Math.cosh),
  deg: unary((radians) => radians / RADIANS_PER_DEGREE),
  exp: unary(Math.exp),
  floor: (args) => Math.floor(args.number(1)),
  fmod,
  frexp,
  huge: Infinity,
  ldexp: (args) => scale(args.number(1), args.int(2)),
  log: unary(Math.log),
  log10: unary(Math.log10),
  max: extreme(1),
  min: extreme(-1),
  mod: fmod,
  modf,
  pi: Math.PI,
  pow: (args) => power(args.number(1), args.number(2)),
  rad: unary((degrees) => degrees * RADIANS_PER_DEGREE),
  random,
  randomseed: (args, run) => {
    generator(run).seed(args.int(1));
    return NO_RESULTS;
  },
  sin: unary(Math.sin),
  sinh: unary(Math.sinh),
  sqrt: unary(Math.sqrt),
  tan: unary(Math.tan),
  tanh: unary(Math.tanh),
});
