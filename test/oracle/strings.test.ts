import * as fc from "fast-check";
import { test } from "vitest";
import { cmd, maybe, pick, some, sorted, useOracle } from "./oracle.ts";

const oracle = useOracle([1, 4]);

const key = pick("a", "b", "c", "d", "{a}x", "", "\xff\x00\r\n");
const integer = pick(
  0,
  1,
  -1,
  7,
  "9007199254740993",
  "9223372036854775807",
  "-9223372036854775808",
  "9223372036854775808",
  "01",
  "+1",
  " 1",
  "-0",
  "x",
);
const float = pick(
  "0.1",
  "0.2",
  "1e3",
  "-1.5",
  "3.0e-5",
  ".5",
  "5.",
  "1e30",
  "1e-20",
  "0x1p-3",
  "inf",
  "nan",
  "1e5000",
  "",
  "1 ",
);
const text = fc.oneof(integer, float, pick("", "hello", "ohmytext", "mynewtext", "\x00\xfe\xc3"));
const long = pick(16_384, 16_385, 70_000, 140_000).map((length) => "0123456".repeat(20_000).slice(0, length));
const index = pick(0, 1, 3, -1, -3, -100, 100, 16_383, 65_535, 65_537, "x");
/** Far enough away that no key expires during a run, or else in the past. */
const seconds = pick(1000, 5000, 0, -1, "x", "9223372036854775807");
const unixSeconds = pick(4_000_000_000, 5_000_000_000, 0, -1);
const expiry = fc.oneof(cmd("EXAT", unixSeconds), cmd("PXAT", pick(4e12, 5e12, 0)), cmd("EX"));
const condition = fc.array(pick("NX", "XX", "GT", "LT", "nx", "zz"), { maxLength: 2 });
const db = pick(0, 1, 15, 16, -1);

const strings = [
  cmd("SET", key, text),
  cmd("SET", key, text, fc.array(fc.oneof(pick("NX", "XX", "GET", "KEEPTTL", "PERSIST"), expiry), { maxLength: 3 })),
  cmd(pick("SETNX", "GETSET", "APPEND"), key, text),
  cmd(pick("GET", "GETDEL", "STRLEN", "INCR", "DECR"), key),
  cmd("GETEX", key, fc.array(fc.oneof(pick("PERSIST", "NX"), expiry), { maxLength: 2 })),
  cmd(pick("INCRBY", "DECRBY"), key, integer),
  cmd("INCRBYFLOAT", key, float),
  cmd(pick("GETRANGE", "SUBSTR"), key, index, index),
  cmd("MGET", some(key)),
  cmd(pick("MSET", "MSETNX"), some(cmd(key, text)), maybe(key)),
  cmd(pick("GET", "SET", "NOSUCH", "ECHO", "PING"), fc.array(key, { maxLength: 3 })),
];

const keys = [
  cmd(pick("DEL", "UNLINK", "EXISTS", "TOUCH"), some(key)),
  cmd(pick("TYPE", "PERSIST", "EXPIRETIME", "PEXPIRETIME"), key),
  cmd(pick("RENAME", "RENAMENX"), key, key),
  cmd("COPY", key, key, maybe("DB", db), maybe("REPLACE")),
  cmd("MOVE", key, db),
  cmd("EXPIREAT", key, unixSeconds, condition),
  cmd("KEYS", pick("*", "?", "[a-c]", "{*", "[^a]")),
  cmd("DBSIZE"),
  cmd("SELECT", db),
  cmd("SWAPDB", db, db),
];

const normalize = (reply, [name]) => (name === "KEYS" ? sorted(reply) : reply);
const final = ["a", "b", "c", "d"].flatMap((name) => [
  ["GET", name],
  ["PEXPIRETIME", name],
]);

test("string and key commands agree with Redis", () =>
  oracle.agree({
    commands: [...strings, ...keys, cmd(pick("FLUSHDB", "FLUSHALL"), maybe(pick("ASYNC", "x")))],
    final,
    normalize,
    runs: 120,
  }));

test("chunked strings agree with Redis", () =>
  oracle.agree({
    commands: [
      cmd(pick("SET", "APPEND"), key, fc.oneof(long, text)),
      cmd("SETRANGE", key, index, fc.oneof(long, text)),
      cmd("GETRANGE", key, index, index),
      cmd("STRLEN", key),
      ...keys,
    ],
    final,
    normalize,
    runs: 25,
  }));

test("relative expiry agrees with Redis", () =>
  oracle.agree({
    commands: [
      cmd("SET", key, "v", maybe("EX", seconds)),
      cmd("SETEX", key, seconds, "v"),
      cmd("EXPIRE", key, seconds, maybe(pick("NX", "XX"))),
      cmd("TTL", key),
    ],
    normalize: (reply, [name]) => (name === "TTL" && reply > 0 ? Math.round(reply / 100) : reply),
  }));

test("INCRBYFLOAT rounds and prints as Redis does", () => {
  const amount = fc.oneof(
    fc.double({ noNaN: true, min: -1e6, max: 1e6 }),
    fc.double({ noNaN: true }),
    fc.integer().map((n) => n / 1000),
  );
  return oracle.agree({ commands: [cmd("INCRBYFLOAT", pick("a", "b", "c"), amount)] });
});

test("LCS agrees with Redis", () => {
  const word = fc.string({ unit: pick("a", "b", "c"), maxLength: 20 });
  const options = fc.array(fc.oneof(pick("LEN", "IDX", "IDX", "WITHMATCHLEN"), cmd("MINMATCHLEN", pick(0, 2, -1))), {
    maxLength: 3,
  });
  return oracle.agree({ commands: [cmd("SET", pick("a", "b"), word), cmd("LCS", pick("a", "c"), "b", options)] });
});

test("glob patterns agree with Redis", () => {
  const pattern = fc.string({ unit: pick(..."ab*?[]^-\\"), minLength: 1, maxLength: 7 });
  const name = fc.string({ unit: pick(..."ab]^-\\*"), minLength: 1, maxLength: 3 });
  return oracle.agree({ commands: [cmd("MSET", some(cmd(name, "v"))), cmd("KEYS", pattern)], normalize });
});
