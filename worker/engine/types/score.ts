/** Scores as eight bytes that sort as the numbers do: a big-endian double, inverted if negative, else with its top bit set. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";

export const SCORE_BYTES = 8;

const SIGN = 0x80;
const view = new DataView(new ArrayBuffer(SCORE_BYTES));
const octets = new Uint8Array(view.buffer);

function invert(): void {
  view.setUint32(0, ~view.getUint32(0));
  view.setUint32(4, ~view.getUint32(4));
}

/** -0 comes just before 0. */
export function encodeScore(score: number): Bytes {
  view.setFloat64(0, score);
  if (octets[0]! & SIGN) invert();
  else octets[0]! |= SIGN;
  return bytes(Reflect.apply(String.fromCharCode, null, octets));
}

/** Reads the score that `encoded` begins with. */
export function decodeScore(encoded: Bytes): number {
  for (let i = 0; i < SCORE_BYTES; i++) octets[i] = encoded.charCodeAt(i);
  if (octets[0]! & SIGN) octets[0]! ^= SIGN;
  else invert();
  return view.getFloat64(0);
}

/** The least string above every string that begins with this encoded score. */
export function pastScore(encoded: Bytes): Bytes {
  let last = SCORE_BYTES - 1;
  while (encoded.charCodeAt(last) === 0xff) last--;
  return bytes(encoded.slice(0, last) + String.fromCharCode(encoded.charCodeAt(last) + 1));
}
