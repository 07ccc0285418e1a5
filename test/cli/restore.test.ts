import { expect, onTestFinished, test } from "vitest";
import { reddo } from "../support/cli.ts";
import { openEvents } from "../support/events.ts";
import { reshard, shardsOf } from "../support/reshard.ts";
import { startServer } from "../support/server.ts";

const MINUTE = 60_000;

async function start(options) {
  const server = await startServer({ variables: { REDDO_ALLOW_RESTORE: "true" }, ...options });
  onTestFinished(() => server.stop());
  return server;
}

async function startRewinding() {
  const server = await start({ shards: 3, entry: new URL("../support/rewinding-worker.ts", import.meta.url) });
  let offset = 0;
  const pass = () => {
    offset += MINUTE;
    return server.advance(MINUTE);
  };
  /** A time with a quiet minute on either side. */
  const mark = async () => {
    await pass();
    const time = new Date(Date.now() + offset).toISOString();
    await pass();
    return time;
  };
  return { server, mark };
}

test("brings back the data and the slots of the time, but no revoked token and no old subscription", async () => {
  const { server, mark } = await startRewinding();
  const revoked = await (await server.fetch("/admin/databases/default")).json();
  // Shard 2, where "d" lives, has stored nothing by then.
  await server.call("MSET", "b", "old", "c", "old");
  const gone = await server.socket();
  await gone.call("SUBSCRIBE", "b");
  const at = await mark();

  gone.close();
  await server.post("/admin/databases/default/rotate");
  await server.call("MSET", "b", "new", "c", "new", "d", "new");
  await reshard(server, { shards: 5 });
  const [socket, events] = [await server.socket(), await openEvents(server, "/subscribe/news")];
  await events.next();

  expect(await reddo(server, ["restore", "--at", at, "--yes"])).toMatchObject({
    code: 0,
    stdout: `Restored to ${at}.\n`,
  });
  expect(await server.call("MGET", "b", "c", "d")).toEqual(["old", "old", null]);
  expect((await shardsOf(server)).shards).toMatchObject([{ keys: 1 }, { keys: 1 }, { keys: 0 }]);
  expect((await server.as(revoked.token).fetch("/ping")).status).toBe(401);
  expect(await socket.closed).toEqual({ code: 1012, reason: "the database has been restored" });
  expect(await server.call("PUBLISH", "b", "anybody?")).toBe(0);
  await expect.poll(() => server.call("PUBLISH", "news", "back"), { timeout: 20_000 }).toBe(1);
  events.close();
  expect(JSON.parse((await reddo(server, ["restore", "--json"])).stdout)).toEqual({
    state: "restored",
    at,
    torn: false,
  });
});

test("refuses clients while it runs, and finishes although every object is reset", async () => {
  const { server, mark } = await startRewinding();
  await server.call("MSET", "b", "old", "c", "old", "d", "old");
  const at = await mark();
  await server.call("MSET", "b", "new", "c", "new", "d", "new");

  expect(await server.post("/admin/restore", { at: Date.parse(at) })).toEqual({ accepted: true });
  await server.abort();
  for (;;) {
    const reply = await server.call("MGET", "b", "c", "d");
    if (!reply.error) return expect(reply).toEqual(["old", "old", "old"]);
    expect(reply.error).toMatch(/^TRYAGAIN nothing was changed/);
  }
});

test("says that a local server has no history, and asks before it does anything", async () => {
  const server = await start();
  await server.call("SET", "k", "v");
  for (const [args, message] of [
    [["--at", "5m ago", "--yes"], /only Cloudflare keeps a history.*reddo export/],
    [["--at", "5m ago"], /takes back every write.*Add --yes/],
    [["--at", "2027-01-31T14:05:00"], /with its zone/],
    [["--at", "2027-02-30T14:05:00Z"], /with its zone/],
  ]) {
    expect(await reddo(server, ["restore", ...args])).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(message),
    });
  }
  expect(await server.call("GET", "k")).toBe("v");
  expect((await reddo(server, ["restore"])).stdout).toMatch(/never been restored/);
});

test("is refused until the deployment allows it", async () => {
  const server = await startServer();
  expect(await server.post("/admin/restore", { at: Date.now() })).toEqual({
    error: expect.stringContaining("--allow-restore true"),
  });
  await server.stop();
});
