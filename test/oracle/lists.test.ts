import * as fc from "fast-check";
import { test } from "vitest";
import { cmd, maybe, pick, some, useOracle } from "./oracle.ts";

const oracle = useOracle();

const LISTS = ["a", "b", "c", "{a}x"];
const key = pick(...LISTS, ...LISTS, "text");
const end = pick("LEFT", "RIGHT", "left", "right", "UP");
const short = pick("x", "y", "z", "", "1", "\xff\x00\r\n");
const extreme = pick("9223372036854775807", "-9223372036854775807", "9223372036854775808", "x");
const timeout = pick(0, 0.5, -1, "x");

function commandsWith(element, small) {
  const number = fc.oneof({ arbitrary: small, weight: 8 }, extreme);
  const keys = some(key, 3).chain((names) => cmd(pick(names.length, names.length, names.length, 0, 9, "x"), names));
  const multiPop = cmd(keys, end, maybe("COUNT", number), pick([], [], [], [], ["COUNT", 1]));
  const blocking = fc.oneof(
    cmd(pick("BLPOP", "BRPOP"), some(key, 3), timeout),
    cmd("BLMOVE", key, key, end, end, timeout),
    cmd("BRPOPLPUSH", key, key, timeout),
    cmd("BLMPOP", timeout, multiPop),
  );
  return [
    cmd(pick("LPUSH", "RPUSH"), key, some(element, 8)),
    cmd(pick("LPUSH", "RPUSH", "LPUSHX", "RPUSHX"), key, some(element)),
    cmd(pick("LPOP", "RPOP"), key, fc.array(number, { maxLength: 2 })),
    cmd("LLEN", key),
    cmd("LINDEX", key, number),
    // Redis 7.4 cuts this index to 32 bits.
    cmd("LSET", key, fc.oneof({ arbitrary: small, weight: 8 }, pick(2 ** 31 - 1, "x")), element),
    cmd(pick("LRANGE", "LRANGE", "LTRIM"), key, number, number),
    cmd("LINSERT", key, pick("BEFORE", "AFTER", "after", "NEAR"), element, element),
    cmd("LREM", key, number, element),
    cmd("LPOS", key, element, fc.array(cmd(pick("RANK", "COUNT", "MAXLEN"), number), { maxLength: 3 })),
    cmd("LPOS", key, element, pick("RANK", "FIRST")),
    cmd("LMOVE", key, key, end, end),
    cmd("RPOPLPUSH", key, key),
    cmd("LMPOP", multiPop),
    blocking.map((argv) => [["MULTI"], argv, ["EXEC"]]),
    fc.oneof(cmd("RENAME", key, key), cmd("COPY", key, key, "REPLACE"), cmd("PEXPIREAT", key, 4e12)),
  ];
}

const setup = (size) => [
  ["CONFIG", "SET", "list-max-listpack-size", size],
  ["SET", "text", "v"],
];
const final = LISTS.flatMap((name) => [
  ["LRANGE", name, 0, -1],
  ["PEXPIRETIME", name],
]);

test.each([-2, 4, 1])("list commands agree with Redis when list-max-listpack-size is %i", (size) =>
  oracle.agree({
    commands: commandsWith(short, fc.integer({ min: -5, max: 6 })),
    setup: setup(size),
    final,
  }),
);

test("lists of many pages agree with Redis", () => {
  const padded = (n) => String(n).padEnd(150, ".");
  const element = fc.oneof({ arbitrary: fc.nat(6).map(padded), weight: 6 }, short, pick("L".repeat(9000)));
  const fill = (name, length) => ["RPUSH", name, ...Array.from({ length }, (_, i) => padded((i * (i >> 4)) % 7))];
  const small = fc.oneof(fc.integer({ min: -3, max: 3 }), fc.integer({ min: -700, max: 700 }));
  return oracle.agree({
    commands: commandsWith(element, small),
    setup: [...setup(-1), fill("a", 600), fill("b", 600), fill("c", 40)],
    final,
    runs: 20,
  });
});
