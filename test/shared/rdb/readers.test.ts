import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { RdbError, RdbReader } from "../../../shared/rdb/encoding.ts";
import { readRdb } from "../../../shared/rdb/file-reader.ts";
import { readPayload } from "../../../shared/rdb/value-reader.ts";
import { writePayload } from "../../../shared/rdb/value-writer.ts";
import * as rdb from "../../support/rdb.ts";

const flat = (parts) => Array.from(parts, ({ kind, ...rest }) => Object.values(rest).join("="));

function readFile(contents, pieceBytes = 7) {
  let at = 0;
  const input = new RdbReader(() => {
    at += pieceBytes;
    return contents.slice(at - pieceBytes, at);
  });
  return Array.from(readRdb(input), (item) => (item.kind === "key" ? { ...item, parts: [...item.parts] } : item));
}

const INTEGERS = [0, 12, 13, -128, 300, -70_000, 2 ** 31 - 1, -(2n ** 63n)];
const [LONG, LONGER] = ["x".repeat(300), "y".repeat(17_000)];
const ID = rdb.big(5, 8) + rdb.big(1, 8);
const OLD_STREAM = [
  `\x01${rdb.string(ID)}${rdb.listpack(2, 1, 1, "f", 0, 2, 0, 0, "a", 4, 3, 0, 1, "gone", 4, 0, 1, -1, 1, "g", "b", 6)}`,
  "\x02\x06\x00",
  `\x01${rdb.string("group")}\x05\x01\x01${ID}${rdb.little(1000, 8)}\x03`,
  `\x01${rdb.string("consumer")}${rdb.little(2000, 8)}\x01${ID}`,
].join("");

const SAMPLES = [
  ["a list in a ziplist", 10, rdb.ziplist(...INTEGERS, LONG, LONGER, ""), [...INTEGERS.map(String), LONG, LONGER, ""]],
  ["a quicklist of ziplists", 14, `\x02${rdb.ziplist("a", 1)}${rdb.ziplist("b")}`, ["a", "1", "b"]],
  ["a quicklist with a plain node", 18, `\x02\x02${rdb.listpack("a")}\x01${rdb.string(LONG)}`, ["a", LONG]],
  ["an intset", 11, rdb.intset(8, -(2n ** 63n), 7), ["-9223372036854775808", "7"]],
  ["a set in a listpack", 20, rdb.listpack("a", "b"), ["a", "b"]],
  ["a sorted set in a ziplist", 12, rdb.ziplist("a", "-inf", "b", 2, "c", "2.5"), ["a=-Infinity", "b=2", "c=2.5"]],
  ["scores as text", 3, `\x02${rdb.string("a")}\x031e3${rdb.string("b")}\xfe`, ["a=1000", "b=Infinity"]],
  ["a hash in a ziplist", 13, rdb.ziplist("a", 1, 2, LONG), ["a=1", `2=${LONG}`]],
  ["a hash in a zipmap", 9, rdb.zipmap(["a", LONG], [LONG, ""]), [`a=${LONG}`, `${LONG}=`]],
  [
    "field TTLs",
    24,
    `${rdb.little(900, 8)}\x02\x03${rdb.strings("a", "1")}\x00${rdb.strings("b", "2")}`,
    ["a=1=902", "b=2=0"],
  ],
  ["field TTLs in a listpack", 25, rdb.little(900, 8) + rdb.listpack("a", 1, 900, "b", 2, 0), ["a=1=900", "b=2=0"]],
  ["a release candidate's field TTLs", 22, `\x01\x09${rdb.strings("a", "1")}`, ["a=1=9"]],
  ["RedisJSON's value", 7, rdb.moduleValue("ReJSON-RL", 3, `\x05${rdb.string("[1]")}`), ["[1]"]],
];

test.each(SAMPLES)("%s is read", (_, type, value, expected) => {
  expect(flat(readPayload(rdb.payload(type, value)))).toEqual(expected);
});

test("a stream of Redis 5 is read without its deleted entries, and its counters are estimated", () => {
  const id = (time, sequence) => ({ time, sequence });
  expect([...readPayload(rdb.payload(15, OLD_STREAM))]).toEqual([
    { kind: "entry", id: id(5n, 1n), fields: ["f", "a"] },
    { kind: "entry", id: id(6n, 0n), fields: ["g", "b"] },
    { kind: "counters", lastId: id(6n, 0n), maxDeletedId: id(0n, 0n), entriesAdded: 2n },
    { kind: "group", name: "group", lastDelivered: id(5n, 1n), entriesRead: 1n },
    { kind: "consumer", name: "consumer", seenAt: 2000, activeAt: 2000 },
    { kind: "pending", id: id(5n, 1n), deliveredAt: 1000, deliveries: 3n },
  ]);
});

describe("a file", () => {
  test("gives its keys with their databases and expiries, and its libraries", () => {
    const body = [
      `\xfa${rdb.strings("redis-ver", "7.4.1")}\xf5${rdb.string("source")}\xfe\x03\xfb\x02\x01\xf4\x01\x02\x03`,
      `\xfc${rdb.little(1234, 8)}\xf8\x05${rdb.key(0, "a", "\xc0\x07")}`,
      `\xf9\xc8${rdb.key(0, "b", rdb.string("x"))}\xfd${rdb.little(2, 4)}${rdb.key(0, "c", rdb.string("y"))}`,
    ];
    expect(readFile(rdb.file(body.join(""), "REDIS0012"))).toMatchObject([
      { kind: "library", source: "source" },
      { db: 3, key: "a", expiresAt: 1234, parts: [{ value: "7" }] },
      { db: 3, key: "b", expiresAt: 0 },
      { db: 3, key: "c", expiresAt: 2000 },
    ]);
  });

  test("of Valkey 9 has its own encoding of field TTLs", () => {
    const hash = `\x02${rdb.strings("a", "1")}${rdb.little(-1, 8)}${rdb.strings("b", "2")}${rdb.little(900, 8)}`;
    expect(flat(readFile(rdb.file(rdb.key(22, "h", hash), "VALKEY080"))[0].parts)).toEqual(["a=1=0", "b=2=900"]);
  });

  test("goes on behind what Reddo cannot hold", () => {
    const foreign = rdb.moduleValue("TSDB-TYPE", 6, `\x02\x01\x04${"\0".repeat(8)}\x05${rdb.string("x")}`);
    const body = `\xf7${foreign}${rdb.key(7, "a", foreign)}${rdb.key(16, "b", rdb.compressed("", "x", 80_000, ""))}`;
    expect(readFile(rdb.file(body + rdb.key(0, "c", rdb.string("v"))), 4096)).toMatchObject([
      { kind: "unsupported", what: "the module data TSDB-TYPE" },
      { key: "a", parts: [{ kind: "unsupported", reason: "it has the module type TSDB-TYPE, version 6" }] },
      { key: "b", parts: [{ kind: "unsupported", reason: "it holds a string of more than 16 MiB" }] },
      { key: "c", parts: [{ value: "v" }] },
    ]);
  });

  test("is refused if its version is too new", () => {
    expect(() => readFile(rdb.file("", "REDIS0013"))).toThrow(/version, 13, is newer/);
  });

  test("needs no checksum if it is older than they are, or was written without", () => {
    expect([readFile("REDIS0004\xff"), readFile(`REDIS0009\xff${"\0".repeat(8)}`)]).toEqual([[], []]);
  });

  const small = [...SAMPLES.filter(([, , value]) => value.length < 1000), ["", 15, OLD_STREAM]];
  const whole = rdb.file(small.map(([, type, value], i) => rdb.key(type, `k${i}`, value)).join(""));

  test("that is cut or changed anywhere is refused", () => {
    expect(readFile(whole)).toHaveLength(small.length);
    for (let at = 0; at < whole.length; at++) {
      const changed = whole.slice(0, at) + String.fromCharCode(whole.charCodeAt(at) ^ 0x10) + whole.slice(at + 1);
      expect(() => readFile(whole.slice(0, at), 100)).toThrow(RdbError);
      expect(() => readFile(changed, 100)).toThrow(RdbError);
    }
  });

  test("with any bytes in it gives values or an error, and no more parts than it has bytes", () => {
    const noise = fc.oneof(
      fc.string({ unit: fc.nat(255).map(String.fromCharCode), maxLength: 4 }),
      fc.constantFrom(
        "\x80\xff\xff\xff\xff",
        `\x81${"\xff".repeat(8)}`,
        "\xc3\x01\x80\x01\x00\x00\x00",
        "\xf0\xff\xff\xff\x7f",
      ),
    );
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(4), noise), { minLength: 1, maxLength: 3 });
    const outcomes = { read: 0, refused: 0 };
    const property = fc.property(fc.constantFrom(...small), edits, ([, type, value], edits) => {
      const edited = edits.reduce(
        (text, [at, cut, added]) => text.slice(0, at % value.length) + added + text.slice((at % value.length) + cut),
        value,
      );
      try {
        const parts = readFile(rdb.file(rdb.key(type, "k", edited)), 64).flatMap(({ parts }) => parts ?? []);
        expect(parts.length).toBeLessThanOrEqual(edited.length);
        outcomes.read++;
      } catch (cause) {
        if (!(cause instanceof RdbError)) throw cause;
        outcomes.refused++;
      }
    });
    fc.assert(property, { seed: 9, numRuns: 10_000 });
    expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(200);
  });
});

test("a stream's entries are read as they were written, whatever their IDs and the lengths of their fields", () => {
  const half = fc.oneof(fc.bigInt(1n, 70_000n), fc.bigInt(1n, 2n ** 64n - 1n));
  const field = fc.constantFrom(0, 1, 63, 64, 125, 126, 4095, 4096, 16_377, 16_378, 16_379).map((n) => "f".repeat(n));
  const entries = fc.uniqueArray(
    fc.tuple(half, half, fc.array(fc.tuple(field, field), { minLength: 1, maxLength: 2 })),
    {
      minLength: 1,
      selector: ([time]) => time,
    },
  );
  const property = fc.property(entries, (entries) => {
    const parts = entries
      .toSorted(([a], [b]) => Number(a - b))
      .map(([time, sequence, pairs]) => ({ kind: "entry", id: { time, sequence }, fields: pairs.flat() }));
    expect([...readPayload(writePayload(parts))].slice(0, -1)).toEqual(parts);
  });
  fc.assert(property, { seed: 9, numRuns: 200 });
});
