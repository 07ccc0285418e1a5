import { expect, test } from "vitest";
import { crc64 } from "../../../shared/rdb/crc64.ts";
import { RdbReader, RdbWriter } from "../../../shared/rdb/encoding.ts";

test("the checksum has its catalogued check value", () => {
  expect(Buffer.from(crc64("123456789"), "latin1").readBigUInt64LE()).toBe(0xe9c6d914c4b8d9can);
});

test.each([
  [63, "\x3f"],
  [64, "\x40\x40"],
  [16_383, "\x7f\xff"],
  [16_384, "\x80\x00\x00\x40\x00"],
  [2 ** 32, "\x81\x00\x00\x00\x01\x00\x00\x00\x00"],
])("the length %i takes its shortest form", (length, encoded) => {
  expect(new RdbWriter().length(length).finish()).toBe(encoded);
  expect(new RdbReader(encoded).length()).toBe(length);
});

test.each([
  ["\xc0\xff", "-1"],
  ["\xc1\x39\x30", "12345"],
  ["\xc2\x00\x00\x00\x80", "-2147483648"],
  ["\xc3\x06\x0c\x01ab\xe0\x01\x01", "abababababab"],
])("a string in a special encoding is read (%#)", (encoded, value) => {
  expect(new RdbReader(encoded).string()).toBe(value);
});
