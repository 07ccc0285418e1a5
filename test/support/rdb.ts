/** RDB built by hand, in the encodings that no Redis of today writes. It shares only the checksum with the codec. */

import { crc64 } from "../../shared/rdb/crc64.ts";

const char = String.fromCharCode;

/** Two's complement, the lowest byte first. */
export const little = (value, width) =>
  char(...Array.from({ length: width }, (_, i) => Number((BigInt(value) >> BigInt(8 * i)) & 255n)));
export const big = (value, width) => [...little(value, width)].reverse().join("");

export const length = (value) =>
  value < 64 ? char(value) : value < 2 ** 32 ? `\x80${big(value, 4)}` : `\x81${big(value, 8)}`;
export const string = (value) => length(value.length) + value;
export const strings = (...values) => values.map(string).join("");

const ZIPLIST_INTEGERS = [
  ["\xfe", 1],
  ["\xc0", 2],
  ["\xf0", 3],
  ["\xd0", 4],
  ["\xe0", 8],
];

function ziplistElement(value) {
  if (typeof value === "string") {
    const size = value.length;
    return (size < 64 ? char(size) : size < 16_384 ? big(0x4000 | size, 2) : `\x80${big(size, 4)}`) + value;
  }
  if (value >= 0 && value <= 12) return char(0xf1 + value);
  const [marker, width] = ZIPLIST_INTEGERS.find(
    ([, width]) => BigInt.asIntN(8 * width, BigInt(value)) === BigInt(value),
  );
  return marker + little(value, width);
}

const shortOrLong = (size) => (size < 254 ? char(size) : `\xfe${little(size, 4)}`);

/** Numbers take the integer encodings. */
export function ziplist(...values) {
  let [body, last] = ["", ""];
  for (const value of values) {
    last = shortOrLong(last.length) + ziplistElement(value);
    body += last;
  }
  const header = little(body.length + 11, 4) + little(10 + body.length - last.length, 4) + little(values.length, 2);
  return string(`${header}${body}\xff`);
}

/** Each value is followed by two spare bytes. */
export function zipmap(...pairs) {
  const body = pairs.map(
    ([name, value]) => `${shortOrLong(name.length)}${name}${shortOrLong(value.length)}\x02${value}..`,
  );
  return string(`${char(pairs.length)}${body.join("")}\xff`);
}

/** Of strings shorter than 64 bytes. */
export function listpack(...values) {
  const body = values.map(String).map((value) => char(0x80 | value.length) + value + char(value.length + 1));
  return string(`${little(body.join("").length + 7, 4)}${little(values.length, 2)}${body.join("")}\xff`);
}

export const intset = (width, ...values) =>
  string(little(width, 4) + little(values.length, 4) + values.map((value) => little(value, width)).join(""));

/** LZF for `unit` repeated 1 + 264 × `runs` ÷ its length times. */
export function compressed(before, unit, runs, after) {
  const literal = (text) => (text ? char(text.length - 1) + text : "");
  const stored = literal(before + unit) + `\xe0\xff${char(unit.length - 1)}`.repeat(runs) + literal(after);
  return `\xc3${length(stored.length)}${length(before.length + unit.length + 264 * runs + after.length)}${stored}`;
}

const MODULE_ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

export function moduleValue(name, version, fields) {
  const bits = [...name].map((letter) => MODULE_ALPHABET.indexOf(letter).toString(2).padStart(6, "0")).join("");
  return `${length(BigInt(`0b${bits}`) * 1024n + BigInt(version))}${fields}\x00`;
}

const summed = (body) => body + crc64(body);

export const payload = (type, value, version = 9) => summed(char(type) + value + little(version, 2));
export const key = (type, name, value) => char(type) + string(name) + value;
export const file = (body, header = "REDIS0009") => summed(`${header}${body}\xff`);
