import * as fc from "fast-check";
import { test } from "vitest";
import { cmd, maybe, pick, some, useOracle } from "./oracle.ts";

const oracle = useOracle();

const STRINGS = ["a", "b", "c", "{a}x"];
const key = pick(...STRINGS, ...STRINGS, "list");
const text = fc.string({ unit: pick("\x00", "\xff", "\xff", "\x01", "\x80", "\xa5", "7"), maxLength: 9 });
const malformed = pick("x", "", "-1", "#", "#-1", "1.5", "4294967296");
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 15 }, rare);

const type = mostly(
  fc.oneof(
    pick("i64", "u63", "i1", "u1", "u8", "i8"),
    cmd(fc.integer({ min: 2, max: 63 })).chain(([n]) => pick(`i${n}`, `u${n}`)),
  ),
  pick("u64", "i65", "i0", "I8", "u08", "8"),
);
const operand = mostly(
  fc.oneof(fc.integer({ min: -300, max: 300 }), fc.bigInt({ min: -(2n ** 62n), max: 2n ** 63n - 1n })),
  pick("x", "9223372036854775807", "9223372036854775808"),
);

function commandsWith(offset, index) {
  const place = cmd(type, mostly(fc.oneof(offset, pick("#0", "#1", "#3")), malformed));
  const operation = mostly(
    fc.oneof(
      cmd("GET", place),
      cmd("SET", place, operand),
      cmd("INCRBY", place, fc.oneof(operand, pick("-9223372036854775808"))),
      cmd("OVERFLOW", pick("WRAP", "SAT", "sat", "FAIL")),
    ),
    pick(["OVERFLOW", "NO"], ["GET", "x"], ["SET", "u8", "x"], ["NO"]),
  );
  const unit = maybe(pick("BIT", "BIT", "byte"));
  // Redis 7.0 answers for a missing key before it has read the range.
  const badRange =
    oracle.redis.version < 7.2 ? [] : [cmd(pick("BITCOUNT", "BITPOS"), key, some(pick(0, 1, "x", "BIT"), 5))];
  return [
    cmd("SETBIT", key, mostly(offset, malformed), mostly(pick(0, 1, 1), pick(2, -1, "x"))),
    cmd("GETBIT", key, mostly(offset, malformed)),
    cmd("BITCOUNT", key, maybe(index, index, unit)),
    cmd("BITPOS", key, mostly(pick(0, 1), pick(2, "x")), maybe(index)),
    cmd("BITPOS", key, pick(0, 1), index, index, unit),
    cmd("BITOP", pick("AND", "OR", "XOR", "xor", "NOT", "NAND"), pick(...STRINGS, "list"), some(key, 3)),
    cmd("BITFIELD", key, fc.array(operation, { maxLength: 6 })),
    cmd("BITFIELD_RO", key, fc.array(mostly(cmd("GET", place), operation), { maxLength: 3 })),
    fc.oneof(cmd("SET", key, text), cmd("DEL", key), cmd("PEXPIREAT", key, 4e12)),
    ...badRange,
  ];
}

const setup = [["RPUSH", "list", "v"]];
const final = STRINGS.flatMap((name) => [
  ["GET", name],
  ["PEXPIRETIME", name],
]);

test("bitmap commands agree with Redis", () => {
  const index = mostly(
    fc.oneof(fc.integer({ min: -8, max: 8 }), fc.integer({ min: -90, max: 90 })),
    pick(2 ** 53, -(2 ** 53)),
  );
  return oracle.agree({ commands: commandsWith(fc.nat(90), index), setup, final, runs: 80 });
});

test("bitmaps of several chunks agree with Redis", () => {
  const near = (...points) =>
    fc.tuple(pick(...points), fc.integer({ min: -70, max: 70 })).map(([point, distance]) => point + distance);
  const offset = near(70, 16_384 * 8, 65_536 * 8, 131_072 * 8, 200_000 * 8);
  return oracle.agree({
    commands: commandsWith(offset, fc.oneof(offset, near(0, 65_536, 131_072, -65_536))),
    setup: [...setup, ["SET", "a", "\xff".repeat(131_073)], ["SET", "b", "\x5a\x00\x81".repeat(22_000)]],
    final,
    runs: 25,
  });
});
