import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { reddo } from "../../support/cli.ts";
import * as rdb from "../../support/rdb.ts";
import { encodeCommand } from "../../support/resp.ts";
import { startServer } from "../../support/server.ts";

const MiB = 2 ** 20;
const LATER = Date.UTC(2090, 0);
const LIBRARY = "#!lua name=lib\nredis.register_function('one', function() return 1 end)";

const folder = mkdtempSync(join(tmpdir(), "reddo-transfer-"));
let server;
let client;
beforeAll(async () => {
  server = await startServer();
  client = await server.resp();
});
beforeEach(() => client.pipeline([["SELECT", 0], ["FLUSHALL"], ["FUNCTION", "FLUSH"]]));
afterAll(async () => {
  client.close();
  await server.stop();
  rmSync(folder, { recursive: true });
});

function saved(name, contents) {
  writeFileSync(join(folder, name), contents, "latin1");
  return join(folder, name);
}
const argvOf = (command) => (typeof command === "string" ? command.split(" ") : command);
const log = (...commands) => commands.map(argvOf).map(encodeCommand).join("");
const run = (...commands) => client.pipeline(commands.map(argvOf));
const importing = (contents, ...flags) => reddo(server, ["import", saved("input", contents), ...flags]);
const stringKey = (name, value) => rdb.key(0, name, rdb.string(value));

describe("import", () => {
  test("replaces the keys of the same names, and leaves the others", async () => {
    await run("RPUSH a old", "EXPIRE a 100", "SET other kept");
    const { code, stdout } = await importing(rdb.file(stringKey("a", "new")));
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^Imported 1 key in/)]);
    expect(await run("GET a", "TTL a", "GET other")).toEqual(["new", -1, "kept"]);
  });

  test("names what it skips, and imports the rest", async () => {
    const body = [
      rdb.key(7, "series\n\xff", rdb.moduleValue("TSDB-TYPE", 6, "")),
      rdb.key(2, "twice", `\x02${rdb.strings("a", "a")}`),
      rdb.key(1, "huge", `\x02${rdb.compressed("", "x", 4000, "")}${rdb.compressed("", "x", 80_000, "")}`),
      stringKey("k".repeat(40_000), "v"),
      stringKey("good", "v"),
      `\xfe\x10${stringKey("far", "v")}`,
    ];
    const { code, stdout, stderr } = await importing(rdb.file(body.join("")));
    expect([code, stdout]).toEqual([2, expect.stringMatching(/^Imported 1 key in .*\nSkipped 5 items/)]);
    expect(stderr.trim().split("\n").sort()).toEqual([
      'Skipped the key "far" of database 16: there are 16 databases',
      'Skipped the key "huge" of database 0: it holds a string of more than 16 MiB',
      `Skipped the key "${"k".repeat(200)}…" of database 0: ERR a key or channel name is at most 32 KiB`,
      'Skipped the key "series\\x0a\\xff" of database 0: it has the module type TSDB-TYPE, version 6',
      'Skipped the key "twice" of database 0: ERR Bad data format',
    ]);
    expect(await client.call("KEYS", "*")).toEqual(["good"]);
  });

  const sound = rdb.file(stringKey("a", "one") + stringKey("b", "two"));

  test.each([
    ["a cut RDB file", sound.slice(0, 20), "offset 20: the input ends too early"],
    ["a changed RDB file", sound.replace("two", "too"), "offset 32: the checksum does not match"],
    ["an unknown type", sound.replace("\x00\x01b", "\x63\x01b"), "offset 17: a value has the unknown type 99"],
    ["a cut log", log("SET a 1", "SET b 2").slice(0, 40), "offset 40: the input ends too early"],
    ["an unfinished transaction", log("MULTI", "SET a 1"), "offset 42: the input ends within a transaction"],
    ["another kind of file", "hello", 'offset 1: it has no "*"'],
    ["an empty file", "", "is empty"],
  ])("reports %s, and changes nothing", async (_, contents, message) => {
    await run("SET kept 1");
    const { code, stderr } = await importing(contents, "--flush");
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(await client.call("KEYS", "*")).toEqual(["kept"]);
  });

  test("gives the same result however often a log is replayed", async () => {
    const commands = log(
      ...["INCR n", "RPUSH l a", "MSET a 1 b 2", "APPEND b x", "XGROUP CREATE s g $ MKSTREAM"],
      ...["ZADD z 1 m", "ZUNIONSTORE sum 2 z sum", "SET moved 1", "MOVE moved 1", "COPY n copied DB 1", "INCR n"],
      ["FUNCTION", "LOAD", LIBRARY],
      ...["SELECT 1", "INCR moved", "INCR copied"],
    );
    for (const _ of ["first", "again"]) {
      expect(await importing(commands)).toMatchObject({ code: 0, stderr: "" });
      expect(await run("MGET n b", "LLEN l", "ZSCORE sum m", "FCALL one 0")).toEqual([["2", "2x"], 1, "1", 1]);
      expect(await run("SELECT 1", "MGET moved copied", "SELECT 0")).toEqual(["OK", ["2", "2"], "OK"]);
    }
  });

  test("lets nothing expire until a log has been replayed", async () => {
    const commands = log(
      ...["SET counter 1 PXAT 1000", "INCR counter", "PERSIST base"],
      ...[
        "HSET session a 1",
        "PEXPIREAT session 1000",
        `EXPIREAT session ${LATER / 1000} GT`,
        "RENAME session renamed",
      ],
      ...["HSET h a 1 b 2", "HPEXPIREAT h 1000 FIELDS 2 a b", `HPEXPIREAT h ${LATER} FIELDS 1 a`],
    );
    expect((await importing(rdb.file(`\xfc${rdb.little(1000, 8)}${stringKey("base", "v")}`) + commands)).code).toBe(0);
    expect(await run("EXISTS counter", "TTL base", "PEXPIRETIME renamed", "HPEXPIRETIME h FIELDS 2 a b")).toEqual([
      0,
      -1,
      LATER,
      [LATER, -2],
    ]);
  });

  test("applies a log's flushes to the log's own keys alone", async () => {
    await run("SET mine 1", ["FUNCTION", "LOAD", LIBRARY]);
    const commands = log(
      "SET a 1",
      "FLUSHALL",
      "SET b 1",
      "FLUSHDB",
      "SET c 1",
      "SELECT 1",
      "FLUSHDB",
      "FUNCTION FLUSH",
    );
    expect((await importing(commands)).code).toBe(0);
    expect(await run("MGET mine a b c", "FCALL one 0")).toEqual([["1", null, null, "1"], 1]);
  });

  test("replays a command that could change any key only in an empty database", async () => {
    await run("SET mine 1");
    const commands = log("SELECT 1", "INCR n", "SWAPDB 0 1");
    expect(await importing(commands)).toMatchObject({ code: 1, stderr: expect.stringMatching(/SWAPDB.*--flush/) });
    expect(await client.call("GET", "mine")).toBe("1");
    expect((await importing(commands, "--flush")).code).toBe(0);
    expect(await client.call("MGET", "mine", "n")).toEqual([null, "1"]);
  });

  test("names a logged command that fails", async () => {
    const { code, stderr } = await importing(
      `#TS:1\r\n${log("TS.ADD series 1 2", ["SET", "big", "x".repeat(17 * MiB)], "SET a 1")}`,
    );
    expect(code).toBe(2);
    expect(stderr).toMatch(/command TS.ADD on the key "series" of database 0: ERR unknown command/);
    expect(stderr).toMatch(/command SET on the key "big" of database 0: it has more than 17 MiB/);
    expect(await client.call("GET", "a")).toBe("1");
  });

  test("reads an AOF folder in the order of its manifest", async () => {
    mkdirSync(join(folder, "aof"));
    saved("aof/base", rdb.file(stringKey("k", "a")));
    saved("aof/with space", log("APPEND k b"));
    saved("aof/0", log("APPEND k c"));
    saved(
      "aof/x.manifest",
      'file "with space" seq 1 type i\nfile gone seq 1 type h\nfile 0 seq 2 type i\nfile base seq 2 type b\n',
    );
    expect((await reddo(server, ["import", join(folder, "aof")])).code).toBe(0);
    expect(await client.call("GET", "k")).toBe("abc");
  });
});

describe("export", () => {
  const path = join(folder, "export.rdb");

  async function roundTrip(...flags) {
    const exported = await reddo(server, ["export", path, ...flags]);
    expect(await reddo(server, ["import", path, "--flush"])).toMatchObject({ code: 0, stderr: "" });
    return exported;
  }

  test("keeps field TTLs with --full, and names them without", async () => {
    await run("HSET h a 1 b 2", `HPEXPIREAT h ${LATER} FIELDS 1 a`);
    expect(await roundTrip("--full")).toMatchObject({ code: 0, stderr: "" });
    expect(await run("HPEXPIRETIME h FIELDS 2 a b")).toEqual([[LATER, -1]]);
    expect(await roundTrip()).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/field TTLs of the key "h".*--full/),
    });
    expect(await run("HPEXPIRETIME h FIELDS 2 a b")).toEqual([[-1, -1]]);
  });

  test("keeps JSON and Bloom filters with --full, and names them without", async () => {
    const [items, long] = [Array.from({ length: 3000 }, (_, i) => i), `["${"x".repeat(MiB)}"]`];
    await run('JSON.SET doc $ {"b":12345678901234567890,"a":[]}', `PEXPIREAT doc ${LATER}`, `JSON.SET long $ ${long}`);
    await run("BF.RESERVE filter 0.01 1000000", ["BF.MADD", "filter", ...items], "SET plain 1");
    const state = [
      "JSON.GET doc",
      "PEXPIRETIME doc",
      "JSON.STRLEN long $[0]",
      "BF.INFO filter",
      ["BF.MEXISTS", "filter", "x", ...items],
    ];
    const before = await run(...state);
    expect(await roundTrip("--full")).toMatchObject({ code: 0, stderr: "" });
    expect(await run(...state)).toEqual(before);

    const { code, stderr } = await roundTrip();
    expect(code).toBe(2);
    expect(stderr).toMatch(/"doc" of database 0: it is a JSON document.*--full/);
    expect(stderr).toMatch(/"filter" of database 0: it is a Bloom filter.*--full/);
    expect(await client.call("KEYS", "*")).toEqual(["plain"]);
  });

  test("carries values that are larger than a reply, and elements of the largest size", async () => {
    const large = (letter) => letter.repeat(16 * MiB);
    for (const command of [
      ["SET", "string", large("s")],
      ...["a", "b"].flatMap((letter) => [
        ["RPUSH", "list", letter, large(letter)],
        ["HSET", "hash", letter, large(letter)],
        ["XADD", "stream", "1-*", "f", large(letter)],
      ]),
    ]) {
      await client.call(...command);
    }
    await run("XADD stream 2-0 f v", "XGROUP CREATE stream g 1-1", "XREADGROUP GROUP g c STREAMS stream >");
    await run("XDEL stream 2-0", `HPEXPIREAT hash ${LATER} FIELDS 1 a`, `PEXPIREAT list ${LATER}`);
    const groups = async () => (await client.call("XINFO", "STREAM", "stream", "FULL", "COUNT", 1)).at(-1);
    const before = await groups();

    const { code, stderr } = await roundTrip("--full");
    expect([code, stderr.match(/in slices/g).length]).toEqual([0, 3]);
    expect(await groups()).toEqual(before);
    expect(await run("DBSIZE", "STRLEN string", "LINDEX list 2", "PEXPIRETIME list", "XLEN stream")).toEqual([
      4,
      16 * MiB,
      "b",
      LATER,
      2,
    ]);
    expect(await run("HSTRLEN hash b", "HPEXPIRETIME hash FIELDS 2 a b")).toEqual([16 * MiB, [LATER, -1]]);
    expect((await client.call("LINDEX", "list", 3)) === large("b")).toBe(true);
  });

  test("leaves an earlier file as it was when it fails", async () => {
    const earlier = saved("earlier.rdb", "earlier");
    const { code, stderr } = await reddo(server, ["export", earlier, "--token", "wrong"]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/refused the token. Check --token/)]);
    expect([readFileSync(earlier, "utf8"), existsSync(`${earlier}.partial`)]).toEqual(["earlier", false]);
  });
});

test.each([
  [["import", "x.rdb", "--url", ""], /Say where the database is/],
  [["import", "x.rdb", "--url", "localhost:8787"], /must begin with https/],
  [["import", "x.rdb", "--token", ""], /Give the database's token/],
  [["import", join(folder, "missing.rdb")], /Cannot read .*missing.rdb: ENOENT/],
  [["import", folder], /has 0 manifests/],
  [["export", join(folder, "missing", "x.rdb")], /Cannot write .*ENOENT/],
])("a mistake gets a line that says what is wrong (%#)", async (args, message) => {
  const { code, stderr } = await reddo(server, args);
  expect([code, stderr.split("\n")]).toEqual([1, [expect.stringMatching(message), ""]]);
});
