/** Doubles as Redis prints them in replies. */

import { type Bytes, bytes } from "./bytes.ts";

const WHOLE_LIMIT = 2 ** 62;

/** The shortest digits that read back exactly. Whole numbers up to 2^62 are written out in full. */
export function formatDouble(value: number): Bytes {
  if (Number.isNaN(value)) return bytes("nan");
  if (!Number.isFinite(value)) return bytes(value > 0 ? "inf" : "-inf");
  if (Object.is(value, -0)) return bytes("-0");
  if (Number.isSafeInteger(value)) return bytes(String(value));
  if (Number.isInteger(value) && Math.abs(value) <= WHOLE_LIMIT) return bytes(String(BigInt(value)));

  const scientific = value.toExponential();
  const [mantissa = "", power = ""] = scientific.split("e");
  const digits = mantissa.replace(/[-.]/g, "");
  const exponent = Number(power);
  const trailingZeros = exponent - digits.length + 1;
  if (trailingZeros >= 0) {
    return bytes(trailingZeros < 8 ? `${value < 0 ? "-" : ""}${digits}${"0".repeat(trailingZeros)}` : scientific);
  }
  return bytes(trailingZeros > -7 || Math.abs(exponent) < 4 ? String(value) : scientific);
}
