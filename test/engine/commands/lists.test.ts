import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

const numbers = (length, width = 0) => Array.from({ length }, (_, i) => String(i).padStart(width, "0"));

function rowsOf(engine, ...argv) {
  engine.evict();
  const { rowsRead, rowsWritten } = engine.sql;
  const reply = engine.call(...argv);
  return { reply, read: engine.sql.rowsRead - rowsRead, written: engine.sql.rowsWritten - rowsWritten };
}

test("a list is a listpack up to list-max-listpack-size elements, and again at half of that", () => {
  const { call } = createEngine();
  call("CONFIG", "SET", "list-max-listpack-size", 6);
  const encodingAfter = (...argv) => call(...argv) && call("OBJECT", "ENCODING", "l");
  expect(encodingAfter("RPUSH", "l", ...numbers(6))).toBe("listpack");
  expect(encodingAfter("RPUSH", "l", "x")).toBe("quicklist");
  expect(encodingAfter("LPOP", "l", 3)).toBe("quicklist");
  expect(encodingAfter("LPOP", "l")).toBe("listpack");
});

test.each([
  [-1, 4096],
  [-2, 8192],
  [-5, 65_536],
  [-2_000_000_000, 65_536],
  [2_000_000_000, 8192],
])("with list-max-listpack-size %i a listpack ends at %i bytes", (setting, size) => {
  const { call } = createEngine();
  call("CONFIG", "SET", "list-max-listpack-size", setting);
  call("RPUSH", "l", "x".repeat(size - 50));
  expect(call("OBJECT", "ENCODING", "l")).toBe("listpack");
  call("RPUSH", "l", "x".repeat(50));
  expect(call("OBJECT", "ENCODING", "l")).toBe("quicklist");
});

test("one element of a list three pages deep costs a few rows", () => {
  const engine = createEngine();
  for (let i = 0; i < 4; i++) engine.call("RPUSH", "l", ...numbers(5000, 200));
  for (const argv of [
    ["LINDEX", "l", 12_345],
    ["LSET", "l", 12_345, "x"],
    ["LPUSH", "l", "x"],
    ["RPOP", "l"],
    ["LRANGE", "l", -3, -1],
    ["LPOS", "l", "x"],
    ["LREM", "l", 1, "x"],
    ["LTRIM", "l", 1, -1],
  ]) {
    const { read, written } = rowsOf(engine, ...argv);
    expect(read, argv[0]).toBeLessThanOrEqual(6);
    expect(written, argv[0]).toBeLessThanOrEqual(4);
  }
  expect(rowsOf(engine, "LTRIM", "l", 5000, 5001).read).toBeLessThan(20);
  expect(engine.call("LRANGE", "l", 0, -1).map(Number)).toEqual([1, 2]);
  engine.tend();
  expect(engine.storedPages()).toBe(0);
});

test("a command that changes nothing writes no row", () => {
  const engine = createEngine();
  engine.call("RPUSH", "l", "a", "b");
  for (const argv of [
    ["LTRIM", "l", -9, 9],
    ["LREM", "l", 0, "x"],
    ["LPOP", "l", 0],
    ["LINSERT", "l", "AFTER", "x", "y"],
    ["LPUSHX", "missing", "x"],
    ["LMOVE", "missing", "l", "LEFT", "LEFT"],
  ]) {
    expect(rowsOf(engine, ...argv).written, argv[0]).toBe(0);
  }
});

test("elements of 16 MiB survive, and a pop whose reply would be too large takes nothing", () => {
  const engine = createEngine();
  const huge = "h".repeat(16 << 20);
  engine.call("RPUSH", "l", huge, "small", huge);
  engine.evict();
  expect(engine.call("LPOP", "l", 3).error).toContain("30 MiB");
  expect(engine.call("RPOP", "l") === huge).toBe(true);
  expect(engine.call("LLEN", "l")).toBe(2);
});

test("LSET refuses an index past 32 bits", () => {
  const { call } = createEngine();
  call("RPUSH", "l", "a");
  expect(call("LSET", "l", 2 ** 32, "b")).toEqual({ error: "ERR index out of range" });
});

test("a blocking command waits for a list at each of its sources", () => {
  const { call } = createEngine();
  const waiting = (timeoutMs, ...keys) => ({
    kind: "blocked",
    timeoutMs,
    awaited: keys.map((key) => ({ key, type: "list" })),
  });
  expect(call("BRPOP", "a", "b", 1.5)).toEqual(waiting(1500, "a", "b"));
  expect(call("BLMPOP", 0, 2, "a", "b", "LEFT", "COUNT", 2)).toEqual(waiting(0, "a", "b"));
  expect(call("BLMOVE", "a", "b", "LEFT", "RIGHT", 2)).toEqual(waiting(2000, "a"));
  expect(call("BRPOPLPUSH", "a", "b", 0.001)).toEqual(waiting(1, "a"));
});

test("list commands send Redis's events", () => {
  const { call, published } = createEngine();
  call("CONFIG", "SET", "notify-keyspace-events", "KA");
  call("RPUSH", "a", 1, 2, 3);
  call("LSET", "a", 0, 0);
  call("LINSERT", "a", "BEFORE", 0, 9);
  call("LREM", "a", 0, 9);
  call("LTRIM", "a", 0, 0);
  call("LMOVE", "a", "b", "LEFT", "LEFT");
  call("BRPOP", "b", 0);
  expect(published.map(([channel, event]) => `${event} ${channel.at(-1)}`).join(", ")).toBe(
    "rpush a, lset a, linsert a, lrem a, ltrim a, lpush b, lpop a, del a, rpop b, del b",
  );
});
