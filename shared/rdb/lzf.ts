/** Reads LZF, with which Redis compresses strings. The npm package `lzfjs` needs Node and does not bound its output. */

import { type Bytes, fromArray } from "../bytes.ts";

const LONGEST_LITERAL = 32;
const EXTENDED_MATCH = 7;
const SHORTEST_MATCH = 2;
/** Three bytes stand for 264 at most. */
const BEST_RATIO = 88;

/** Answers `undefined` unless `input` is well formed and expands to exactly `length` bytes. */
export function decompress(input: Bytes, length: number): Bytes | undefined {
  if (length > BEST_RATIO * input.length) return undefined;
  const output = new Uint8Array(length);
  let written = 0;
  for (let at = 0; at < input.length; ) {
    const control = input.charCodeAt(at++);
    if (control < LONGEST_LITERAL) {
      const end = at + control + 1;
      if (end > input.length) return undefined;
      while (at < end) output[written++] = input.charCodeAt(at++);
    } else {
      const short = control >> 5;
      const end = written + SHORTEST_MATCH + short + (short === EXTENDED_MATCH ? input.charCodeAt(at++) : 0);
      const distance = ((control & 0x1f) << 8) + input.charCodeAt(at++) + 1;
      if (at > input.length || distance > written || end > length) return undefined;
      for (; written < end; written++) output[written] = output[written - distance]!;
    }
  }
  return written === length ? fromArray(output) : undefined;
}
