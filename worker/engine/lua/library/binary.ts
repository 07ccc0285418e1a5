/** Numbers as bytes, for `struct` and `cmsgpack`. */

import { toUnsigned } from "../runtime/numbers.ts";

export type ByteOrder = "big" | "little";

const scratch = new DataView(new ArrayBuffer(8));

/** The low `size` bytes of the scratch word, with zeros beyond its eight. */
function store(size: number, order: ByteOrder): string {
  let text = "";
  for (let i = 0; i < size; i++) {
    const significance = order === "little" ? i : size - 1 - i;
    text += String.fromCharCode(significance < 8 ? scratch.getUint8(significance) : 0);
  }
  return text;
}

/** Fills the scratch word from `size` bytes, extending their sign if asked. */
function load(data: string, start: number, size: number, order: ByteOrder, isSigned = false): void {
  const byteAt = (significance: number) =>
    data.charCodeAt(start + (order === "little" ? significance : size - 1 - significance));
  const filler = isSigned && size > 0 && byteAt(size - 1) >= 0x80 ? 0xff : 0;
  for (let i = 0; i < 8; i++) scratch.setUint8(i, i < size ? byteAt(i) : filler);
}

export function encodeInteger(value: number, size: number, order: ByteOrder): string {
  if ((value | 0) === value) {
    scratch.setInt32(0, value, true);
    scratch.setInt32(4, value >> 31, true);
  } else scratch.setBigUint64(0, toUnsigned(value), true);
  return store(size, order);
}

export function decodeInteger(data: string, start: number, size: number, order: ByteOrder, isSigned: boolean): number {
  load(data, start, size, order, isSigned);
  const high = isSigned ? scratch.getInt32(4, true) : scratch.getUint32(4, true);
  return high * 2 ** 32 + scratch.getUint32(0, true);
}

/** `size` is 4 or 8. */
export function encodeFloat(value: number, size: number, order: ByteOrder): string {
  if (size === 4) scratch.setFloat32(0, value, true);
  else scratch.setFloat64(0, value, true);
  return store(size, order);
}

export function decodeFloat(data: string, start: number, size: number, order: ByteOrder): number {
  load(data, start, size, order);
  return size === 4 ? scratch.getFloat32(0, true) : scratch.getFloat64(0, true);
}
