import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { mintToken } from "../../shared/mint.ts";
import { openEvents } from "../support/events.ts";
import { connectResp } from "../support/resp.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const scoped = async (scope) => server.as(await mintToken(TOKEN, scope));
const NOPERM = { error: expect.stringContaining("NOPERM") };
const WRONGPASS = { error: expect.stringMatching(/^WRONGPASS/) };

describe("a scoped token", () => {
  test("may do what it lists, and nothing else", async () => {
    const { token } = await server.post("/admin/tokens", {
      ttl: 600,
      commands: ["subscribe", "psubscribe", "GET"],
      channels: ["room:*"],
      keys: ["public:*"],
    });
    const client = await server.as(token).socket();
    expect([await client.call("SUBSCRIBE", "room:1"), await client.call("PSUBSCRIBE", "room:a*")]).toEqual([
      [["subscribe", "room:1", 1]],
      [["psubscribe", "room:a*", 2]],
    ]);
    expect(await client.call("GET", "public:1")).toBeNull();
    for (const argv of [
      ["SUBSCRIBE", "room:2", "admin"],
      ["PSUBSCRIBE", "*"],
      ["PSUBSCRIBE", "roo?:*"],
      ["PUBLISH", "room:1", "x"],
      ["GET", "secret"],
      ["PING"],
      ["CLIENT", "ID"],
    ]) {
      expect(await client.call(...argv)).toEqual(NOPERM);
    }
    expect((await openEvents(server, "/subscribe/admin", { token })).status).toBe(400);
    for (const path of ["/admin/tokens", "/admin/databases", "/admin/shards"])
      expect((await server.as(token).fetch(path)).status).toBe(403);
  });

  test("is refused with the cause if its scope is malformed", async () => {
    for (const [scope, cause] of [
      [{ ttl: 0 }, /ttl/],
      [{ commands: ["gett"] }, /gett/],
      [{ commands: ["get +@all"] }, /no command/],
      [{ keys: "*" }, /keys/],
      [{ channel: [] }, /"channel"/],
    ]) {
      expect(await server.post("/admin/tokens", scope)).toEqual({ error: expect.stringMatching(cause) });
    }
  });

  test("is good only if a full token signed it", async () => {
    const { readOnlyToken } = await (await server.fetch("/admin/databases/default")).json();
    await expect(mintToken(readOnlyToken, {})).rejects.toThrow("full token");
    const good = await mintToken(TOKEN, { commands: ["ping"] });
    const wider = Buffer.from(JSON.stringify({ commands: ["@all"], exp: 4e9 })).toString("base64url");
    for (const token of [
      await mintToken("a guess", { commands: ["ping"] }),
      await mintToken(good, { commands: ["ping"] }),
      good.replace(/\..*\./, `.${wider}.`),
    ]) {
      expect(await server.as(token).call("PING")).toEqual(WRONGPASS);
    }
  });

  test("loses its sockets, streams and long polls when it expires", async () => {
    const client = await scoped({ ttl: 1, commands: ["subscribe", "blpop"], channels: ["*"], keys: ["*"] });
    const [socket, events, poll] = [
      await client.socket(),
      await openEvents(server, "/subscribe/c", client),
      client.call("BLPOP", "q", 0),
    ];
    await events.next();
    expect(await socket.closed).toEqual({ code: 1008, reason: expect.stringContaining("expired") });
    await expect(events.next()).rejects.toThrow("stream ended");
    expect([await poll, await client.call("BLPOP", "q", 0)]).toEqual([WRONGPASS, WRONGPASS]);
  });

  test("is held to its rate on a connection", async () => {
    const client = await (await scoped({ commands: ["ping"], rate: 5 })).socket();
    client.socket.send(JSON.stringify(Array(20).fill({ cmd: ["PING"] })));
    const replies = await Promise.all(Array.from({ length: 20 }, client.replies.next));
    expect(replies.slice(0, 5)).toEqual(Array(5).fill({ result: "PONG" }));
    expect(replies.filter(({ error }) => /rate limit.* 5 /.test(error)).length).toBeGreaterThan(10);
  });

  test("hears of, and lists, only its own keys and channels", async () => {
    const mine = await scoped({ commands: ["@all"], keys: ["mine:*"], channels: ["__key*", "mine"] });
    const [client, other] = [await mine.socket(), await server.socket()];
    await other.call("SUBSCRIBE", "theirs", "mine");
    expect(await mine.call("PUBSUB", "CHANNELS", "[mt]*")).toEqual(["mine"]);
    await client.call("PSUBSCRIBE", "__key*");
    await server.call("CONFIG", "SET", "notify-keyspace-events", "KEA");
    await server.post("/multi-exec", [
      ["SET", "theirs{mine:1}", "v"],
      ["SET", "mine:1", "v"],
    ]);
    expect([(await client.pushes.next()).slice(2), (await client.pushes.next()).slice(2)]).toEqual([
      ["__keyspace@0__:mine:1", "set"],
      ["__keyevent@0__:set", "mine:1"],
    ]);
    await server.call("CONFIG", "SET", "notify-keyspace-events", "");
    expect([
      await mine.call("KEYS", "*"),
      await mine.call("SCAN", 0, "COUNT", 1000),
      await mine.call("RANDOMKEY"),
    ]).toEqual([["mine:1"], ["0", ["mine:1"]], "mine:1"]);
    expect(
      await mine.call("EVAL", "return {redis.acl_check_cmd('get', 'mine:1'), redis.acl_check_cmd('get', 'x')}", 0),
    ).toEqual([1, null]);
  });
});

describe("an ACL user", () => {
  const setUser = (...rules) => server.call("ACL", "SETUSER", ...rules);
  async function logIn(user, password) {
    const client = await connectResp(server.respPort);
    expect(await client.call("AUTH", user, password)).toBe("OK");
    return client;
  }

  test("is described as Redis describes it, and only a hash of its password is stored", async () => {
    await setUser(
      "ann",
      "on",
      ">a long secret",
      "%R~in:*",
      "~out:*",
      "&news",
      "+@read",
      "-keys",
      "+set",
      "+acl|whoami",
    );
    const hash = (await server.call("ACL", "GETUSER", "ann"))[3][0];
    expect(await server.call("ACL", "LIST")).toContain(
      `user ann on #${hash} %R~in:* ~out:* resetchannels &news -@all +@read -keys +set +acl|whoami`,
    );
    const files = readdirSync(server.data, { recursive: true }).filter((file) => file.includes(".sqlite"));
    const holding = (text) => files.filter((file) => readFileSync(join(server.data, file)).includes(text));
    expect([holding(hash).length > 0, holding("a long secret"), holding(TOKEN)]).toEqual([true, [], []]);

    const ann = await logIn("ann", "a long secret");
    expect(
      await ann.pipeline([
        ["ACL", "WHOAMI"],
        ["GET", "in:1"],
        ["SET", "out:1", "v"],
        ["SET", "in:1", "v"],
        ["KEYS", "*"],
        ["DBSIZE"],
      ]),
    ).toEqual(["ann", null, "OK", NOPERM, NOPERM, NOPERM]);
    expect([
      await server.call("ACL", "DRYRUN", "ann", "GET", "in:1"),
      await server.call("ACL", "DRYRUN", "ann", "DEL", "in:1"),
    ]).toEqual(["OK", "User ann has no permissions to run the 'del' command"]);
  });

  test("with write-only keys cannot read them by way of a write", async () => {
    await setUser("writer", "on", "nopass", "%W~*", "+@all");
    const writer = await logIn("writer", "anything");
    expect(
      await writer.pipeline([
        ["SET", "w", "v"],
        ["SET", "w", "v", "get"],
        ["GETDEL", "w"],
        ["KEYS", "*"],
      ]),
    ).toEqual(["OK", NOPERM, NOPERM, []]);
  });

  test("is left as it was by a bad rule, which is named without its secret", async () => {
    for (const [rule, cause] of [
      ["+nosuch", /'\+nosuch'/],
      ["(+get)", /not supported/],
      ["<hunter2", /does not exist/],
      ["hunter2", /Syntax/],
    ]) {
      const { error } = await setUser("nobody", "on", rule);
      expect([cause.test(error), error.includes("hunter2")]).toEqual([true, false]);
    }
    expect([await server.call("ACL", "GETUSER", "nobody"), await setUser("default", "off")]).toEqual([
      null,
      { error: expect.stringContaining("cannot be changed") },
    ]);
  });

  test("feels a change of its rules on open connections, and loses them with its password", async () => {
    await setUser("bob", "on", ">one", ">two", "~*", "&*", "+@all");
    const rest = server.as(await server.call("ACL", "RESTTOKEN", "bob", "one"));
    const [first, second, subscriber] = [
      await logIn("bob", "one"),
      await logIn("bob", "two"),
      await logIn("bob", "two"),
    ];
    await subscriber.call("SUBSCRIBE", "c");
    expect([await rest.call("ACL", "WHOAMI"), await server.call("ACL", "RESTTOKEN", "bob", "wrong")]).toEqual([
      "bob",
      WRONGPASS,
    ]);

    await setUser("bob", "<one", "-get", "resetchannels");
    await Promise.all([first.closed, subscriber.closed]);
    expect([await rest.call("PING"), await second.call("GET", "k"), await second.call("PING")]).toEqual([
      WRONGPASS,
      NOPERM,
      "PONG",
    ]);
    expect(await server.call("ACL", "DELUSER", "bob", "nobody")).toBe(1);
    await second.closed;
  });

  test("leaves no password or token in MONITOR, the slow log or CLIENT LIST", async () => {
    const [monitor, client] = [await server.resp(), await server.resp()];
    await server.call("CONFIG", "SET", "slowlog-log-slower-than", 0);
    await monitor.call("MONITOR");
    const secretive = [
      ["ACL", "SETUSER", "cat", "on", ">hunter2", "~*", "+@all"],
      ["ACL", "RESTTOKEN", "cat", "hunter2"],
      ["AUTH", "cat", "hunter2"],
      ["HELLO", 2, "AUTH", "default", TOKEN],
    ];
    await client.pipeline([...secretive, ["MULTI"], ...secretive, ["GET", "k"], ["EXEC"]]);
    await server.post("/multi-exec", [...secretive.slice(0, 2), ["GET", "k"]]);
    await server.fetch(`/get/k?_token=${TOKEN}`);
    await server.call("GET", "{k}last");
    const shown = [await server.call("SLOWLOG", "GET", -1), await client.call("CLIENT", "LIST")];
    while (!shown.at(-1).includes("{k}last")) shown.push(await monitor.read());
    expect(String(shown[0])).toContain("EXEC");
    expect(String(shown)).not.toMatch(new RegExp(`hunter2|${TOKEN}`));
    monitor.close();
  });

  test("changes made at once are all kept", async () => {
    await Promise.all(Array.from({ length: 8 }, (_, i) => setUser(`many${i}`)));
    expect((await server.call("ACL", "USERS")).filter((name) => name.startsWith("many"))).toHaveLength(8);
  });
});
