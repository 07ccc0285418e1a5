import * as fc from "fast-check";
import { test, vi } from "vitest";
import { cmd, maybe, pick, some, useOracle } from "./oracle.ts";

// Redis's ALPHA follows the locale that it starts in.
vi.stubEnv("LC_ALL", "C");
const oracle = useOracle([1, 4]);

const NAMES = ["1", "2", "3", "10", "-4", "2.5", "1e1", "inf"];
const name = pick(...NAMES);
const number = pick(0, 1, 1, -7, "2.5", "", " 3", "0x10", "-inf");
const source = pick("list", "list", "set", "zset", "out", "missing", "w_1");
const limit = maybe("LIMIT", pick(0, 1, 3, -1, 100), pick(0, 1, 2, 5, -1, -2, "9223372036854775807"));
const direction = maybe(pick("ASC", "DESC", "desc"));
const gets = fc.array(
  cmd("GET", pick("#", "w_*", "h_*->f", "h_*->g", "h_*", "w_*->f", "w_*->", "*", "w_*_*", "fixed")),
  {
    maxLength: 3,
  },
);
const store = maybe("STORE", pick("out", "out", "list", "w_2"));
const sort = pick("SORT", "SORT", "SORT", "SORT_RO");
const final = [
  ["LRANGE", "out", 0, -1],
  ["PEXPIRETIME", "out"],
  ["TYPE", "list"],
];

const sorts = [
  cmd(sort, source, limit, direction, maybe("ALPHA"), gets, store),
  cmd(sort, source, "BY", pick("w_*", "h_*->f", "none_*"), limit, direction, gets, store),
  // Redis leaves ties undefined here, so only the weights are shown.
  cmd(sort, source, "BY", "w_*", "ALPHA", "GET", "w_*", limit, direction, store),
  cmd(sort, pick("list", "zset"), "BY", pick("nosort", "#"), maybe("BY", "w_*"), limit, direction, gets, store),
  cmd("SORT", "set", "BY", "nosort", limit, direction, gets, "STORE", "out"),
];

const thresholds = (entries) =>
  ["list-max-listpack-size", "set-max-intset-entries", "zset-max-listpack-entries", "hash-max-listpack-entries"].map(
    (setting) => ["CONFIG", "SET", setting, entries],
  );

test.each([128, 1])("SORT agrees with Redis when compact encodings end at %i entries", (entries) =>
  oracle.agree({
    commands: [
      ...sorts,
      cmd(sort, pick("list", "w_1"), some(pick("LIMIT", "STORE", "BY", "GET", "x", 1), 3)),
      fc.oneof(cmd("RPUSH", "list", some(name)), cmd("SADD", "set", some(name)), cmd("ZADD", "zset", fc.nat(3), name)),
      name.chain((n) => fc.oneof(cmd("SET", `w_${n}`, number), cmd("HSET", `h_${n}`, "f", number, "g", "text"))),
      pick(
        ["SET", "w_3", "3 "],
        ["SET", "w_3", "3\0x"],
        ["SET", "w_1->", "arrow"],
        ["PEXPIREAT", "out", "4000000000000"],
      ),
    ],
    setup: [
      ...thresholds(entries),
      ["RPUSH", "list", 3, 1, 2, 1],
      ["SADD", "set", 10, 2, -4],
      ["ZADD", "zset", 1, 10, 2, 3, 3, 1],
      ["MSET", "w_1", 9, "w_2", 8, "w_10", 8],
    ],
    final,
    length: 40,
  }),
);

test("SORT of collections of many pages agrees with Redis", () => {
  const members = Array.from({ length: 1500 }, (_, i) => (i * 7919) % 10_007);
  return oracle.agree({
    commands: sorts,
    setup: [
      ...thresholds(128),
      ["RPUSH", "list", ...members],
      ["SADD", "set", ...members],
      ["ZADD", "zset", ...members.flatMap((member) => [member % 50, member])],
      ["MSET", ...members.slice(0, 600).flatMap((member) => [`w_${member}`, member % 97])],
    ],
    final,
    runs: 5,
    length: 10,
  });
});
