import { beforeAll, describe, expect, test } from "vitest";
import { MiB } from "../../../shared/limits.ts";
import { seededRandom } from "../../../shared/random.ts";
import { createEngine } from "../../support/engine.ts";

const range = (length, first = 0) => Array.from({ length }, (_, i) => first + i);

function fill(engine, key, size, nameOf = (n) => `m${n}`) {
  for (let first = 0; first < size; first += 5000) {
    engine.call("ZADD", key, ...range(Math.min(5000, size - first), first).flatMap((n) => [n, nameOf(n)]));
  }
}

function rowsOf({ call, sql }, ...argv) {
  const { rowsRead, rowsWritten } = sql;
  call(...argv);
  return { read: sql.rowsRead - rowsRead, written: sql.rowsWritten - rowsWritten };
}

describe("the encoding", () => {
  test("changes past the most entries, and changes back at half of them", () => {
    const engine = createEngine();
    const encodingAfter = (...argv) => {
      engine.call(...argv);
      return engine.call("OBJECT", "ENCODING", "z");
    };
    fill(engine, "z", 127);
    expect(encodingAfter("ZADD", "z", 127, "m127")).toBe("listpack");
    expect(encodingAfter("ZADD", "z", 128, "m128")).toBe("skiplist");
    expect(encodingAfter("ZPOPMAX", "z", 64)).toBe("skiplist");
    expect(encodingAfter("ZREM", "z", "m64")).toBe("listpack");
    expect(engine.call("ZRANGE", "z", 0, -1)).toEqual(range(64).map((n) => `m${n}`));
  });

  test("stays large for as long as a member is long", () => {
    const { call } = createEngine();
    call("ZADD", "z", 1, "a", 2, "b", 3, "x".repeat(65));
    call("ZREM", "z", "a");
    expect(call("OBJECT", "ENCODING", "z")).toBe("skiplist");
    call("ZPOPMAX", "z");
    expect(call("OBJECT", "ENCODING", "z")).toBe("listpack");
  });

  test("is large past what a record may hold, whatever the settings", () => {
    const engine = createEngine();
    engine.call("CONFIG", "SET", "zset-max-listpack-entries", 1e9, "zset-max-listpack-value", "1gb");
    fill(engine, "z", 60, (n) => `${n}`.padEnd(1000));
    expect([engine.call("OBJECT", "ENCODING", "z"), engine.storedPages()]).toEqual(["listpack", 0]);
    fill(engine, "z", 70, (n) => `${n}`.padEnd(1000));
    expect(engine.call("OBJECT", "ENCODING", "z")).toBe("skiplist");
    expect(engine.call("ZRANK", "z", "3".padEnd(1000))).toBe(3);
  });
});

test("a write to a small set is one row", () => {
  const engine = createEngine();
  fill(engine, "z", 127, (n) => `${n}`.padEnd(64));
  expect(rowsOf(engine, "ZADD", "z", 5, "new").written).toBe(1);
  expect(rowsOf(engine, "ZPOPMIN", "z", 100).written).toBe(1);
});

test("a member may be 16 MiB", () => {
  const engine = createEngine();
  const member = "x".repeat(16 * MiB);
  expect(engine.call("ZADD", "z", 1, "a", 2, member)).toBe(2);
  engine.evict();
  expect(engine.call("ZRANK", "z", member)).toBe(1);
});

test("a union that would not fit in memory is refused, and its count is not", () => {
  const { call } = createEngine();
  for (const n of range(7)) call("SADD", "s", `${n}`.padEnd(7 * MiB));
  expect(call("ZUNIONSTORE", "z", 1, "s").error).toMatch(/may hold at most 48 MiB/);
  expect(call("ZINTERCARD", 1, "s")).toBe(7);
});

describe("a set of 40,000 members", () => {
  const size = 40_000;
  const engine = createEngine();
  beforeAll(() => fill(engine, "z", size));

  test.each([
    "ZSCORE z m777",
    "ZREVRANK z m777",
    "ZCOUNT z 100 (39000",
    "ZRANGE z 20000 20009",
    "ZRANGE z -inf +inf BYSCORE LIMIT 30000 10",
    "ZRANDMEMBER z",
  ])("answers %s from a handful of rows", (line) => {
    engine.evict();
    expect(rowsOf(engine, ...line.split(" ")).read).toBeLessThanOrEqual(7);
  });

  test("changes a score in at most 8 rows", () => {
    const random = seededRandom(1);
    const draw = () => Math.floor(random() * size);
    const written = range(300).map(() => rowsOf(engine, "ZADD", "z", draw(), `m${draw()}`).written);
    expect(Math.max(...written)).toBeLessThanOrEqual(8);
  });

  test("is trimmed to a few members without being read, and keeps its expiry", () => {
    const best = engine.call("ZRANGE", "z", -100, -1, "WITHSCORES");
    engine.call("EXPIRE", "z", 100);
    engine.evict();
    expect(rowsOf(engine, "ZREMRANGEBYRANK", "z", 0, -101).read).toBeLessThanOrEqual(10);
    engine.tend();
    expect(engine.call("ZRANGE", "z", 0, -1, "WITHSCORES")).toEqual(best);
    expect(engine.call("ZSCORE", "z", best[0])).toBe(best[1]);
    expect([engine.call("TTL", "z"), engine.storedPages()]).toEqual([100, 0]);
  });
});

test.each([
  ["grows", 1],
  ["shrinks until it is small", -1],
])("ZSCAN returns every member that stays while the set %s and its scores change", (_, direction) => {
  const engine = createEngine();
  const random = seededRandom(2);
  const staying = range(50).map((n) => `m${n}`);
  fill(engine, "z", 2000);
  const seen = new Set();
  let [cursor, next] = ["0", 2000];
  do {
    const [following, elements] = engine.call("ZSCAN", "z", cursor, "COUNT", direction > 0 ? 40 : 5);
    for (const element of elements) seen.add(element);
    cursor = following;
    engine.call("ZADD", "z", ...staying.flatMap((member) => [random() * 4000, member]));
    const others = range(100, direction > 0 ? next : next - 100).filter((n) => n >= staying.length);
    next += 100 * direction;
    if (direction > 0) engine.call("ZADD", "z", ...others.slice(80).flatMap((n) => [n, `m${n}`]));
    else engine.call("ZREM", "z", "none", ...others.map((n) => `m${n}`));
  } while (cursor !== "0");
  expect(staying.filter((member) => !seen.has(member))).toEqual([]);
  expect(engine.call("OBJECT", "ENCODING", "z")).toBe(direction > 0 ? "skiplist" : "listpack");
});
