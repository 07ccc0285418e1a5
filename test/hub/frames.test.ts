import { afterAll, beforeAll, expect, test } from "vitest";
import { startServer } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

async function exchange(client, frame, count = 1) {
  client.socket.send(typeof frame === "string" ? frame : JSON.stringify(frame));
  return Promise.all(Array.from({ length: count }, client.replies.next));
}

test("replies come in the order of the requests, with their ids", async () => {
  const client = await server.socket();
  const requests = [
    { id: 1, cmd: ["SET", "k", "v"] },
    { id: "two", cmd: ["INCR", "k"] },
    { cmd: ["SUBSCRIBE", "a", "b"] },
    { id: 4, cmd: ["GET", "k"] },
  ];
  expect(await exchange(client, requests, 4)).toEqual([
    { id: 1, result: "OK" },
    { id: "two", error: "ERR value is not an integer or out of range" },
    {
      result: [
        ["subscribe", "a", 1],
        ["subscribe", "b", 2],
      ],
    },
    { id: 4, result: "v" },
  ]);
});

test("nothing is lost to JSON", async () => {
  const client = await server.socket();
  await client.call("MSET", { b64: "/w==" }, { b64: "/gA=" }, "text", "\ufeff€", "n", { int: "9007199254740992" });
  expect(await client.call("MGET", { b64: "/w==" }, "text")).toEqual([{ b64: "/gA=" }, "\ufeff€"]);
  expect(await client.call("INCR", "n")).toEqual({ int: "9007199254740993" });
  await client.call("MULTI");
  await client.call("INCR", "text");
  expect(await client.call("EXEC")).toEqual([{ error: "ERR value is not an integer or out of range" }]);
});

test.each(["{", "7", "[]", '["GET","k"]', "{}", '{"cmd":[]}', '{"cmd":["GET",{"b64":"!"}]}'])(
  "the frame %s gets an error, and the socket stays open",
  async (frame) => {
    const client = await server.socket();
    expect(await exchange(client, frame)).toEqual([{ error: expect.stringMatching(/^ERR /) }]);
    expect(await client.call("PING")).toBe("PONG");
  },
);

test("binary frames are RESP, cut anywhere", async () => {
  const client = await server.socket();
  for (const part of ["*2\r\n$4\r\nEC", "HO\r\n$2\r\n\xff", "\x00\r\n"])
    client.socket.send(Buffer.from(part, "latin1"));
  expect(await client.binary.next()).toBe("$2\r\n\xff\x00\r\n");
});

test("ping is answered without waking the hub", async () => {
  const client = await server.socket();
  await server.evict();
  await server.counters();
  expect(await exchange(client, "ping")).toEqual(["pong"]);
  expect(await server.counters()).toMatchObject({ wakes: 0 });
});
