import * as fc from "fast-check";
import { test } from "vitest";
import { cmd, maybe, pick, some, sorted, useOracle } from "./oracle.ts";

const oracle = useOracle();

const KEYS = ["a", "b", "c"];
const key = pick(...KEYS, "a", "a", "text");
const field = pick("f", "g", "h", "i", "", "7", "\xff\x00\r\n");
const integer = pick(0, 1, -5, "9007199254740993", "9223372036854775807", "-9223372036854775808", "01", " 1", "x");
const float = pick("0.1", "0.2", "1e3", "-1.5", "1e30", "0x1p-3", "inf", "nan", "1e4932", "");
const value = fc.oneof(integer, float, pick("hello", "\x00\xfe"));
const count = pick(0, 5000, "x", "9223372036854775807", "-9223372036854775808", "4611686018427387904");
const scanOption = fc.oneof(
  cmd("MATCH", pick("*", "[fg]", "f1*")),
  cmd("COUNT", pick(0, 1e5)),
  cmd(pick("MATCH", "x")),
);

const limits = (entries, bytes) => [
  ["CONFIG", "SET", "hash-max-listpack-entries", entries, "hash-max-listpack-value", bytes],
  ["SET", "text", "v"],
];

const hashes = (name, contents) => [
  cmd(pick("HSET", "HSET", "HMSET"), key, some(cmd(name, contents))),
  cmd("HSET", key, name, contents, maybe(name)),
  cmd("HSETNX", key, name, contents),
  cmd(pick("HGET", "HEXISTS", "HSTRLEN"), key, name),
  cmd(pick("HMGET", "HDEL"), key, some(name)),
  cmd(pick("HLEN", "HGETALL", "HKEYS", "HVALS", "TYPE"), key),
  cmd("HINCRBY", key, name, integer),
  cmd("HINCRBYFLOAT", key, name, float),
  cmd("HRANDFIELD", key, count, maybe(pick("WITHVALUES", "withvalues", "x"))),
  cmd("HSCAN", key, pick(0, 0, "x"), "COUNT", 1e5, maybe(scanOption)),
  cmd(pick("RENAME", "COPY"), pick(...KEYS), pick(...KEYS)),
];

const expiries = (name) => {
  const names = fc.oneof(
    { weight: 9, arbitrary: some(name).map((chosen) => ["FIELDS", chosen.length, ...chosen]) },
    cmd(pick("FIELDS", "fields", "x"), pick(0, 1, 2, -1, "x"), some(name, 2)),
  );
  const condition = maybe(pick("NX", "XX", "GT", "lt"));
  return [
    cmd("HEXPIREAT", key, pick(4e9, 5e9, 6e9, 0, 1, -1, 70_368_744_177, 70_368_744_178, "x"), condition, names),
    cmd("HPEXPIREAT", key, pick(4e12, 4e12 + 1, 5e12, 2 ** 46 - 1, 2 ** 46, 1), condition, names),
    cmd(pick("HEXPIRE", "HPEXPIRE"), key, pick(0, -1, 2 ** 46, "9223372036854775807"), condition, names),
    cmd(pick("HEXPIRETIME", "HPEXPIRETIME", "HPERSIST"), key, names),
  ];
};

/** Redis 7.0 has no field expiry. test/engine/commands/hashes-expiry.test.ts covers it without an oracle. */
const expiriesIfAny = (name) => (oracle.redis.version >= 7.4 ? expiries(name) : []);

function unordered(reply, argv) {
  if (argv[0] === "HSCAN" && Array.isArray(reply)) return [reply[0], sorted(reply[1], 2)];
  if (argv[0] === "HRANDFIELD") return sorted(Array.isArray(reply) ? reply.flat() : reply, argv.length - 2);
  return ["HGETALL", "HKEYS", "HVALS"].includes(argv[0]) ? sorted(reply, argv[0] === "HGETALL" ? 2 : 1) : reply;
}

const final = KEYS.map((name) => ["HGETALL", name]);

test("small hashes agree with Redis, in the order of their fields too", () =>
  oracle.agree({
    setup: limits(128, 5000),
    commands: [...hashes(field, value), ...expiriesIfAny(field)],
    final,
    runs: 80,
  }));

test.each([0, 4])("hashes agree with Redis when at most %i fields stay inline", (entries) =>
  oracle.agree({
    setup: limits(entries, 8),
    commands: [...hashes(field, value), ...expiriesIfAny(field)],
    final,
    normalize: unordered,
  }),
);

test("growing hashes change their encoding where Redis does", () =>
  oracle.agree({
    setup: limits(4, 8),
    commands: [fc.tuple(cmd(pick("HSET", "HSETNX"), key, field, value), cmd("OBJECT", "ENCODING", pick(...KEYS)))],
  }));

test("hashes of many pages agree with Redis", () => {
  const run = fc
    .tuple(fc.nat(600), fc.integer({ min: 1, max: 400 }))
    .map(([start, length]) => Array.from({ length }, (_, i) => `f${start + i}`));
  const name = fc.oneof(
    fc.nat(1000).map((i) => `f${i}`),
    pick("n".repeat(9000)),
  );
  const contents = fc.oneof(value, pick("v".repeat(5000), "w".repeat(70_000)));
  const filled = run.map((names) => names.flatMap((each) => [each, each.repeat(8)]));
  const counted = run.map((names) => ["FIELDS", names.length, ...names]);
  const inBulk = [cmd("HPEXPIREAT", key, pick(1, 4e12, 5e12), counted), cmd("HPERSIST", key, counted)];
  return oracle.agree({
    setup: limits(128, 64),
    commands: [
      ...[1, 2, 3].map(() => cmd("HSET", key, filled)),
      ...[1, 2].map(() => cmd("HDEL", key, run)),
      ...hashes(name, contents),
      ...expiriesIfAny(name),
      ...(oracle.redis.version >= 7.4 ? inBulk : []),
    ],
    final,
    normalize: unordered,
    runs: 15,
  });
});
