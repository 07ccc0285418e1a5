import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer } from "node:tls";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { seededRandom } from "../../shared/random.ts";
import { reddo } from "../support/cli.ts";
import { startRedis } from "../support/redis.ts";
import { startServer } from "../support/server.ts";

const LATER = Date.UTC(2090, 0);
const LIBRARY = "#!lua name=lib\nredis.register_function('one', function() return 1 end)";
const DEBUG = ["--enable-debug-command", "yes"];

const range = (length, make) => Array.from({ length }, (_, i) => make(i));

/** Every type: packed, past the packed encodings, and past what one RESTORE of an import holds. */
function everyType(prefix, sizes) {
  const random = seededRandom(9);
  const noise = (length) => String.fromCharCode(...range(length, () => random() * 256));
  const integers = [0, 127, 128, -4096, 4096, 32_768, -8_388_609, 2 ** 31, "-9223372036854775808"];
  const commands = [
    ["MSET", `${prefix}\x00\xff`, noise(300), `${prefix}empty`, "", `${prefix}lzf`, "ab".repeat(500_000)],
    ["MSET", ...integers.flatMap((value) => [`${prefix}${value}`, value])],
    ["RPUSH", `${prefix}widths`, ...integers, ...[63, 64, 4095, 4096, 16_378, 70_000].map(noise)],
    ["ZADD", `${prefix}scores`, "inf", "a", "-inf", "b", 0.1, "c", 1e300, "d", 5e-324, "e"],
    ["INCRBYFLOAT", `${prefix}float`, 1.5],
    ["SETBIT", `${prefix}bits`, 1_000_000, 1],
    ["GEOADD", `${prefix}geo`, 13.36, 38.11, "Palermo"],
    ["XGROUP", "CREATE", `${prefix}no-entries`, "g", "$", "MKSTREAM"],
  ];
  for (const size of sizes) {
    const key = (type) => `${prefix}${type}:${size}`;
    const members = range(size, (i) => `m${i}${noise(3)}`);
    const fields = (i) => (i % 7 ? ["f", i] : ["g", members[i], "h", ""]);
    commands.push(
      ["RPUSH", key("list"), ...members],
      ["SADD", key("set"), ...members],
      ["SADD", key("intset"), ...range(size, (i) => (i - 2) * size ** 2)],
      ["HSET", key("hash"), ...members.flatMap((member, i) => [member, i])],
      ["ZADD", key("zset"), ...members.flatMap((member, i) => [i % 3 ? i : random(), member])],
      ["PFADD", key("hll"), ...members],
      ["PEXPIREAT", key("hash"), LATER],
      ...range(size, (i) => ["XADD", key("stream"), `${1 + (i >> 1)}-${i % 2}`, ...fields(i)]),
      ["XTRIM", key("stream"), "MAXLEN", "~", size >> 1, "LIMIT", 100],
      ["XGROUP", "CREATE", key("stream"), "g", 0],
      ["XGROUP", "CREATE", key("stream"), "late", "$"],
      ["XREADGROUP", "GROUP", "g", "first", "COUNT", 2, "STREAMS", key("stream"), ">"],
      ["XREADGROUP", "GROUP", "g", "second", "COUNT", 15_000, "STREAMS", key("stream"), ">"],
      ["XDEL", key("stream"), `${size >> 1}-0`],
    );
  }
  return commands;
}

/** DEBUG DIGEST leaves out groups, libraries and the times of expiry. */
async function stateOf(client) {
  const pending = (await client.call("XPENDING", "a:stream:21000", "g", "-", "+", 20_000)).map((row) => row.with(2, 0));
  const groups = await client.call("XINFO", "GROUPS", "a:stream:21000");
  return {
    digest: await client.call("DEBUG", "DIGEST"),
    pending: JSON.stringify(pending),
    groups: groups.map((group) => group.slice(0, 8)),
    rest: await client.pipeline([
      ["FCALL", "one", 0],
      ["PEXPIRETIME", "a:hash:21000"],
      ["PEXPIRETIME", "b:hash:4"],
    ]),
  };
}

const folder = mkdtempSync(join(tmpdir(), "reddo-transfer-"));
let [server, redis, source, expected] = [];

async function rewritten(client) {
  await client.call("BGREWRITEAOF");
  const isDone = async () => expect(await client.call("INFO", "persistence")).toMatch(/aof_rewrite_in_progress:0/);
  await vi.waitFor(isDone, 30_000);
}

beforeAll(async () => {
  const flags = [...DEBUG, "--appendonly", "yes", "--repl-diskless-sync-delay", 0];
  [server, redis] = await Promise.all([startServer(), startRedis(...flags)]);
  source = await redis.resp();
  const fill = async (commands) => expect((await source.pipeline(commands)).filter((it) => it?.error)).toEqual([]);
  await fill([["FUNCTION", "LOAD", LIBRARY], ...everyType("a:", [4, 600, 21_000])]);
  await rewritten(source);
  await fill([...everyType("b:", [4, 600]), ["SELECT", 15], ...everyType("c:", [4]), ["SELECT", 0], ["SAVE"]]);
  copyFileSync(join(redis.dir, "dump.rdb"), join(folder, "source.rdb"));
  expected = await stateOf(source);
});
beforeEach(() => server.post("/pipeline", [["FLUSHALL"], ["FUNCTION", "FLUSH"]]));
afterAll(async () => {
  source.close();
  await Promise.all([server.stop(), redis.stop()]);
  rmSync(folder, { recursive: true });
});

/** A connection to a new Redis that has loaded an export. */
async function exported(...flags) {
  expect(await reddo(server, ["export", join(folder, "dump.rdb"), ...flags])).toMatchObject({ code: 0 });
  const target = await startRedis(...DEBUG, "--dir", folder, "--sanitize-dump-payload", "yes");
  onTestFinished(target.stop);
  return target.resp();
}

async function expectRoundTrip(...args) {
  const imported = await reddo(server, ["import", ...args]);
  expect(imported, imported.stderr).toMatchObject({ code: 0 });
  expect(await stateOf(await exported())).toEqual(expected);
  return imported;
}

const address = (credentials = "") => `redis://${credentials}127.0.0.1:${redis.port}`;

test("an RDB file makes the round trip", () => expectRoundTrip(join(folder, "source.rdb")));

test("a multi-part AOF makes the round trip, also after an interruption", async () => {
  const first = reddo(server, ["import", join(redis.dir, "appendonlydir")]);
  await expect
    .poll(() => server.call("EXISTS", "a:float", "b:float", "a:list:600"), { interval: 5, timeout: 60_000 })
    .toBeGreaterThan(0);
  first.child.kill("SIGKILL");
  await first;
  await expectRoundTrip(join(redis.dir, "appendonlydir"));
});

test("an AOF of commands alone makes the round trip", async () => {
  await source.call("CONFIG", "SET", "aof-use-rdb-preamble", "no");
  await rewritten(source);
  const imported = await reddo(server, ["import", join(redis.dir, "appendonlydir")]);
  expect(imported).toMatchObject({ code: 0, stderr: "" });
  expect((await stateOf(await exported())).digest).toBe(expected.digest);
});

test.each(["yes", "no"])("a live server makes the round trip (diskless: %s)", async (diskless) => {
  await source.call("CONFIG", "SET", "repl-diskless-sync", diskless);
  expect((await expectRoundTrip(address())).stderr).toBe("");
});

test("a server that refuses a replica is read key by key", async () => {
  await source.call("ACL", "SETUSER", "reader", "on", ">p@ss", "~*", "+@all", "-@admin");
  expect((await expectRoundTrip(address("reader:p%40ss@"))).stderr).toMatch(/read key by key: NOPERM/);
  const { code, stderr } = await reddo(server, ["import", address("reader:secret@")]);
  expect([code, /WRONGPASS/.test(stderr), /secret/.test(stderr)]).toEqual([1, true, false]);
});

test("a server that refuses DUMP too is read in slices", async () => {
  await source.call("ACL", "SETUSER", "slicer", "on", ">p", "~*", "+@all", "-dump");
  expect((await expectRoundTrip(address("slicer:p@"), "--scan")).stderr).toMatch(/"a:set:21000" .* in slices/);
});

test("a server behind TLS is read, if its certificate is trusted", async () => {
  const pem = join(folder, "tls.pem");
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"];
  const made = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", `${pem}.key`, "-out", pem, ...subject];
  execFileSync("openssl", made, { stdio: "ignore" });
  const front = createServer({ key: readFileSync(`${pem}.key`), cert: readFileSync(pem) }, (socket) =>
    pipeline(socket, connect(redis.port, "127.0.0.1"), socket, () => socket.destroy()),
  );
  await once(front.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void front.close());
  const args = ["import", `rediss://127.0.0.1:${front.address().port}`];
  expect(await reddo(server, args)).toMatchObject({ code: 1, stderr: expect.stringContaining("NODE_EXTRA_CA_CERTS") });
  expect(await reddo(server, args, { NODE_EXTRA_CA_CERTS: pem })).toMatchObject({ code: 0, stderr: "" });
  expect(await server.call("DBSIZE")).toBe(await source.call("DBSIZE"));
});

test("DUMP and RESTORE exchange every type with Redis", async () => {
  const [client, target] = [await server.resp(), await exported()];
  for (const key of await source.call("KEYS", "b:*")) {
    expect(await client.call("RESTORE", key, 0, await source.call("DUMP", key)), key).toBe("OK");
    expect(await target.call("RESTORE", key, 0, await client.call("DUMP", key)), key).toBe("OK");
    if (!key.includes("hash:")) {
      expect(await target.call("DEBUG", "DIGEST-VALUE", key), key).toEqual(
        await source.call("DEBUG", "DIGEST-VALUE", key),
      );
    } else expect((await target.call("HGETALL", key)).sort()).toEqual((await source.call("HGETALL", key)).sort());
    if (key.includes("stream:")) {
      expect(await target.call("XREVRANGE", key, "+", "-")).toEqual(await source.call("XREVRANGE", key, "+", "-"));
    }
  }
  client.close();
});

test("RESTORE refuses what Redis refuses, in the same words", async () => {
  const [client, payload] = [await server.resp(), await source.call("DUMP", "b:float")];
  const commands = [
    ...["0", "0", "x REPLACE", "-1 REPLACE", "0 REPLACE IDLETIME -1", "0 REPLACE IDLETIME", "0 FREQ 256", "0 FREQ x"],
    ...["0 IDLETIME 1 FREQ 1", "0 FREQ 1 IDLETIME 1", "0 nonsense", "1 absttl replace", "1 ABSTTL"],
  ].map((text) => ["RESTORE", "restored", ...text.split(" ").toSpliced(1, 0, payload)]);
  commands.push(["RESTORE", "restored", 0, "short"], ["RESTORE", "restored", 0, `x${payload}`], ["DUMP", "restored"]);
  expect(await client.pipeline(commands)).toEqual(await source.pipeline(commands));
  client.close();
});

test("field TTLs make the round trip with Redis 7.4", async ({ skip }) => {
  skip(redis.version < 7.4);
  const first = await startRedis(...DEBUG);
  onTestFinished(first.stop);
  const client = await first.resp();
  for (const size of [3, 600]) {
    await client.call("HSET", size, ...range(size, (i) => [`f${i}`, i]).flat());
    await client.pipeline(range(size - 1, (i) => ["HPEXPIREAT", size, LATER + i, "FIELDS", 1, `f${i}`]));
  }
  await client.call("SAVE");
  expect((await reddo(server, ["import", join(first.dir, "dump.rdb")])).code).toBe(0);
  const state = [["DEBUG", "DIGEST"], ...[3, 600].map((key) => ["HPEXPIRETIME", key, "FIELDS", 3, "f0", "f1", "f2"])];
  expect(await (await exported("--full")).pipeline(state)).toEqual(await client.pipeline(state));
});
