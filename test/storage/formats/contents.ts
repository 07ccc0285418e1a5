/** What a format's fixture holds, and how all of it is read back. */

import { createHash } from "node:crypto";

/** The year 2200. */
const FAR = 7_258_118_400_000;
const range = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const SIZES = { small: 3, large: 700 };

const SCRIPT = "return redis.call('GET', KEYS[1])";
const LIBRARY = "#!lua name=fixture\nredis.register_function('echo', function(keys, args) return args[1] end)";

export const WRITES = [
  ...Object.entries(SIZES).flatMap(([size, count]) => [
    ["SET", `string:${size}`, range(count * 40, (i) => `${i % 10}\x00\xff`).join("")],
    ["RPUSH", `list:${size}`, ...range(count, (i) => `element number ${i}`)],
    ["SADD", `set:${size}`, ...range(count, (i) => `member ${i}`)],
    ["SADD", `integers:${size}`, ...range(count, (i) => i * 7)],
    ["ZADD", `zset:${size}`, ...range(count, (i) => [i / 4 - 1, `member ${i}`]).flat()],
    ["HSET", `hash:${size}`, ...range(count, (i) => [`field ${i}`, i]).flat()],
    ["HPEXPIREAT", `hash:${size}`, FAR, "FIELDS", 1, "field 1"],
    ...range(count, (i) => ["XADD", `stream:${size}`, `${i + 1}-1`, "field", i]),
    ["XGROUP", "CREATE", `stream:${size}`, "group", 0],
    ["XREADGROUP", "GROUP", "group", "consumer", "COUNT", count - 1, "STREAMS", `stream:${size}`, ">"],
    ["PFADD", `hyperloglog:${size}`, ...range(count * 5, String)],
    ["JSON.SET", `json:${size}`, "$", JSON.stringify(range(count, (i) => ({ id: i, name: `item number ${i}` })))],
    ["BF.RESERVE", `bloom:${size}`, 0.001, count * 20],
    ["BF.MADD", `bloom:${size}`, ...range(count, String)],
  ]),
  ["SETBIT", "sparse", 8_000_000, 1],
  ["GEOADD", "places", 13.361389, 38.115556, "Palermo"],
  ["SET", "expiring \xff", "v", "PXAT", FAR],
  ["SCRIPT", "LOAD", SCRIPT],
  ["EVAL", "return 'evaluated'", 0],
  ["FUNCTION", "LOAD", LIBRARY],
  ["CONFIG", "SET", "maxmemory-policy", "volatile-lfu"],
  ["ACL", "SETUSER", "ann", "on", ">her password", "%R~string:*", "&news", "+@read"],
  ["SELECT", 3],
  ["SET", "swapped", "from database 3"],
  ["SWAPDB", 3, 9],
];

const sha1 = (text) => createHash("sha1").update(text).digest("hex");

const READS = [
  ...Object.keys(SIZES).flatMap((size) => [
    ["GET", `string:${size}`],
    ["LRANGE", `list:${size}`, 0, -1],
    ["SORT", `set:${size}`, "ALPHA"],
    ["SISMEMBER", `set:${size}`, "member 2"],
    ["SORT", `integers:${size}`],
    ["ZRANGE", `zset:${size}`, 0, -1, "WITHSCORES"],
    ["ZRANK", `zset:${size}`, "member 2"],
    ["HMGET", `hash:${size}`, ...range(SIZES[size], (i) => `field ${i}`)],
    ["HPEXPIRETIME", `hash:${size}`, "FIELDS", 2, "field 0", "field 1"],
    ["XRANGE", `stream:${size}`, "-", "+"],
    ["XPENDING", `stream:${size}`, "group"],
    ["XINFO", "GROUPS", `stream:${size}`],
    ["PFCOUNT", `hyperloglog:${size}`],
    ["JSON.GET", `json:${size}`],
    ["BF.MEXISTS", `bloom:${size}`, ...range(SIZES[size] + 3, String)],
    ...["list", "set", "integers", "zset", "hash"].map((type) => ["OBJECT", "ENCODING", `${type}:${size}`]),
  ]),
  ["BITPOS", "sparse", 1],
  ["GEOHASH", "places", "Palermo"],
  ["PEXPIRETIME", "expiring \xff"],
  ["DBSIZE"],
  ["EVALSHA", sha1(SCRIPT), 1, "string:small"],
  ["EVALSHA", sha1("return 'evaluated'"), 0],
  ["FCALL", "echo", 0, "called"],
  ["CONFIG", "GET", "maxmemory-policy"],
  ["ACL", "LIST"],
  ["SELECT", 9],
  ["GET", "swapped"],
];

/** The replies of the default database and of another, as a user of each and as the user ann. */
export async function readAll(server, otherToken) {
  const [root, other, ann] = [await server.resp(), await server.as(otherToken).resp(), await server.resp()];
  return {
    default: await root.pipeline(READS),
    other: await other.pipeline([
      ["KEYS", "*"],
      ["GET", "string:small"],
    ]),
    ann: await ann.pipeline([
      ["AUTH", "ann", "her password"],
      ["STRLEN", "string:small"],
      ["LLEN", "list:small"],
    ]),
  };
}
