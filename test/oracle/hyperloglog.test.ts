import * as fc from "fast-check";
import { expect, test } from "vitest";
import { cmd, pick, some, useOracle } from "./oracle.ts";

const oracle = useOracle();

const COUNTERS = ["a", "b", "c", "{a}x"];
const counter = pick(...COUNTERS);
const key = pick(...COUNTERS, ...COUNTERS, ...COUNTERS, "text", "list");
const element = fc.string({ unit: pick("a", "b", "\x00", "\x80", "\xff"), maxLength: 26, size: "max" });
const numbers = (start, length) => Array.from({ length }, (_, i) => start + i);
const many = fc.tuple(fc.nat(5000), pick(30, 300, 1200)).map(([start, length]) => numbers(start, length));

const setup = (maxBytes) => [
  ["CONFIG", "SET", "hll-sparse-max-bytes", maxBytes],
  ["SET", "text", "HYLL, but not one"],
  ["RPUSH", "list", "v"],
];
const final = COUNTERS.flatMap((name) => [
  ["GET", name],
  ["PFCOUNT", name],
  ["PEXPIRETIME", name],
]);

/** Bytes 8 to 15 are where Redis's PFCOUNT saves its answer. */
const normalize = (reply, [name]) =>
  name === "GET" && typeof reply === "string" ? reply.slice(0, 8) + reply.slice(16) : reply;

test.each([3000, 100, 0, 100_000])(
  "HyperLogLogs have Redis's bytes and counts when hll-sparse-max-bytes is %i",
  (size) =>
    oracle.agree({
      commands: [
        cmd("PFADD", key, fc.array(element, { maxLength: 5 })),
        cmd("PFADD", key, many),
        cmd("PFCOUNT", some(key, 3)),
        cmd("PFMERGE", some(key)),
        fc.oneof(cmd("DEL", counter), cmd("PEXPIREAT", counter, 4e12), cmd("STRLEN", counter)),
      ],
      setup: setup(size),
      final,
      normalize,
      runs: 12,
      length: 40,
    }),
);

test("damaged strings get Redis's errors", () => {
  const byte = pick("\x00", "\x01", "\x3f", "\x43", "\x83", "\xff", "x");
  const damage = fc.oneof(
    cmd("APPEND", "a", pick("\x00", "hello", "\x7f\xff")),
    cmd("SETRANGE", "a", pick(0, 4, 5, 16, 17, 19, 22), byte),
  );
  const use = fc.oneof(
    cmd("PFCOUNT", "a"),
    cmd("PFCOUNT", "b", "a"),
    cmd("PFMERGE", "b", "a"),
    cmd("PFADD", "a", element),
  );
  return oracle.agree({
    commands: [fc.tuple(damage, use).map((both) => [["DEL", "a"], ["PFADD", "a", 1, 2, 3, 4], ...both])],
    setup: setup(3000),
    runs: 15,
  });
});

test("registers of every rank are counted as Redis counts them", () => {
  // Four registers fill three bytes.
  const rank = fc.oneof(fc.nat(51), pick(0, 1, 51));
  const dense = fc.tuple(fc.nat(45), rank, rank, rank).map((ranks) => {
    const packed = ranks.reduce((sum, value, i) => sum | (value << (6 * i)), 0);
    const three = String.fromCharCode(packed & 0xff, (packed >> 8) & 0xff, packed >> 16);
    return `${"HYLL".padEnd(15, "\0")}\x80${three.repeat(4096)}`;
  });
  const counted = dense.map((text) => [
    ["SET", "a", text],
    ["PFCOUNT", "a"],
  ]);
  return oracle.agree({ commands: [counted], runs: 8, length: 20 });
});

test.each([100, 60_000])("a HyperLogLog of %i elements moves between Redis and Reddo", async (count) => {
  const [redis, reddo] = await Promise.all([oracle.redis.resp(), oracle.servers[0].resp()]);
  for (const [from, to] of [
    [redis, reddo],
    [reddo, redis],
  ]) {
    const [, , counted, stored] = await from.pipeline([
      ["DEL", "moved"],
      ["PFADD", "moved", ...numbers(0, count)],
      ["PFCOUNT", "moved"],
      ["GET", "moved"],
    ]);
    const arrived = await to.pipeline([
      ["SET", "moved", stored],
      ["PFCOUNT", "moved"],
      ["PFADD", "moved", ...numbers(0, 100)],
    ]);
    expect(arrived).toEqual(["OK", counted, 0]);
  }
  redis.close();
  reddo.close();
});
