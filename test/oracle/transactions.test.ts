import * as fc from "fast-check";
import { test } from "vitest";
import { cmd, maybe, pick, some, sorted, useOracle } from "./oracle.ts";

const oracle = useOracle([1, 4]);

/** Untagged, and on four shards each on another. */
const keysOf = (type) => pick(...["b", "c", "d", "a"].map((tag) => `{${tag}}${type}`));
const [string, list, set, zset] = ["string", "list", "set", "zset"].map(keysOf);
const anyKey = fc.oneof(string, list, set, zset);
const member = fc.nat(12);
/** Enough to leave the record for pages. */
const bulk = fc.nat(200).map((from) => Array.from({ length: 300 }, (_, i) => `member-${from + i}`));
const members = fc.oneof({ weight: 4, arbitrary: some(member) }, bulk);
const end = pick("LEFT", "RIGHT");
const counted = (key) => some(key).map((keys) => [keys.length, ...keys]);

const command = fc.oneof(
  cmd(pick("MSET", "MSETNX"), some(cmd(string, member))),
  cmd(pick("MGET", "DEL", "EXISTS"), some(anyKey)),
  cmd("INCR", anyKey),
  cmd(pick("RENAME", "RENAMENX", "COPY"), anyKey, anyKey),
  cmd("BITOP", pick("AND", "OR", "XOR"), string, some(string)),
  cmd("RPUSH", list, members),
  cmd("LMOVE", list, fc.oneof(list, anyKey), end, end),
  cmd("LMPOP", counted(list), end),
  cmd("LRANGE", list, 0, -1),
  cmd("SADD", set, members),
  cmd("SMOVE", set, set, member),
  cmd(pick("SINTERSTORE", "SUNIONSTORE", "SDIFFSTORE"), set, some(set)),
  cmd("SINTERCARD", counted(set)),
  cmd("SORT", set, "ALPHA", maybe("STORE", list)),
  cmd("SORT", list, "BY", "nosort", "LIMIT", 0, 5, "GET", "weight*", "GET", "#"),
  cmd(
    "SET",
    member.map((n) => `weight${n}`),
    member,
  ),
  cmd(
    "ZADD",
    zset,
    members.map((names) => names.map((name, i) => [i, name])),
  ),
  cmd(pick("ZUNIONSTORE", "ZINTERSTORE", "ZDIFFSTORE"), zset, counted(fc.oneof(zset, set))),
  cmd("ZRANGESTORE", zset, zset, 0, pick(2, -1)),
  cmd("ZRANGE", zset, 0, -1, "WITHSCORES"),
  cmd("DBSIZE"),
  cmd(
    "EVAL",
    "return redis.call('INCRBY', ARGV[1], redis.call('EXISTS', KEYS[1], ARGV[2]))",
    1,
    anyKey,
    string,
    anyKey,
  ),
);

const rarely = (usual, rare) => fc.oneof({ weight: 12, arbitrary: usual }, rare);
const queued = rarely(
  command,
  pick(["GET"], ["FLUSHDB"], ["SELECT", "1"], ["SELECT", "0"], ["MULTI"], ["UNWATCH"], ["SWAPDB", "0", "1"]),
);
const transaction = fc
  .tuple(fc.array(queued, { maxLength: 5 }), rarely(pick("EXEC"), pick("DISCARD")))
  .map(([body, last]) => [["MULTI"], ...body, [last]]);

/** An error inside a script names its place differently in 7.0 and 7.4, and no test here is about that. */
const plain = (reply) =>
  Array.isArray(reply) ? reply.map(plain) : reply?.error ? reply.error.replace(/ script: .*/, "") : reply;

test("multi-key commands, scripts and transactions give the same replies on one shard, on four, and on Redis", () =>
  oracle.agree({
    commands: [command, command, command, transaction, cmd("WATCH", some(anyKey, 2))],
    setup: [["UNWATCH"]],
    final: [["KEYS", "*"]],
    normalize: (reply, [name]) => (name === "KEYS" ? sorted(reply) : plain(reply)),
    runs: 60,
  }));
