import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { connectResp } from "../support/resp.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer({ variables: { REDDO_ALLOWED_ORIGINS: "https://app.example, https://other.example/" } });
});
afterAll(() => server.stop());

const create = (name, shards = 2) => server.post("/admin/databases", { name, shards });
const statusOf = async (token, path, method = "GET") => (await server.as(token).fetch(path, { method })).status;

test("two databases with the same names in them see nothing of each other", async () => {
  const [one, two] = [server.as((await create("one")).token), server.as((await create("two", 1)).token)];
  const [inOne, inTwo] = [await one.socket(), await two.socket()];
  for (const socket of [inOne, inTwo]) await socket.call("SUBSCRIBE", "news");
  await one.post("/pipeline", [
    ["SET", "k", "one"],
    ["CONFIG", "SET", "hash-max-listpack-entries", 7],
    ["ACL", "SETUSER", "ann"],
  ]);
  const sha = await one.call("SCRIPT", "LOAD", "return 1");

  for (const other of [two, server]) {
    expect([
      await other.call("GET", "k"),
      await other.call("SCRIPT", "EXISTS", sha),
      await other.call("ACL", "USERS"),
    ]).toEqual([null, [0], ["default"]]);
    expect((await other.call("CONFIG", "GET", "hash-max-listpack-entries"))[1]).not.toBe("7");
  }
  expect([
    await one.call("PUBLISH", "news", "one"),
    await two.call("PUBLISH", "news", "two"),
    await server.call("PUBLISH", "news", ""),
  ]).toEqual([1, 1, 0]);
  expect([(await inOne.pushes.next())[2], (await inTwo.pushes.next())[2]]).toEqual(["one", "two"]);
  expect(await (await one.resp()).call("GET", "k")).toBe("one");
  expect(await inTwo.call("AUTH", one.token)).toEqual({ error: expect.stringMatching(/^WRONGPASS/) });
  expect([
    await statusOf(one.token, "/admin/databases"),
    await statusOf(one.token, "/admin/databases/two", "DELETE"),
  ]).toEqual([403, 403]);
  expect((await (await two.fetch("/admin/shards")).json()).shards).toHaveLength(1);
  expect(await (await server.fetch("/admin/databases")).json()).toEqual({
    databases: [{ name: "default" }, { name: "one" }, { name: "two" }],
  });
});

test("a name is checked, and is not given twice", async () => {
  await create("taken");
  for (const [body, cause] of [
    [{ name: "taken" }, /already/],
    [{ name: "default" }, /already/],
    [{ name: "a/b" }, /letters/],
    [{ name: "x", shards: 0 }, /1 to 256/],
    [{ name: "x", size: 1 }, /name, shards/],
  ]) {
    expect(await server.post("/admin/databases", body)).toEqual({ error: expect.stringMatching(cause) });
  }
});

test("a token costs no object call, and a forged one wakes no object", async () => {
  const { token, readOnlyToken } = await create("cheap");
  await server.as(token).call("GET", "k");
  await server.evict();
  await server.counters();
  const forged = [
    token.replace("cheap", "other"),
    readOnlyToken.replace("read-only", "full"),
    `${token.slice(0, -2)}xx`,
    "eyJhbGciOiJub25lIn0.e30.x",
    "ey.a.b",
  ];
  for (const bad of forged) expect(await statusOf(bad, "/get/k")).toBe(401);
  expect(await server.counters()).toMatchObject({ wakes: 0 });
  await server.as(token).call("GET", "k");
  expect(await server.counters()).toMatchObject({ wakes: 1, calls: 1, rowsWritten: 0 });
});

test("rotation ends the old tokens, what they signed, and their sockets, also in a hibernating hub", async () => {
  const before = await create("rotated");
  const { token: scoped } = await server.as(before.token).post("/admin/tokens", { commands: ["ping"] });
  const sockets = await Promise.all(
    [before.token, before.readOnlyToken, scoped].map((token) => server.as(token).socket()),
  );
  await server.as(before.token).call("SET", "k", "kept");
  await server.evict();
  const after = await server.post("/admin/databases/rotated/rotate");
  for (const token of [before.token, before.readOnlyToken, scoped]) expect(await statusOf(token, "/ping")).toBe(401);
  for (const { closed } of sockets)
    expect(await closed).toEqual({ code: 1008, reason: expect.stringContaining("revoked") });
  expect(await server.as(after.readOnlyToken).call("GET", "k")).toBe("kept");
});

test("deleting a database ends its access and frees its objects, and its name starts afresh", async () => {
  const marker = "a value that must leave the disk";
  const { token } = await create("doomed");
  await server.as(token).call("MSET", "a", marker, "b", marker);
  const socket = await server.as(token).socket();
  await socket.call("PING");
  const objectsOfIt = () =>
    readdirSync(server.data, { recursive: true })
      .filter((file) => /[0-9a-f]{64}\.sqlite$/.test(file))
      .map((file) => ["", "-wal"].map((suffix) => readFileSync(join(server.data, file + suffix), { flag: "a+" })))
      .filter((files) => files.some((contents) => contents.includes("doomed~") && contents.includes("topology")))
      .filter((files) => !files.some((contents) => contents.includes('"default"'))).length;
  expect(objectsOfIt()).toBeGreaterThanOrEqual(3);

  expect(await statusOf(TOKEN, "/admin/databases/doomed", "DELETE")).toBe(200);
  expect([await statusOf(token, "/get/a"), (await socket.closed).code]).toEqual([401, 1008]);
  const again = await create("doomed");
  expect([await server.as(again.token).call("GET", "a"), await statusOf(token, "/get/a")]).toEqual([null, 401]);
  await statusOf(TOKEN, "/admin/databases/doomed", "DELETE");
  await expect.poll(objectsOfIt, { timeout: 20_000, interval: 500 }).toBe(0);
  expect([
    await statusOf(TOKEN, "/admin/databases/doomed", "DELETE"),
    await statusOf(TOKEN, "/admin/databases/default", "DELETE"),
  ]).toEqual([404, 400]);
});

test("a user of another database logs in as USER@DATABASE", async () => {
  await server.as((await create("shop")).token).post("/pipeline", [
    ["ACL", "SETUSER", "ann", "on", ">secret", "~*", "+@all"],
    ["SET", "k", "shop"],
  ]);
  const client = await connectResp(server.respPort);
  const replies = await client.pipeline([
    ["AUTH", "ann", "secret"],
    ["AUTH", "ann@nowhere", "secret"],
    ["AUTH", "ann@shop", "secret"],
    ["GET", "k"],
  ]);
  expect(replies.map((reply) => reply.error?.split(" ")[0] ?? reply)).toEqual(["WRONGPASS", "WRONGPASS", "OK", "shop"]);
});

test("a database cannot catch the logins of another's users, nor try their passwords", async () => {
  await server.as((await create("bank")).token).post("/pipeline", [
    ["ACL", "SETUSER", "ann", "on", ">secret", "~*", "+@all"],
    ["SET", "whose", "bank"],
  ]);
  for (const name of ["ann@bank", "ann@example.com"])
    await server.call("ACL", "SETUSER", name, "on", "nopass", "~*", "+@all");
  await server.call("SET", "whose", "default");
  for (const [user, database] of [
    ["ann@bank", "bank"],
    ["ann@bank@default", "default"],
    ["ann@example.com", "default"],
  ]) {
    const client = await connectResp(server.respPort);
    await client.call("AUTH", user, "secret");
    expect(await client.call("GET", "whose")).toBe(database);
  }
  const outsider = await server.as((await create("outsider")).token).socket();
  expect(await outsider.call("AUTH", "ann@bank", "secret")).toEqual(await outsider.call("AUTH", "ann@bank", "wrong"));
});

test("only listed origins, and the Worker's own, may call from a browser", async () => {
  const from = async (origin, method = "GET") => (await server.fetch("/ping", { method, headers: { origin } })).status;
  expect(
    await Promise.all(["https://app.example", "https://other.example", server.url].map((origin) => from(origin))),
  ).toEqual([200, 200, 200]);
  expect([
    await from("https://app.example.org"),
    await from("null"),
    await from("https://elsewhere.example", "OPTIONS"),
  ]).toEqual([403, 403, 403]);
});
