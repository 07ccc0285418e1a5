/**
 * The arithmetic of INCRBYFLOAT. Redis adds in x86's 80-bit `long double` and prints 17 decimals, which is why
 * 0.1 + 0.2 is 0.3 there. No JavaScript library has that format, so it is emulated here on BigInt.
 */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { DECIMAL_FLOAT, HEX_FLOAT, INFINITY } from "./numbers.ts";

/** `mantissa` × 2^`exponent`, or an infinity. */
export type LongDouble = { readonly mantissa: bigint; readonly exponent: number } | "infinite";

export const ZERO: LongDouble = { mantissa: 0n, exponent: 0 };

const MANTISSA_BITS = 64;
/** Every finite value is below 2^MAX_POWER, and a multiple of 2^MIN_EXPONENT. */
const MAX_POWER = 16_384;
const MIN_EXPONENT = -16_445;
const MAX_TEXT_BYTES = 5 * 1024 - 1;
/** Past this written exponent, a text of that length is out of range whatever its digits. */
const MAX_WRITTEN_EXPONENT = 40_000;
const DECIMALS = 17;

export function parseLongDouble(text: Bytes): LongDouble | undefined {
  if (text.length > MAX_TEXT_BYTES) return undefined;
  if (INFINITY.test(text)) return "infinite";
  const decimal = DECIMAL_FLOAT.exec(text);
  const parts = decimal ?? HEX_FLOAT.exec(text);
  if (!parts) return undefined;
  const [, sign, whole, fraction = "", written = "0"] = parts;
  const digits = BigInt(`${decimal ? "" : "0x"}${whole}${fraction}`) * (sign === "-" ? -1n : 1n);
  if (digits === 0n) return ZERO;
  if (Math.abs(Number(written)) > MAX_WRITTEN_EXPONENT) return undefined;

  const power = Number(written) - fraction.length * (decimal ? 1 : 4);
  const scale = (decimal ? 10n : 2n) ** BigInt(Math.abs(power));
  const value = power < 0 ? nearest(digits, scale, 0) : nearest(digits * scale, 1n, 0);
  return value === "infinite" || value.mantissa === 0n ? undefined : value;
}

/** The sum as Redis prints it, or `undefined` if it is not finite. */
export function addLongDoubles(a: LongDouble, b: LongDouble): Bytes | undefined {
  if (a === "infinite" || b === "infinite") return undefined;
  const exponent = Math.min(a.exponent, b.exponent);
  const exact = (a.mantissa << BigInt(a.exponent - exponent)) + (b.mantissa << BigInt(b.exponent - exponent));
  const sum = nearest(exact, 1n, exponent);
  if (sum === "infinite") return undefined;

  const scaled = divideToEven(magnitude(sum.mantissa) * 10n ** BigInt(DECIMALS), 1n, sum.exponent);
  const digits = String(scaled).padStart(DECIMALS + 1, "0");
  const fraction = digits.slice(-DECIMALS).replace(/0+$/, "");
  return bytes(
    `${sum.mantissa < 0n && scaled > 0n ? "-" : ""}${digits.slice(0, -DECIMALS)}${fraction && `.${fraction}`}`,
  );
}

const magnitude = (value: bigint) => (value < 0n ? -value : value);
const bitLength = (value: bigint) => value.toString(2).length;

/** The long double closest to `numerator` / `denominator` × 2^`power`. */
function nearest(numerator: bigint, denominator: bigint, power: number): LongDouble {
  if (numerator === 0n) return ZERO;
  const size = magnitude(numerator);
  const estimate = bitLength(size) - bitLength(denominator);
  const reaches = estimate >= 0 ? size >= denominator << BigInt(estimate) : size << BigInt(-estimate) >= denominator;
  const exponent = Math.max(power + estimate + (reaches ? 1 : 0) - MANTISSA_BITS, MIN_EXPONENT);
  const mantissa = divideToEven(size, denominator, power - exponent);
  if (bitLength(mantissa) + exponent > MAX_POWER) return "infinite";
  return { mantissa: numerator < 0n ? -mantissa : mantissa, exponent };
}

/** `numerator` / `denominator` × 2^`power`, rounded to a whole number with ties to even. */
function divideToEven(numerator: bigint, denominator: bigint, power: number): bigint {
  const top = numerator << BigInt(Math.max(power, 0));
  const bottom = denominator << BigInt(Math.max(-power, 0));
  const quotient = top / bottom;
  const twiceRest = 2n * (top % bottom);
  return twiceRest > bottom || (twiceRest === bottom && quotient % 2n === 1n) ? quotient + 1n : quotient;
}
