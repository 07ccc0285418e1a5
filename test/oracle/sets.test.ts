import * as fc from "fast-check";
import { test } from "vitest";
import { cmd, maybe, pick, some, sorted, useOracle } from "./oracle.ts";

const oracle = useOracle([1, 4]);

const KEYS = ["a", "b", "c", "d"];
const key = pick(...KEYS, ...KEYS, ...KEYS, "text");
const integer = pick(0, 1, 2, 10, -1, -2, -10, "9223372036854775807", "-9223372036854775808");
const member = fc.oneof(integer, pick("x", "y", "i", "l", "", "01", "-0", "9223372036854775808", "\xff\x00\r\n"));
/** Counts whose outcome is not random: nothing, everything, or an error. */
const count = pick(0, 0, 5000, "x", "-9223372036854775808");

/** Redis 7.0 has no listpack encoding for sets. */
const hasListpacks = () => oracle.redis.version >= 7.2;

const limits = (integers, entries, bytes) => [
  ["CONFIG", "SET", "set-max-intset-entries", integers],
  ...(hasListpacks() ? [["CONFIG", "SET", "set-max-listpack-entries", entries, "set-max-listpack-value", bytes]] : []),
  ["SET", "text", "v"],
];

const basics = (element) => [
  ...[1, 2, 3].map(() => cmd("SADD", key, some(element))),
  cmd(pick("SREM", "SMISMEMBER"), key, some(element)),
  cmd("SISMEMBER", key, element),
  cmd("SMOVE", key, key, element),
  cmd(pick("SCARD", "SMEMBERS", "TYPE"), key),
  cmd("SRANDMEMBER", key, count, maybe("x")),
  cmd("SSCAN", key, pick(0, 0, "x"), "COUNT", pick(1e5, 1e5, 0), maybe("MATCH", pick("*", "1*", "[xy]"))),
  cmd(pick("RENAME", "COPY"), pick(...KEYS), pick(...KEYS)),
];

const algebra = [
  cmd(pick("SINTER", "SUNION", "SDIFF"), some(key)),
  cmd(pick("SINTERSTORE", "SUNIONSTORE", "SDIFFSTORE"), pick(...KEYS, "text"), some(key)),
  cmd(
    "SINTERCARD",
    some(key, 3).map((keys) => [keys.length, ...keys]),
    maybe("LIMIT", pick(0, 1, 2, -1, "x")),
  ),
  cmd("SINTERCARD", pick(0, 1, 3, -1, "x"), some(key, 2), maybe("LIMIT")),
  cmd("SPOP", key, fc.oneof(count, pick(-1)), maybe("x")),
];

function unordered(reply, [name]) {
  if (name === "SSCAN" && Array.isArray(reply)) return [reply[0], sorted(reply[1])];
  return name === "SMISMEMBER" ? reply : sorted(reply);
}

const final = KEYS.map((name) => ["SMEMBERS", name]);

test("sets of integers agree with Redis, in their order too", () =>
  oracle.agree({ setup: limits(512, 128, 64), commands: [...basics(integer), ...algebra], final }));

test("small sets agree with Redis, in their order too where it has listpacks", () =>
  oracle.agree({
    setup: limits(512, 128, 64),
    commands: basics(member),
    final,
    normalize: hasListpacks() ? undefined : unordered,
    runs: 25,
  }));

test.each([
  [0, 0],
  [4, 6],
  [512, 128],
])("sets agree with Redis when %i integers or %i members stay inline", (integers, entries) =>
  oracle.agree({
    setup: limits(integers, entries, 8),
    commands: [...basics(member), ...algebra],
    final,
    normalize: unordered,
    runs: 25,
  }),
);

test("growing sets change their encoding where Redis does", () =>
  oracle.agree({
    setup: limits(4, 3, 8),
    commands: [fc.tuple(cmd("SADD", key, fc.oneof(integer, member)), cmd("OBJECT", "ENCODING", pick(...KEYS)))],
    normalize: (reply) => (reply === "listpack" && !hasListpacks() ? "hashtable" : reply),
    runs: 25,
  }));

test("sets of many pages agree with Redis", () => {
  const run = fc
    .tuple(pick("", "a-longer-member-"), fc.nat(600), fc.integer({ min: 1, max: 700 }))
    .map(([prefix, start, length]) => Array.from({ length }, (_, i) => `${prefix}${start + i}`));
  return oracle.agree({
    setup: limits(512, 128, 64),
    commands: [
      ...[1, 2, 3, 4].map(() => cmd("SADD", key, run)),
      ...[1, 2].map(() => cmd("SREM", key, run)),
      ...basics(fc.oneof(fc.nat(1300), member, pick("m".repeat(9000)))),
      ...algebra,
      ...algebra.slice(0, 2),
    ],
    final,
    normalize: unordered,
    runs: 10,
  });
});
