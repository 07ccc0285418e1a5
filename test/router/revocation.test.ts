/** Work that began while its caller was allowed must not carry the permission past its end. */

import { once } from "node:events";
import { request } from "node:http";
import { afterAll, beforeAll, expect, test } from "vitest";
import { mintToken } from "../../shared/mint.ts";
import { openEvents } from "../support/events.ts";
import { encodeCommand } from "../support/resp.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  // No heartbeat comes within a test, so nothing here can depend on one.
  server = await startServer({ shards: 2, variables: { REDDO_HEARTBEAT_MS: "600000" } });
});
afterAll(() => server.stop());

const WRONGPASS = { error: expect.stringMatching(/^WRONGPASS/) };
const NOPERM = { error: expect.stringMatching(/^NOPERM/) };

async function newUser(name) {
  await server.call("ACL", "SETUSER", name, "on", ">secret", "~*", "&*", "+@all");
  return server.as(await server.call("ACL", "RESTTOKEN", name, "secret"));
}

const untilBlocked = () => expect.poll(() => server.call("INFO", "clients")).toContain("blocked_clients:1");

test("a long poll ends when it is revoked, and the rest of its pipeline does not run", async () => {
  // `a` and `b` are on different shards.
  const pipeline = [["SET", "before", 1], ["BLPOP", "a", 0], ["SET", "{a}1", 1], ["SET", "b", 1], ["PING"]];
  const poll = (await newUser("ann")).post("/pipeline", pipeline);
  await untilBlocked();
  await server.call("ACL", "DELUSER", "ann");
  expect((await poll).slice(0, 4)).toEqual([{ result: "OK" }, WRONGPASS, WRONGPASS, WRONGPASS]);
  expect(await server.call("EXISTS", "{a}1", "b")).toBe(0);
});

test("a pipeline cannot outlast its permissions by a row of short waits", async () => {
  const waits = Array(20).fill(["BLPOP", "a", 0.2]);
  const poll = (await newUser("bob")).post("/pipeline", [...waits, ["GET", "before"]]);
  await untilBlocked();
  await server.call("ACL", "SETUSER", "bob", "-get");
  expect((await poll).at(-1)).toEqual(NOPERM);
});

test.each([
  ["GET", "private"],
  ["BLPOP", "private", 1],
])("%s, held up behind unread replies, gets the permissions of the time when it runs", async (...argv) => {
  await server.call("SETRANGE", "big", 4 << 20, "x");
  const client = await (await newUser("eve")).resp();
  const commands = [...Array(16).fill(["GET", "big"]), argv];
  client.socket.pause();
  client.write([["SET", "begun", argv[0]], ...commands].map(encodeCommand).join(""));
  await expect.poll(() => server.call("GET", "begun")).toBe(argv[0]);
  const idle = await (await newUser("eve")).resp();
  await idle.call("SUBSCRIBE", "c");
  await server.call("ACL", "SETUSER", "eve", "resetkeys", "~big", "resetchannels");
  await idle.closed;
  client.socket.resume();
  await client.read();
  expect((await Promise.all(commands.map(client.read))).at(-1)).toEqual(NOPERM);
  client.close();
});

test.each([
  ["/", '["SET","late",1]'],
  ["/set/late", "value"],
  ["/admin/hubs", '{"hubs":2}'],
])("a request to %s whose body arrives after a rotation is refused", async (path, body) => {
  const { token } = await (await server.fetch("/admin/databases/default")).json();
  const outgoing = request(server.url + path, { method: "POST", agent: false, headers: { authorization: token } });
  await new Promise((resolve) => outgoing.write(body.slice(0, 1), resolve));
  await server.as(token).call("GET", "late");
  await server.post("/admin/databases/default/rotate");
  const [response] = await once(outgoing.end(body.slice(1)), "response");
  expect(response.resume().statusCode).toBe(401);
});

test("a connection that RESET has logged out is closed unless it logs in again", async () => {
  const token = await mintToken(TOKEN, { commands: ["ping"] });
  const [gone, back] = [await server.as(token).resp(), await server.as(token).resp()];
  // An alarm keeps its real time, so this token's expiry sets it off sooner.
  await server.as(await mintToken(TOKEN, { ttl: 1 })).socket();
  await back.pipeline([["RESET"], ["AUTH", token]]);
  await gone.call("RESET");
  await server.advance(10_000);
  expect(await gone.read()).toEqual({ error: expect.stringContaining("no AUTH within 10 seconds") });
  expect(await back.call("PING")).toBe("PONG");
});

test("an event stream that has lost its hub ends if its token has expired meanwhile", async () => {
  const token = await mintToken(TOKEN, { ttl: 600, commands: ["subscribe"], channels: ["c"] });
  const events = await openEvents(server, "/subscribe/c", { token });
  await events.next();
  await server.advance(601_000);
  await server.abort();
  await expect(events.next()).rejects.toThrow("stream ended");
});
