import * as fc from "fast-check";
import { expect, test } from "vitest";
import { fromText, toText } from "../../../shared/bytes.ts";
import { MAX_JSON_MEMBERS, MiB } from "../../../shared/limits.ts";
import { replyOrError } from "../../../shared/reply.ts";
import { Budget } from "../../../worker/engine/json/budget.ts";
import { parseJson } from "../../../worker/engine/json/parse.ts";

function canonical(text) {
  const result = replyOrError(() => parseJson(fromText(text), new Budget()));
  return typeof result === "string" ? toText(result) : { error: result.text };
}

test.each([
  [' {\r\n\t"a" : [ 1 , true , null ] , "b" : { } }\r\n', '{"a":[1,true,null],"b":{}}'],
  ['{"b":1,"10":2,"2":3,"__proto__":4}', '{"b":1,"10":2,"2":3,"__proto__":4}'],
  ['[{"a":1,"b":{"c":1,"c":2},"\\u0061":3}]', '[{"a":3,"b":{"c":2}}]'],
  ["[9007199254740993,-12345678901234567890123456789]", "[9007199254740993,-12345678901234567890123456789]"],
  ["[1.0,1.50,1e2,1E+15,1e16,0.00001,1e-6,-0,0e0]", "[1.0,1.5,100.0,1000000000000000.0,1e16,0.00001,1e-6,-0.0,0.0]"],
  ['"\\u00e9\\ud83d\\ude00\\/\\u000A\\u001F\\u0022\\\\u0041"', '"é😀/\\n\\u001f\\"\\\\u0041"'],
])("%s is kept as %s", (input, expected) => {
  expect(canonical(input)).toBe(expected);
});

test.each([
  ["", "EOF while parsing a value at line 1 column 0"],
  ["hello", "expected value at line 1 column 1"],
  ["\ufeff{}", "expected value at line 1 column 1"],
  ["nope", "expected ident at line 1 column 2"],
  ["[1", "EOF while parsing a list at line 1 column 2"],
  ["[1,\n2,]", "trailing comma at line 2 column 3"],
  ["[1 2]", "expected `,` or `]` at line 1 column 4"],
  ["{a:1}", "key must be a string at line 1 column 2"],
  ['{"a" 1}', "expected `:` at line 1 column 6"],
  ["{} x", "trailing characters at line 1 column 4"],
  ["01", "invalid number at line 1 column 2"],
  ["[1.]", "invalid number at line 1 column 4"],
  ["1e999", "number out of range at line 1 column 5"],
  ['"a', "EOF while parsing a string at line 1 column 2"],
  ['"\\x"', "invalid escape at line 1 column 3"],
  ['"\\udc00"', "lone leading surrogate in hex escape at line 1 column 7"],
  ['"a\tb"', "control character (\\u0000-\\u001F) found while parsing a string at line 1 column 3"],
])("%j is refused with its fault", (input, error) => {
  expect(canonical(input)).toEqual({ error });
});

test("bytes that are not UTF-8 are refused", () => {
  expect(() => parseJson('"\xff"', new Budget())).toThrow("UTF-8");
});

test("it accepts what JSON.parse accepts, with the same meaning", () => {
  const pieces = [...'[]{}:," \\-.e01', '"a"', '"a":', "true", "null", "\\n", "\\u0041", "é", "[1,", '{"a":'];
  const texts = fc.oneof(
    fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((chosen) => chosen.join("")),
    fc.jsonValue({ stringUnit: "grapheme" }).map((value) => JSON.stringify(value, null, 1)),
  );
  const meaning = (text) => {
    try {
      return JSON.stringify(JSON.parse(text));
    } catch {
      return "malformed";
    }
  };
  const agrees = (text) => {
    const result = canonical(text);
    expect(result.error ? "malformed" : JSON.stringify(JSON.parse(result))).toBe(meaning(text));
    if (!result.error) expect(canonical(result)).toBe(result);
  };
  fc.assert(fc.property(texts, agrees), { seed: 1, numRuns: 5000 });
});

test("nesting ends at 128, and brackets in strings do not count", () => {
  const nested = (depth) => `${"[".repeat(depth)}"[[{"${"]".repeat(depth)}`;
  expect(canonical(nested(128))).toBe(nested(128));
  expect(canonical(nested(129)).error).toMatch(/at most 128 deep/);
  expect(canonical("[".repeat(MiB)).error).toMatch(/at most 128 deep/);
});

test("members count together along a chain of objects, and not side by side", () => {
  const half = Array.from({ length: MAX_JSON_MEMBERS / 2 }, (_, i) => `"${i}":0`).join();
  expect(canonical(`[{${half}},{${half}},{${half}}]`).error).toBeUndefined();
  expect(canonical(`{"inner":[{${half}}],${half}}`).error).toMatch(/at most 250000 members/);
});
