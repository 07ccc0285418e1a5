import { afterAll, beforeAll, expect, test } from "vitest";
import { reddo } from "../support/cli.ts";
import { startServer } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer({ shards: 2 });
});
afterAll(() => server.stop());

const run = (...args) => reddo(server, args);
const json = async (...args) => JSON.parse((await run(...args, "--json")).stdout);
const failure = (message) => ({ code: 1, stdout: "", stderr: expect.stringMatching(message) });

test("reshard waits for the move, and shows the shards", async () => {
  await server.call("MSET", "a", 1, "b", 2, "c", 3);
  const { code, stdout } = await run("reshard", "3");
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Shard +Keys +Bytes +Slots\n( +\d +\d +[\d,]+ +[\d -]+\n){3}$/);

  const { moving, shards } = await json("reshard", "--slots", "0-9", "--to", "7");
  expect([moving, shards.at(-1)]).toMatchObject([false, { id: 7, slots: [[0, 9]] }]);
  expect(await server.call("MGET", "a", "b", "c")).toEqual(["1", "2", "3"]);
});

test("db makes, lists, rotates and deletes databases, and asks before it destroys", async () => {
  const made = await json("db", "create", "shop", "--shards", "1");
  expect(await server.as(made.token).call("SET", "k", "v")).toBe("OK");
  expect((await run("db", "list")).stdout).toBe("default\nshop\n");
  expect((await run("db", "tokens", "shop")).stdout).toContain(made.readOnlyToken);
  expect(await run("db", "delete", "shop")).toEqual(failure(/all its data.*Add --yes/));
  expect(await run("db", "list", "--token", made.token)).toEqual(failure(/only the root token/));

  const rotated = await json("db", "rotate", "shop", "--yes");
  expect((await server.as(made.token).fetch("/ping")).status).toBe(401);
  expect(await server.as(rotated.token).call("GET", "k")).toBe("v");
  expect((await run("db", "delete", "shop", "--yes")).stdout).toBe('Deleted "shop".\n');
  expect(await json("db", "list")).toEqual({ databases: [{ name: "default" }] });
});

test("token prints a token that can do only what is listed", async () => {
  const { stdout } = await run("token", "--commands", "get,set", "--keys", "cart:*", "--ttl", "2m");
  const scoped = server.as(stdout.trim());
  expect(await scoped.call("SET", "cart:1", "v")).toBe("OK");
  expect((await scoped.call("GET", "other")).error).toMatch(/^NOPERM/);
  expect((await scoped.call("DEL", "cart:1")).error).toMatch(/^NOPERM/);
});

test("bigkeys and hotkeys name keys without sending a terminal their control characters", async () => {
  const hostile = "\x1b[2J\u009b\u202e\n:big";
  await server.call("SET", hostile, "x".repeat(5000));
  await server.fetch(`/set/%FF%07/${"y".repeat(4000)}`);
  await server.post("/pipeline", Array(2000).fill(["STRLEN", hostile]));

  const outputs = await Promise.all([run("bigkeys"), run("hotkeys"), run("bigkeys", "--json")]);
  for (const { stdout } of outputs) expect(stdout.replaceAll("\n", "")).toMatch(/^[ -~]+$/);
  const [big, hot, raw] = outputs.map(({ stdout }) => stdout);
  expect(big).toMatch(/Key\n.*string.*"\\x1b\[2J.*:big"\n.*"\\xff\\x07"\n/);
  expect(hot).toMatch(/Key\n.*:big"/);
  expect(JSON.parse(raw).keys.slice(0, 2)).toMatchObject([{ key: hostile }, { key: { b64: "/wc=" } }]);
});

test.each([
  [["reshard", "0"], /1 to 256/],
  [["reshard", "--slots", "9-1", "--to", "1"], /rising range/],
  [["reshard", "--to", "1"], /go together/],
  [["db", "delete", "..", "--yes"], /letters, digits/],
  [["db", "tokens", "nowhere"], /no database named "nowhere"/],
  [["token", "--commands", "gte"], /no command or category "gte"/],
  [["hotkeys", "--token", "wrong"], /refused the token. Check --token/],
])("reddo %j fails and says why", async (args, message) => {
  expect(await run(...args)).toEqual(failure(message));
});
