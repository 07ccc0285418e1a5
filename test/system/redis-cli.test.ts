import { execFile, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startServer, TOKEN } from "../support/server.ts";

const OTHERS = 5000;
const env = { ...process.env, REDISCLI_AUTH: TOKEN };
const users = Array.from({ length: OTHERS }, (_, i) => `user:${i}`);

let server;
beforeAll(async () => {
  server = await startServer();
  await server.post("/pipeline", [
    ...users.map((key) => ["SET", key, "v"]),
    ["RPUSH", "big", ...users],
    ["SET", "long", "x".repeat(1000)],
    ["HSET", "hash", "a", 1, "b", 2],
    ["SADD", "set", "a", "b", "c"],
    ["ZADD", "zset", 1, "a"],
    ["XADD", "stream", "*", "a", 1],
    ["JSON.SET", "json", "$", "{}"],
    ["BF.ADD", "bloom", "a"],
    ["SET", "hot", "v"],
  ]);
});
afterAll(() => server.stop());

const KEYS = OTHERS + 9;
const argsOf = (flags) => ["-p", String(server.respPort), ...flags];

async function redisCli(...flags) {
  const { stdout, stderr } = await promisify(execFile)("redis-cli", argsOf(flags), { env });
  expect(stderr).toBe("");
  // Versions differ in how they quote a key.
  return stdout.replace(/['"]/g, "").replace(/ +/g, " ");
}

test("--scan lists each key once, and those of a pattern", async () => {
  const listed = async (...flags) => (await redisCli("--scan", ...flags)).trimEnd().split("\n").sort();
  const all = await listed();
  expect([all.length, new Set(all).size]).toEqual([KEYS, KEYS]);
  expect(await listed("--pattern", "user:12*")).toEqual(users.filter((key) => key.startsWith("user:12")).sort());
});

test("--bigkeys finds the largest key of each type", async () => {
  expect((await redisCli("--bigkeys")).split("\n")).toEqual(
    expect.arrayContaining([
      `Sampled ${KEYS} keys in the keyspace!`,
      `Biggest list found big has ${OTHERS} items`,
      "Biggest string found long has 1000 bytes",
      "Biggest hash found hash has 2 fields",
      "Biggest set found set has 3 members",
      "Biggest zset found zset has 1 members",
      "Biggest stream found stream has 1 entries",
    ]),
  );
});

test("--memkeys reports the bytes that MEMORY USAGE does", async () => {
  const report = await redisCli("--memkeys");
  for (const [type, key] of Object.entries({ list: "big", string: "long", "ReJSON-RL": "json", "MBbloom--": "bloom" }))
    expect(report).toContain(`Biggest ${type} found ${key} has ${await server.call("MEMORY", "USAGE", key)} bytes`);
});

test("--hotkeys puts a planted key first, with no LFU policy set", async () => {
  await server.post("/pipeline", Array(3000).fill(["GET", "hot"]));
  expect(/^hot key found with counter: \d+\tkeyname: (.*)$/m.exec(await redisCli("--hotkeys"))[1]).toBe("hot");
});

test("--stat shows keys, memory, clients and requests as they grow", async () => {
  const child = spawn("stdbuf", ["-oL", "redis-cli", ...argsOf(["--stat", "-i", "0.1"])], { env });
  const rows = [];
  for await (const line of createInterface({ input: child.stdout })) {
    if (!/^\d/.test(line)) continue;
    rows.push(line.trim().split(/ +/));
    if (rows.length === 1) await server.call("MSET", "one", 1, "two", 2);
    if (Number(rows.at(-1)[0]) !== KEYS) break;
  }
  child.kill();
  const figure = expect.stringMatching(/^\d+$/);
  expect(rows[0]).toEqual([String(KEYS), expect.stringMatching(/^\d+\.\d\dK$/), "1", "0", figure, "(+0)", figure]);
  expect(Number(rows.at(-1)[0])).toBeGreaterThan(KEYS);
  expect(Number(rows.at(-1)[4])).toBeGreaterThan(Number(rows[0][4]));
});
