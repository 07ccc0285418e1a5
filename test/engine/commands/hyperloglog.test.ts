import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

const numbers = (length) => Array.from({ length }, (_, i) => i);
const CORRUPT = { error: "INVALIDOBJ Corrupted HLL object detected" };

test.each([10, 20_000])("of %i elements, only a change costs a row", (count) => {
  const { call, sql } = createEngine();
  call("PFADD", "h", ...numbers(count));
  const before = sql.rowsWritten;
  expect(Math.abs(call("PFCOUNT", "h") / count - 1)).toBeLessThan(0.02);
  expect(call("PFADD", "h", 1, 2, 3)).toBe(0);
  expect(call("PFMERGE", "h", "missing")).toBe("OK");
  expect(sql.rowsWritten).toBe(before);
  expect(call("PFADD", "h", ...numbers(100).map((n) => `new ${n}`))).toBe(1);
  expect(sql.rowsWritten).toBe(before + 1);
});

test("a count that Redis saved is believed until the next change", () => {
  const { call } = createEngine();
  call("SET", "h", "HYLL\x01\0\0\0\x2a\0\0\0\0\0\0\0\x7f\xff");
  expect(call("PFCOUNT", "h")).toBe(42);
  call("PFADD", "h", "a");
  expect(call("PFCOUNT", "h")).toBe(1);
});

test.each([
  ["too few registers", "\x00"],
  ["a run too many", "\x7f\xff\x80"],
  ["half a run", "\x7f"],
  ["no runs", ""],
  ["lengths that pass 32 bits", "\x7f\xff".repeat(2 ** 18 + 1)],
])("a sparse string with %s is corrupt", (_, runs) => {
  const { call } = createEngine();
  call("SET", "h", `HYLL\x01\0\0\0\0\0\0\0\0\0\0\x80${runs}`);
  expect([call("PFCOUNT", "h"), call("PFCOUNT", "h", "h"), call("PFMERGE", "out", "h")]).toEqual(
    Array(3).fill(CORRUPT),
  );
  expect(call("EXISTS", "out")).toBe(0);
});

test("forged registers count as the largest integer", () => {
  const { call } = createEngine();
  call("SET", "h", `${"HYLL".padEnd(15, "\0")}\x80${"\xff".repeat(12_288)}`);
  expect(call("PFCOUNT", "h")).toBe(2n ** 63n - 1n);
});

test("PFADD and PFMERGE send the event pfadd", () => {
  const { call, published } = createEngine();
  call("CONFIG", "SET", "notify-keyspace-events", "KA");
  call("PFADD", "a", "x");
  call("PFADD", "a", "x");
  call("PFMERGE", "b", "a");
  expect(published).toEqual([
    ["__keyspace@0__:a", "pfadd"],
    ["__keyspace@0__:b", "pfadd"],
  ]);
});
