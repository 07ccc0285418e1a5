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

/** The eight bytes as they are stored, the lowest first. */
export function crc64(input: Bytes): Bytes {
  let high = 0;
  let low = 0;
  for (let i = 0; i < input.length; i++) {
    const index = (low ^ input.charCodeAt(i)) & 0xff;
    low = ((low >>> 8) | (high << 24)) ^ LOW[index]!;
    high = (high >>> 8) ^ HIGH[index]!;
  }
  return bytes(littleEndian(low) + littleEndian(high));
}
