/** Redis's checksum: CRC-64 with the Jones polynomial, reflected. It works in 32-bit halves, as BigInt is slow. */

import { type Bytes, bytes } from "../bytes.ts";

const POLYNOMIAL = 0x95ac9329ac4bc9b5n;

const TABLE = Array.from({ length: 256 }, (_, byte) => {
  let remainder = BigInt(byte);
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >> 1n) ^ (remainder & 1n ? POLYNOMIAL : 0n);
  return remainder;
});
const HIGH = Int32Array.from(TABLE, (remainder) => Number(remainder >> 32n));
const LOW = Int32Array.from(TABLE, (remainder) => Number(BigInt.asUintN(32, remainder)));

const littleEndian = (word: number) =>
  String.fromCharCode(word & 0xff, (word >>> 8) & 0xff, (word >>> 16) & 0xff, word >>> 24);

const wordAt = (sum: Bytes, at: number) =>
  sum.charCodeAt(at) | (sum.charCodeAt(at + 1) << 8) | (sum.charCodeAt(at + 2) << 16) | (sum.charCodeAt(at + 3) << 24);

/** The checksum of nothing. At the end of a file it says that none was computed. */
export const NO_CHECKSUM = bytes("\0".repeat(8));

/** The eight bytes as they are stored, the lowest first. `before` is the checksum of what precedes `input`. */
export function crc64(input: Bytes, before = NO_CHECKSUM): Bytes {
  let high = wordAt(before, 4);
  let low = wordAt(before, 0);
  for (let i = 0; i < input.length; i++) {
    const index = (low ^ input.charCodeAt(i)) & 0xff;
    low = ((low >>> 8) | (high << 24)) ^ LOW[index]!;
    high = (high >>> 8) ^ HIGH[index]!;
  }
  return bytes(littleEndian(low) + littleEndian(high));
}
