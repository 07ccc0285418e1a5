import { afterAll, beforeAll, expect, test } from "vitest";
import { connectResp, encodeCommand } from "../support/resp.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const error = (pattern) => ({ error: expect.stringMatching(pattern) });

test("nothing runs, and no object wakes, before AUTH", async () => {
  await server.counters();
  const client = await connectResp(server.respPort);
  expect(
    await client.pipeline([
      ["SET", "k", "v"],
      ["AUTH", "wrong"],
      ["AUTH", "default", "wrong"],
      ["HELLO", "3"],
      ["HELLO", "4"],
    ]),
  ).toEqual([/^NOAUTH/, /^WRONGPASS/, /^WRONGPASS/, /^NOAUTH HELLO/, /^NOPROTO/].map(error));
  expect(await server.counters()).toMatchObject({ wakes: 0 });
  expect(
    await client.pipeline([
      ["AUTH", "default", TOKEN],
      ["GET", "k"],
    ]),
  ).toEqual(["OK", null]);
});

test("HELLO authenticates and switches to RESP3, and RESET undoes both", async () => {
  const client = await connectResp(server.respPort);
  const hello = await client.call("HELLO", 3, "AUTH", "default", TOKEN, "SETNAME", "me");
  expect(hello.map.slice(0, 6)).toEqual(["server", "redis", "version", "7.4.0", "proto", 3]);
  expect(
    await client.pipeline([
      ["CLIENT", "GETNAME"],
      ["CONFIG", "GET", "databases"],
      ["RESET"],
      ["PING"],
      ["AUTH", TOKEN],
      ["CONFIG", "GET", "databases"],
    ]),
  ).toEqual(["me", { map: ["databases", "16"] }, "RESET", error(/^NOAUTH/), "OK", ["databases", "16"]]);
});

test("inline commands take quotes and escapes", async () => {
  const client = await server.resp();
  client.write(`\r\nSET inline "a b\\x41\\n"\nGET inline\r\nECHO 'it\\'s'\r\n`);
  expect([await client.read(), await client.read(), await client.read()]).toEqual(["OK", "a bA\n", "it's"]);
});

test.each([
  ["*1\r\n:1\r\n", /expected '\$'/],
  ["*x\r\n", /invalid multibulk length/],
  ["*1\r\n$-5\r\n", /invalid bulk length/],
  ["*1\r\n$16777217\r\n", /16 MiB/],
  ["*1\r\n$1\r\nabc\r\n", /longer than announced/],
  ['ECHO "open\r\n', /unbalanced quotes/],
])("%j ends the connection with its cause, after the replies before it", async (malformed, cause) => {
  const client = await server.resp();
  client.write(`PING\r\n${malformed}SET never 1\r\n`);
  expect([await client.read(), await client.read()]).toEqual(["PONG", error(cause)]);
  await client.closed;
  expect(await server.call("EXISTS", "never")).toBe(0);
});

test("an HTTP request closes the connection before its body can run", async () => {
  const open = await startServer({ variables: { REDDO_OPEN_RESP: "true" } });
  for (const head of ["POST / HTTP/1.1\r\n", "PUT / HTTP/1.1\r\nHost: localhost\r\n"]) {
    const client = await connectResp(open.respPort);
    client.write(`${head}\r\nSET smuggled 1\r\n`);
    await client.closed;
  }
  expect(await (await connectResp(open.respPort)).call("EXISTS", "smuggled")).toBe(0);
  await open.stop();
});

test("a line break in a quoted argument cannot forge a reply", async () => {
  const client = await server.resp();
  expect(await client.pipeline([["NOPE", "\r\n+OK"], ["PING"]])).toEqual([error(/^ERR unknown command/), "PONG"]);
});

test("commands sent just before the client stops sending are answered", async () => {
  const client = await connectResp(server.respPort);
  client.socket.end(`AUTH ${TOKEN}\r\nINCR last\r\n`);
  expect([await client.read(), await client.read()]).toEqual(["OK", 1]);
  await client.closed;
});

test("a command cut in two survives the hub's hibernation", async () => {
  const client = await server.resp();
  await client.call("SELECT", 3);
  const command = encodeCommand(["SET", "halves", "x".repeat(40_000)]);
  client.write(`PING\r\n${command.slice(0, 30_000)}`);
  await client.read();
  await server.evict();
  client.write(command.slice(30_000));
  expect([await client.read(), await client.call("STRLEN", "halves"), await server.call("EXISTS", "halves")]).toEqual([
    "OK",
    40_000,
    0,
  ]);
});

test("a stream far larger than a hub may queue is slowed down, not refused", async () => {
  const client = await server.resp();
  const value = "v".repeat(1 << 20);
  const replies = await client.pipeline(Array.from({ length: 80 }, (_, i) => ["SET", `bulk${i % 4}`, value]));
  expect(new Set(replies)).toEqual(new Set(["OK"]));
  const lengths = (await client.pipeline(Array.from({ length: 80 }, (_, i) => ["GET", `bulk${i % 4}`]))).map(
    ({ length }) => length,
  );
  expect(new Set(lengths)).toEqual(new Set([1 << 20]));
});

test("CLIENT names, lists, mutes and kills connections", async () => {
  const [admin, other] = [await server.resp(), await server.resp()];
  const [, , id] = await other.pipeline([
    ["CLIENT", "SETNAME", "victim"],
    ["CLIENT", "SETINFO", "lib-name", "mine"],
    ["CLIENT", "ID"],
  ]);
  expect(await admin.call("CLIENT", "LIST", "ID", id)).toMatch(
    /^id=\d+ addr=127.0.0.1:\d+ name=victim .* lib-name=mine lib-ver=\n$/,
  );
  other.write("CLIENT REPLY SKIP\r\nECHO a\r\nECHO b\r\nCLIENT REPLY OFF\r\nECHO c\r\nCLIENT REPLY ON\r\n");
  expect([await other.read(), await other.read()]).toEqual(["b", "OK"]);
  expect(await admin.call("CLIENT", "KILL", "ID", id)).toBe(1);
  await other.closed;
  expect(await admin.call("QUIT")).toBe("OK");
  await admin.closed;
});

test("COMMAND describes the table", async () => {
  const client = await server.resp();
  const [[name, arity, flags, first, last, step]] = await client.call("COMMAND", "INFO", "MSET");
  expect([name, arity, flags, first, last, step]).toEqual(["mset", -3, ["write", "denyoom"], 1, -1, 2]);
  expect(await client.call("COMMAND", "GETKEYS", "MSET", "a", "1", "b", "2")).toEqual(["a", "b"]);
  expect(await client.call("COMMAND")).toHaveLength(await client.call("COMMAND", "COUNT"));
  expect(await client.call("CLUSTER", "KEYSLOT", "123456789")).toBe(12_739);
});
