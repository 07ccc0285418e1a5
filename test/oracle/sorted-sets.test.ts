import * as fc from "fast-check";
import { describe, test } from "vitest";
import { cmd, maybe, pick, some, sorted, useOracle } from "./oracle.ts";

const oracle = useOracle([4]);

const KEYS = ["a", "b", "c", "d"];
const rarely = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 12 }, rare);
const key = rarely(pick(...KEYS), pick("text", "missing"));
const source = rarely(pick(...KEYS, "plain", "numbers"), pick("text", "missing"));
const member = pick("", "a", "aa", "a\x00", "b", "c", "d", "e", "1", "10", "\x7f", "\x80", "\xff");
const number = pick(0, 1, 1, 2, 3, -1, -2.5, 0.1, 0.2, "1e300", "-1e300", "5e-324", "9007199254740993", "inf", "-inf");
const score = rarely(number, pick("nan", "", " 1", "1e999", "0x10", "x"));
const bound = rarely(
  fc.tuple(pick("", "("), fc.oneof(number, pick("-0", "+inf", "-inf"))).map((parts) => parts.join("")),
  pick("", "(", " 1", "1 ", " ", "1e999", "1e-999", "nan", "[1", "0x2", "1\x00x"),
);
const lexBound = rarely(
  fc.oneof(
    pick("-", "+"),
    fc.tuple(pick("[", "("), member).map((parts) => parts.join("")),
  ),
  pick("", "a", "+a", "-a"),
);
const index = rarely(pick(0, 1, 2, 5, -1, -2, -5, 100, -100), pick("x", "9223372036854775807", "-9223372036854775808"));
const count = rarely(pick(0, 1, 2, 5, 100), pick(-1, "x"));
const limit = cmd("LIMIT", pick(0, 1, 2, 100), index);
const options = (...choices) => fc.array(rarely(fc.oneof(...choices), pick("LIMIT", "REV", "x")), { maxLength: 3 });
const withScores = pick("WITHSCORES");

const thresholds = (entries, value = 64) => [
  ["CONFIG", "SET", "zset-max-listpack-entries", entries, "zset-max-listpack-value", value],
  ["SET", "text", "x"],
  ["SADD", "plain", "a", "b", "1", "\xff"],
  ["SADD", "numbers", 1, 10, 7],
];
const final = KEYS.map((name) => ["ZRANGE", name, 0, -1, "WITHSCORES"]);

const add = cmd("ZADD", key, some(cmd(score, member), 8));
const members = [
  add,
  add,
  cmd(
    "ZADD",
    key,
    some(pick("NX", "XX", "GT", "LT", "CH", "INCR", "ch"), 3),
    some(cmd(score, member), 2),
    rarely(cmd(), score),
  ),
  cmd("ZINCRBY", key, rarely(score, pick("NX")), member),
  cmd(pick("ZREM", "ZMSCORE"), key, some(member)),
  cmd(pick("ZSCORE", "ZRANK", "ZREVRANK"), key, member),
  cmd("ZCARD", key),
  cmd("ZSCAN", key, rarely(pick(0), pick("x")), "COUNT", rarely(pick(1000), pick(0)), maybe("MATCH", pick("a*", "?"))),
  cmd("ZRANDMEMBER", key, pick(0, 1000, "x"), maybe(rarely(withScores, pick("x")))),
];

const ranges = (rank, edge, page) => [
  cmd(pick("ZRANGE", "ZREVRANGE"), key, rank, rank, options(withScores, pick("REV"), page)),
  cmd("ZRANGE", key, edge, edge, "BYSCORE", options(withScores, pick("REV"), page)),
  cmd(pick("ZRANGEBYSCORE", "ZREVRANGEBYSCORE"), key, edge, edge, options(withScores, page)),
  cmd("ZRANGESTORE", key, key, rank, rank, maybe(rarely(pick("REV"), withScores))),
  cmd("ZRANGESTORE", key, key, edge, edge, "BYSCORE", options(pick("REV"), page)),
  cmd(pick("ZCOUNT", "ZCOUNT", "ZREMRANGEBYSCORE"), key, edge, edge),
  cmd("ZREMRANGEBYRANK", key, rank, rank),
];

const lexRanges = (edge, page) => [
  cmd("ZRANGE", key, edge, edge, "BYLEX", options(pick("REV"), page, rarely(page, withScores))),
  cmd(pick("ZRANGEBYLEX", "ZREVRANGEBYLEX"), key, edge, edge, options(page)),
  cmd("ZRANGESTORE", key, key, edge, edge, "BYLEX", options(pick("REV"), page)),
  cmd(pick("ZLEXCOUNT", "ZLEXCOUNT", "ZREMRANGEBYLEX"), key, edge, edge),
];

const counted = (name) => some(name, 3).chain((names) => cmd(rarely(pick(names.length), pick(0, -1, 9, "x")), names));
const end = rarely(pick("MIN", "MAX"), pick("LEFT"));
const timeout = rarely(pick(0, 0.5), pick(-1, "x"));
/** In a transaction nothing waits. */
const atOnce = (command) => command.map((argv) => [["MULTI"], argv, ["EXEC"]]);
const pops = [
  cmd(pick("ZPOPMIN", "ZPOPMAX"), key, maybe(count), rarely(cmd(), count)),
  cmd("ZMPOP", counted(key), end, maybe("COUNT", count)),
  atOnce(cmd(pick("BZPOPMIN", "BZPOPMAX"), some(key), timeout)),
  atOnce(cmd("BZMPOP", timeout, counted(key), end, maybe("COUNT", count))),
];

const weighted = (weight) =>
  some(source, 3).chain((names) =>
    cmd(
      names.length,
      names,
      maybe("WEIGHTS", ...names.map(() => weight)),
      maybe("AGGREGATE", rarely(pick("SUM", "MIN", "max"), pick("x"))),
    ),
  );
const algebra = (weight) => [
  cmd(pick("ZUNION", "ZINTER"), weighted(weight), maybe(withScores)),
  cmd(pick("ZUNIONSTORE", "ZINTERSTORE"), key, weighted(weight), rarely(cmd(), pick("WITHSCORES", "WEIGHTS"))),
  cmd("ZDIFF", counted(source), maybe(rarely(withScores, cmd("AGGREGATE", "MIN")))),
  cmd("ZDIFF", 9, source, Array(7).fill("numbers"), source, "WITHSCORES"),
  cmd("ZDIFFSTORE", key, counted(source)),
  cmd("ZINTERCARD", counted(source), maybe("LIMIT", count)),
];

/** Numbers of at least `length` characters by their value, whatever their digits and the sign of their zero. */
function asNumbers(reply, length = 0) {
  if (Array.isArray(reply)) return reply.map((item) => asNumbers(item, length));
  if (reply?.double) return { double: asNumbers(reply.double, length) };
  const isNumber = typeof reply === "string" && reply.length >= length && /^-?\d[\d.e+-]*$/.test(reply);
  return isNumber ? String(Number(reply)) : reply;
}

/**
 * Redis 7.0 prints 17 digits, as does 7.4's ZSCAN of a skiplist, and keeps -0 in a listpack. Where a double needs 16
 * digits or more, 7.4 may spell it with another last digit.
 */
function normalize(reply, argv) {
  const [name] = argv;
  if (name === "ZSCAN" && Array.isArray(reply)) return [reply[0], sorted(asNumbers(reply[1]), 2)];
  const printed = asNumbers(reply, oracle.redis.version < 7.2 ? 0 : 16);
  if (name !== "ZRANDMEMBER" || !Array.isArray(reply)) return printed;
  return sorted(printed.flat(), argv.includes("WITHSCORES") ? 2 : 1);
}

describe.each([
  ["small sets", thresholds(128), pick(0, "-0")],
  ["large sets", thresholds(0), pick(0, "-0")],
  ["sets that change encoding", thresholds(4, 1), pick(0)],
])("%s", (name, setup, zero) => {
  // Redis never returns to a listpack, so where Reddo does the two disagree on the sign of a zero.
  const weight = name.includes("change") ? pick(1, 2, 0.1, "x") : rarely(pick(0, 1, 2, -1, 0.1, "inf"), pick("x"));

  test("agree with Redis on members, ranges and pops", () => {
    const withScore =
      oracle.redis.version < 7.2
        ? []
        : [cmd(pick("ZRANK", "ZREVRANK"), key, member, some(pick("WITHSCORE", "withscore", "x"), 2))];
    const commands = [
      ...members,
      ...withScore,
      cmd("ZADD", key, zero, member),
      ...ranges(index, bound, limit),
      ...pops,
    ];
    return oracle.agree({ commands, setup, final, normalize, runs: 12, length: 200 });
  });

  test("agree with Redis on ranges of members", () =>
    oracle.agree({
      commands: [cmd("ZADD", key, some(cmd(7, member), 12)), ...lexRanges(lexBound, limit)],
      setup,
      final,
      normalize,
      runs: 8,
      length: 100,
    }));

  test("agree with Redis on unions, intersections and differences", () =>
    oracle.agree({
      commands: [add, add, add, ...algebra(weight)],
      setup,
      final,
      normalize: name.includes("change") ? (reply, argv) => asNumbers(normalize(reply, argv)) : normalize,
      runs: 10,
      length: 100,
    }));
});

describe("sets of many pages", () => {
  const nameOf = (n) => `${n}:`.padEnd(10 + (n % 7) * 20, "m");
  const position = fc.integer({ min: -900, max: 900 });
  const page = cmd("LIMIT", fc.nat(400), pick(1, 10, 300, -1));
  const run = (scoreOf) =>
    fc
      .tuple(fc.nat(1500), pick(1, 60, 600))
      .map(([first, length]) => Array.from({ length }, (_, i) => scoreOf(first + i, first)));
  const common = [
    cmd("ZREM", key, run(nameOf)),
    cmd(pick("ZRANK", "ZREVRANK", "ZSCORE"), key, fc.nat(2000).map(nameOf)),
    cmd(pick("ZPOPMIN", "ZPOPMAX"), key, pick(1, 70, 400)),
    cmd(pick("COPY", "RENAME"), key, key),
  ];
  const agree = (commands) =>
    oracle.agree({
      commands: [...commands, ...common],
      setup: thresholds(128),
      final,
      normalize,
      runs: 10,
      length: 50,
    });

  test("agree with Redis by rank and score", () => {
    const fill = cmd(
      "ZADD",
      key,
      run((n, first) => [((n * 37 + first) % 401) - 200, nameOf(n)]),
    );
    const edge = fc.tuple(pick("", "("), fc.integer({ min: -220, max: 220 })).map((parts) => parts.join(""));
    return agree([...Array(6).fill(fill), ...ranges(position, edge, page), ...algebra(pick(1, 2))]);
  });

  test("agree with Redis by member", () => {
    const fill = cmd(
      "ZADD",
      key,
      run((n) => [0, nameOf(n)]),
    );
    const edge = fc.tuple(pick("[", "("), fc.nat(2000).map(nameOf)).map((parts) => parts.join(""));
    return agree([fill, fill, fill, ...lexRanges(edge, page)]);
  });
});
