import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

const LAST_BIT = 2 ** 27 - 1;

function rowsWritten(engine, ...argv) {
  const before = engine.sql.rowsWritten;
  expect(engine.call(...argv)).not.toHaveProperty("error");
  return engine.sql.rowsWritten - before;
}

test.each([
  ["DIFF", "\x80\x00\x00"],
  ["DIFF1", "\x0e\xff\x01"],
  ["ANDOR", "\x70\x00\x00"],
  ["ONE", "\x86\xf0\x01"],
])("BITOP %s combines every pattern of three bits, within a block and across several", (operation, result) => {
  const { call } = createEngine();
  for (const offset of [0, 65_535]) {
    call("DEL", "x", "y", "z");
    call("SETRANGE", "x", offset, "\xf0");
    call("SETRANGE", "y", offset, "\x6c\xff");
    call("SETRANGE", "z", offset, "\x5a\x0f\x01");
    expect(call("BITOP", operation, "x", "x", "y", "missing", "z")).toBe(offset + 3);
    expect(call("GET", "x")).toBe("\0".repeat(offset) + result);
  }
});

test.each(["DIFF", "DIFF1", "ANDOR"])("BITOP %s needs two sources", (operation) => {
  expect(createEngine().call("BITOP", operation.toLowerCase(), "out", "x")).toEqual({
    error: `ERR BITOP ${operation} must be called with at least two source keys.`,
  });
});

test("bits end with the longest string, and the error names that limit", () => {
  const { call } = createEngine();
  expect(call("SETBIT", "b", LAST_BIT + 1, 1).error).toMatch(/^ERR bit offset .* 16 MiB/);
  expect(call("BITFIELD", "b", "SET", "u8", 0, 1, "SET", "u2", LAST_BIT, 1).error).toContain("16 MiB");
  expect(call("EXISTS", "b")).toBe(0);
  expect(call("SETBIT", "b", LAST_BIT, 1)).toBe(0);
  expect([call("STRLEN", "b"), call("BITCOUNT", "b"), call("BITPOS", "b", 1)]).toEqual([16 << 20, 1, LAST_BIT]);
});

test("a bit of a 16 MiB string costs one chunk, and a bit that is already set nothing", () => {
  const engine = createEngine();
  engine.call("SET", "b", "\x01".repeat(16 << 20));
  engine.evict();
  const { rowsRead } = engine.sql;
  expect(rowsWritten(engine, "SETBIT", "b", 70_000_000, 1)).toBeLessThanOrEqual(3);
  expect(engine.sql.rowsRead - rowsRead).toBeLessThanOrEqual(5);
  expect(rowsWritten(engine, "SETBIT", "b", 70_000_000, 1)).toBe(0);
  expect(rowsWritten(engine, "BITFIELD", "b", "INCRBY", "u8", 0, 0, "OVERFLOW", "FAIL", "SET", "u2", 0, 9)).toBe(0);
});

test("thousands of fields in one BITFIELD rewrite each chunk once", () => {
  const engine = createEngine();
  engine.call("SET", "b", "\0".repeat(128 << 10));
  const writes = Array.from({ length: 5000 }, (_, i) => ["SET", "u1", i * 200, 1]);
  expect(rowsWritten(engine, "BITFIELD", "b", ...writes.flat())).toBeLessThanOrEqual(3);
  expect(engine.call("BITCOUNT", "b")).toBe(5000);
});

test("BITOP stores no chunk of zeros", () => {
  const engine = createEngine();
  engine.call("SETBIT", "a", 50_000_000, 1);
  engine.call("SETBIT", "b", 3, 1);
  const before = engine.storedPages();
  engine.call("BITOP", "OR", "c", "a", "b");
  expect(engine.storedPages() - before).toBe(2);
  expect(engine.call("BITFIELD_RO", "c", "GET", "u4", 0, "GET", "u1", 50_000_000)).toEqual([1, 1]);
});

test("a saturating SET of the lowest integer stores the field's minimum", () => {
  const { call } = createEngine();
  expect(call("BITFIELD", "b", "OVERFLOW", "SAT", "SET", "i8", 0, -(2n ** 63n), "GET", "i8", 0)).toEqual([0, -128]);
});

test("a malformed range is refused even for a missing key", () => {
  const { call } = createEngine();
  expect(call("BITCOUNT", "missing", 0)).toEqual({ error: "ERR syntax error" });
  expect(call("BITPOS", "missing", 1, "x")).toEqual({ error: "ERR value is not an integer or out of range" });
});

test("bitmap commands send Redis's events", () => {
  const { call, published } = createEngine();
  call("CONFIG", "SET", "notify-keyspace-events", "KA");
  call("SETBIT", "a", 0, 0);
  call("SETBIT", "a", 0, 0);
  call("BITFIELD", "a", "INCRBY", "u8", 0, 1);
  call("BITOP", "NOT", "a", "a");
  call("BITOP", "NOT", "a", "missing");
  expect(published.map(([, event]) => event)).toEqual(["setbit", "setbit", "set", "del"]);
});
