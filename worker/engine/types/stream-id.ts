/** Stream IDs: a time and a sequence number, each of 64 bits without a sign. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";

declare const brand: unique symbol;

/** Both numbers in `sortable` form. IDs therefore compare with `<` and `===`, and are tree keys as they are. */
export type StreamId = Bytes & { readonly [brand]: true };

/** A `bigint` only where a `number` would not be exact, so `===` compares them. */
export type Uint64 = number | bigint;

export const UINT64_MAX = 2n ** 64n - 1n;

const narrow = (value: bigint): Uint64 => (value <= Number.MAX_SAFE_INTEGER ? Number(value) : value);
const plusOne = (value: Uint64): Uint64 =>
  value < Number.MAX_SAFE_INTEGER ? Number(value) + 1 : narrow(BigInt(value) + 1n);
const minusOne = (value: Uint64): Uint64 => narrow(BigInt(value) - 1n);

/** A byte of length, then the number big-endian without leading zeros. Byte order is then numeric order. */
export function sortable(value: Uint64): Bytes {
  let digits = "";
  if (typeof value === "number") {
    for (let rest = value; rest > 0; rest = Math.floor(rest / 256)) digits = String.fromCharCode(rest % 256) + digits;
  } else {
    for (let rest = value; rest > 0n; rest >>= 8n) digits = String.fromCharCode(Number(rest & 255n)) + digits;
  }
  return bytes(String.fromCharCode(digits.length) + digits);
}

function readSortable(input: Bytes, at: number): Uint64 {
  const last = at + input.charCodeAt(at);
  let value = 0;
  for (let i = at + 1; i <= last; i++) value = value * 256 + input.charCodeAt(i);
  if (Number.isSafeInteger(value)) return value;
  let exact = 0n;
  for (let i = at + 1; i <= last; i++) exact = (exact << 8n) | BigInt(input.charCodeAt(i));
  return exact;
}

export const streamId = (time: Uint64, sequence: Uint64) => (sortable(time) + sortable(sequence)) as StreamId;
export const timeOf = (id: StreamId): Uint64 => readSortable(id, 0);
export const sequenceOf = (id: StreamId): Uint64 => readSortable(id, 1 + id.charCodeAt(0));
export const formatId = (id: StreamId): Bytes => bytes(`${timeOf(id)}-${sequenceOf(id)}`);

export const MIN_ID = streamId(0, 0);
export const MAX_ID = streamId(UINT64_MAX, UINT64_MAX);

export function idAfter(id: StreamId): StreamId | undefined {
  if (id === MAX_ID) return undefined;
  const [time, sequence] = [timeOf(id), sequenceOf(id)];
  return sequence === UINT64_MAX ? streamId(plusOne(time), 0) : streamId(time, plusOne(sequence));
}

export function idBefore(id: StreamId): StreamId | undefined {
  if (id === MIN_ID) return undefined;
  const [time, sequence] = [timeOf(id), sequenceOf(id)];
  return sequence === 0 ? streamId(minusOne(time), UINT64_MAX) : streamId(time, minusOne(sequence));
}

/** Unlike other integers, the parts of an ID may have leading space, a plus sign and leading zeros. */
const ID = /^[\t-\r ]*\+?(\d+)(?:-[\t-\r ]*\+?(\d+))?$/;
const LONGEST_ID = 127;

function toUint64(digits: string): Uint64 {
  const value = Number(digits);
  return Number.isSafeInteger(value) ? value : BigInt(digits);
}

/** `time-sequence`, or a time alone. */
export function parseId(text: Bytes, missingSequence: Uint64 = 0): StreamId | undefined {
  const parts = text.length <= LONGEST_ID && ID.exec(text);
  if (!parts) return undefined;
  const [time, sequence] = [toUint64(parts[1]!), parts[2] === undefined ? missingSequence : toUint64(parts[2])];
  return time > UINT64_MAX || sequence > UINT64_MAX ? undefined : streamId(time, sequence);
}
