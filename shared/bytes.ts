/** Binary-safe values, held as strings of one byte per character. */

declare const brand: unique symbol;

/**
 * A string whose characters are all below 256. It compares in byte order and keys a `Map` as it is.
 * Text becomes `Bytes` at the borders only.
 */
export type Bytes = string & { readonly [brand]: true };

/** Brands a string known to hold one byte per character: an ASCII literal, a number, or pieces of other `Bytes`. */
export const bytes = (oneBytePerCharacter: string): Bytes => oneBytePerCharacter as Bytes;

export const EMPTY = bytes("");

export const slice = (value: Bytes, start: number, end?: number): Bytes => value.slice(start, end) as Bytes;

export const compare = (a: Bytes, b: Bytes): number => (a < b ? -1 : a > b ? 1 : 0);

/** Node and workerd convert natively, which pays for its call from about this length. Browsers take the loops. */
const NATIVE_FROM = 192;
const native: typeof Buffer | undefined = globalThis.Buffer;
const SPREAD_LIMIT = 8192;

export function fromArray(array: Uint8Array): Bytes {
  if (native && array.length >= NATIVE_FROM) {
    return native.from(array.buffer, array.byteOffset, array.length).toString("latin1") as Bytes;
  }
  if (array.length <= SPREAD_LIMIT) return Reflect.apply(String.fromCharCode, null, array);
  let result = "";
  for (let i = 0; i < array.length; i += SPREAD_LIMIT) result += fromArray(array.subarray(i, i + SPREAD_LIMIT));
  return result as Bytes;
}

export function toArray(value: Bytes): Uint8Array<ArrayBuffer> {
  const array = new Uint8Array(value.length);
  if (native && value.length >= NATIVE_FROM) native.from(array.buffer).write(value, "latin1");
  else for (let i = 0; i < value.length; i++) array[i] = value.charCodeAt(i);
  return array;
}

const NON_ASCII = /[\u0080-\uffff]/;
const encoder = new TextEncoder();
const lenient = new TextDecoder("utf-8", { fatal: false, ignoreBOM: true });
const strict = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export const isAscii = (value: string): boolean => !NON_ASCII.test(value);

/** The UTF-8 encoding of `text`. */
export const fromText = (text: string): Bytes => (isAscii(text) ? (text as Bytes) : fromArray(encoder.encode(text)));

/** Decodes UTF-8; what is not valid becomes U+FFFD. */
export const toText = (value: Bytes): string => (isAscii(value) ? value : lenient.decode(toArray(value)));

/** Decodes UTF-8, or answers `undefined` if that would lose anything. */
export function toExactText(value: Bytes): string | undefined {
  if (isAscii(value)) return value;
  try {
    return strict.decode(toArray(value));
  } catch {
    return undefined;
  }
}

export const toBase64 = (value: Bytes): string => btoa(value);

export function fromBase64(text: string): Bytes | undefined {
  try {
    return atob(text) as Bytes;
  } catch {
    return undefined;
  }
}
