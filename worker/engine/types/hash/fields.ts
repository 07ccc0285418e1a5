/** What the two encodings of a hash have in common. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import type { Entry } from "../../../storage/tree.ts";

export interface Field {
  readonly name: Bytes;
  readonly value: Bytes;
  /** Unix milliseconds below 2^48; 0 for never. The field is gone once this is less than the clock. */
  readonly expiresAt: number;
}

/** Only `expired` tells of fields that have expired. Every change keeps `body.sweepAt` at the earliest stored time. */
export interface Fields {
  readonly size: number;
  /** How many fields have expired and are still stored. */
  readonly expired: number;
  find(name: Bytes): Field | undefined;
  /** `index` must be below the size. */
  at(index: number): Field;
  all(): Generator<Field>;
  scan(cursor: number, count: number): Generator<Entry, number>;
  /** Answers whether the field is new. */
  put(field: Field): boolean;
  /** Answers whether there was a field. If not, nothing changes. */
  remove(name: Bytes): boolean;
  /** Removes a bounded number of expired fields. */
  sweep(): void;
}

export const TIME_BYTES = 6;

/** Big-endian, so that bytes sort as their numbers do. */
export function encodeUnsigned(value: number, width: number): Bytes {
  let encoded = "";
  for (let rest = value; encoded.length < width; rest = Math.floor(rest / 256)) {
    encoded = String.fromCharCode(rest % 256) + encoded;
  }
  return bytes(encoded);
}

export const encodeTime = (time: number): Bytes => encodeUnsigned(time, TIME_BYTES);

export function decodeTime(source: Bytes, offset = 0): number {
  let time = 0;
  for (let i = offset; i < offset + TIME_BYTES; i++) time = time * 256 + source.charCodeAt(i);
  return time;
}
