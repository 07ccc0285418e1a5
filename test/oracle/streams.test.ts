import * as fc from "fast-check";
import { test } from "vitest";
import { cmd, maybe, pick, some, useOracle } from "./oracle.ts";

const oracle = useOracle();
const isRedis70 = () => oracle.redis.version < 7.4;

const MAX = "18446744073709551615";
const HOUR = 3_600_000;

const often = (usual, rare, weight = 8) => fc.oneof({ arbitrary: usual, weight }, rare);
const options = (...choices) => fc.array(fc.oneof(...choices), { maxLength: 3 });

const key = often(pick("a", "a", "a", "b"), pick("missing", "text"));
const group = often(pick("g", "g", "h"), pick("", "STREAMS", "\xff\xff"));
const consumer = pick("ann", "bob", "", "\xff\x00");
const count = often(pick(1, 2, 3, 50), pick(0, -1, "x", 1000));
const fields = often(some(cmd(pick("f", "", "\xfe\r\n"), pick("v", 1, "")), 2), pick("odd"), 20);
const oddId = pick(
  ...[0, "0-0", "-", "+", "", "x", "1-", "-1", "1-2-3", "1-2-*", "*-1", "007-+1", " 3", "3 ", "(", "(+", "(0-0"],
  ...["9007199254740991", "9007199254740992-9007199254740991", "9007199254740993-1", "18446744073709551616"],
  ...[`5-${MAX}`, `${MAX}-${MAX}`, `(${MAX}-${MAX}`, `${MAX}-*`, "1".padStart(128, "0")],
);
const idsUpTo = (max) =>
  often(
    fc.tuple(fc.nat(max), pick("", "", "-0", "-1")).map((parts) => parts.join("")),
    oddId,
    12,
  );

/** Every command, with IDs whose times go up to `max`. */
function streamCommands(max) {
  const id = idsUpTo(max);
  const bound = fc.oneof(
    id,
    id.map((text) => `(${text}`),
  );
  const [start, end] = [fc.oneof(pick("-"), bound), fc.oneof(pick("+"), bound)];
  const newId = fc.oneof(
    id,
    fc.nat(2 * max).map((time) => `${time}-*`),
  );
  const threshold = fc.oneof(cmd("MAXLEN", maybe("="), often(fc.nat(2 * max), count)), cmd("MINID", maybe("="), id));
  const entriesAdded = pick(0, 5, 5000, -1, "9007199254740993");
  // Redis 7.0 lets the last ID fall below a deleted one. There, it is only moved past every entry.
  const lastId = isRedis70() ? pick(`${MAX}-${MAX}`, "x") : id;
  const entriesRead = cmd("ENTRIESREAD", pick(0, 3, -1, -2, "x", "9223372036854775807"));
  // No entry grows an hour idle during a run except by being claimed so.
  const minIdle = often(pick(0, 0, HOUR), pick(-1, "x"));
  const claimOptions = options(
    pick("FORCE", "FORCE", "JUSTID"),
    cmd("IDLE", pick(2 * HOUR, 2 * HOUR, -5, "x")),
    cmd("TIME", pick(1000, -1, 9e12)),
    often(cmd("RETRYCOUNT", pick(0, 7, -1, "9007199254740993")), pick("nonsense", "IDLE")),
    cmd("LASTID", id),
  );
  const readId = often(
    pick(">"),
    fc.oneof(
      id.filter((text) => text !== "+"),
      pick(0, "$"),
    ),
    2,
  );
  // Redis 7.0 creates a consumer only once it has been given an entry.
  const enlisted = (command) =>
    fc
      .tuple(key, group, consumer)
      .chain((names) =>
        command(...names).map((argv) => (isRedis70() ? [["XGROUP", "CREATECONSUMER", ...names], argv] : argv)),
      );
  const read = enlisted((k, g, c) =>
    cmd("XREADGROUP", "GROUP", g, c, maybe("COUNT", count), often(pick([]), pick("NOACK"), 4), "STREAMS", k, readId),
  );
  const xreadId = fc.oneof(id, pick("$", ">", "+")).filter((text) => text !== "+" || !isRedis70());

  return [
    cmd("XADD", key, maybe("NOMKSTREAM"), newId, fields),
    cmd("XADD", key, threshold, newId, fields),
    cmd("XTRIM", key, threshold),
    cmd("XDEL", key, some(id)),
    cmd(pick("XLEN", "TYPE"), key),
    cmd("XRANGE", key, start, end, maybe("COUNT", count)),
    cmd("XREVRANGE", key, end, start, maybe("COUNT", count)),
    cmd("XREAD", maybe("COUNT", count), "STREAMS", fc.oneof(cmd(key, xreadId), cmd(key, key, xreadId, xreadId))),
    cmd("XSETID", key, lastId, maybe("ENTRIESADDED", entriesAdded), maybe("MAXDELETEDID", id)),
    cmd("XGROUP", "CREATE", key, group, fc.oneof(id, pick("$")), options(pick("MKSTREAM"), entriesRead)),
    cmd("XGROUP", "SETID", key, group, fc.oneof(id, pick("$")), maybe(entriesRead)),
    often(
      cmd("XGROUP", pick("CREATECONSUMER", "DELCONSUMER"), key, group, consumer),
      fc.oneof(cmd("XGROUP", "DESTROY", key, group), cmd(pick("RENAME", "COPY"), pick("a", "b"), pick("a", "b"))),
      2,
    ),
    read,
    read,
    read,
    cmd("XACK", key, group, some(id)),
    cmd("XPENDING", key, group, maybe(maybe("IDLE", minIdle), start, end, count, maybe(consumer))),
    enlisted((...names) => cmd("XCLAIM", names, minIdle, some(id), claimOptions)),
    enlisted((...names) => cmd("XAUTOCLAIM", names, minIdle, start, maybe("COUNT", count), maybe("JUSTID"))),
    cmd("XINFO", "STREAM", key, maybe("FULL", maybe("COUNT", count))),
    cmd("XINFO", "GROUPS", key),
    cmd("XINFO", "CONSUMERS", key, group),
  ];
}

/** The two servers read their clocks at different moments, so durations and times are compared to the hour. */
const roughly = (milliseconds) => Math.round(milliseconds / HOUR);
const STARTED_AT = Date.now();
const age = (time) => roughly(Math.abs(STARTED_AT - time));

function normalizeInfo(reply) {
  const items = Array.isArray(reply) ? reply : reply.map;
  const info = { isMap: !Array.isArray(reply) };
  for (let i = 0; i < items.length; i += 2) {
    const [name, value] = [items[i], items[i + 1]];
    if (name.startsWith("radix-tree")) info[name] = typeof value;
    else if (name === "inactive" || name === "active-time") info[name] = isRedis70() ? undefined : value === -1;
    else if (name === "idle") info[name] = roughly(value);
    else if (name === "seen-time") info[name] = age(value);
    else if (!Array.isArray(value)) info[name] = value;
    else if (name === "pending") info[name] = value.map((entry) => entry.with(-2, age(entry.at(-2))));
    else info[name] = name === "groups" || name === "consumers" ? value.map(normalizeInfo) : value;
  }
  return info;
}

function normalize(reply, [name, ...rest]) {
  if (reply?.error) return isRedis70() ? { error: reply.error.replace(/Unbalanced.*/, "Unbalanced") } : reply;
  if (name === "XINFO") return rest[0] === "STREAM" ? normalizeInfo(reply) : reply.map(normalizeInfo);
  if (name === "XPENDING" && rest.length > 2) return reply.map((entry) => entry.with(2, roughly(entry[2])));
  return reply;
}

const fill = (name, length, value = "v") => Array.from({ length }, (_, i) => ["XADD", name, i + 1, "f", value]);
const withGroups = (name) => ["g", "h"].map((groupName) => ["XGROUP", "CREATE", name, groupName, 0]);
const deliver = (groupName, name, length) => [
  "XREADGROUP",
  "GROUP",
  groupName,
  name,
  "COUNT",
  length,
  "STREAMS",
  "a",
  ">",
];
const final = ["a", "b"].map((name) => ["XINFO", "STREAM", name, "FULL", "COUNT", 0]);

test("small streams agree with Redis", () =>
  oracle.agree({
    setup: [["SET", "text", "x"], ...fill("a", 8), ...withGroups("a"), deliver("g", "ann", 4)],
    commands: streamCommands(12),
    final,
    normalize,
    runs: 70,
  }));

test("streams whose entries, consumers and pending lists take several pages agree with Redis", () =>
  oracle.agree({
    setup: [
      ["SET", "text", "x"],
      ...fill("a", 500, "a value of some length"),
      ...withGroups("a"),
      ...Array.from({ length: 80 }, (_, i) => deliver("g", ["ann", "bob"][i % 4] ?? `worker-${i}`.repeat(9), 5)),
      deliver("h", "bob", 300),
    ],
    commands: streamCommands(520),
    final,
    normalize,
    runs: 12,
  }));

test("approximate trimming agrees with Redis while entries leave from the front", () => {
  const limit = maybe("LIMIT", pick(0, 1, 99, 100, 250));
  const threshold = fc.oneof(cmd("MAXLEN", fc.integer({ min: 1, max: 700 })), cmd("MINID", fc.nat(650)));
  const approximate = threshold.map(([strategy, value]) => [strategy, "~", value]);
  return oracle.agree({
    setup: fill("a", 650),
    commands: [
      cmd("XTRIM", "a", approximate, limit),
      cmd("XADD", "a", approximate, limit, "650-*", "f", "v"),
      cmd("XTRIM", "a", threshold),
      cmd("XLEN", "a"),
    ],
    final,
    normalize,
    runs: 20,
    length: 8,
  });
});

test("malformed stream commands get Redis's errors", () => {
  const words = (...choices) => fc.array(pick(...choices, 0, 1, -1, "x"), { maxLength: 7 });
  const trimming = words("MAXLEN", "minid", "LIMIT", "=", "NOMKSTREAM", "MAXLEN", "9-*");
  const reading = words("COUNT", "GROUP", "NOACK", "STREAMS", "streams", "missing", "text");
  const timeout = pick(-1, "x", 0.5, isRedis70() ? -2 : "9223372036854775807");
  return oracle.agree({
    setup: [["SET", "text", "x"], ...fill("a", 3), ...withGroups("a")],
    commands: [
      cmd(pick("XADD", "XTRIM"), "b", trimming),
      cmd("XTRIM", "missing", pick("MAXLEN", "MINID"), "~", trimming),
      cmd(pick("XREAD", "XREADGROUP"), reading),
      cmd("XREAD", "BLOCK", timeout, "STREAMS", "a", 0),
      cmd("XRANGE", key, "-", "+", words("COUNT")),
      cmd("XSETID", key, words("ENTRIESADDED", "MAXDELETEDID")),
      cmd("XGROUP", pick("CREATE", "setid", "DESTROY", "nonsense"), key, group, words("MKSTREAM", "ENTRIESREAD")),
      cmd("XPENDING", key, group, words("IDLE", "-", "+")),
      cmd("XAUTOCLAIM", key, group, "ann", words("COUNT", "JUSTID", "9223372036854775807")),
      cmd("XINFO", pick("STREAM", "GROUPS", "CONSUMERS"), pick("missing", "text", "b"), words("FULL", "COUNT")),
    ],
    normalize,
  });
});
