import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { KiB, MiB } from "../../shared/limits.ts";
import { ELEMENT_OVERHEAD } from "../../shared/reply.ts";
import { encodeCommand } from "../support/resp.ts";
import { post, readBinary, resultOf, startCapped, TAGS, tally, times, WAYS } from "./ways.ts";

let server;
beforeAll(async () => {
  server = await startCapped();
});
afterAll(() => server.stop());
beforeEach(() => server.call("DEL", "k"));

const naming = (limit) => ({ error: expect.stringContaining(limit) });
const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const everyWay = test.each(Object.entries(WAYS));

describe("16 MiB", () => {
  const WRAPPING = {
    "a JSON body": '["SET","k",""]',
    "/pipeline": '[["SET","k",""]]',
    "/multi-exec": '[["SET","k",""]]',
    "a JSON frame": '{"cmd":["SET","k",""]}',
  };

  everyWay("is the most in %s", async (name, run) => {
    const most = 16 * MiB - (WRAPPING[name]?.length ?? 0);
    expect(await run(server, ["SET", "k", "x".repeat(most + 1)])).toEqual(naming("16 MiB"));
    expect(await server.call("EXISTS", "k")).toBe(0);
    expect(await run(server, ["SET", "k", "x".repeat(most)])).toBe("OK");
    expect(await run(server, ["SETRANGE", "k", 16 * MiB, "x"])).toEqual(naming("16 MiB"));
    expect(await server.call("STRLEN", "k")).toBe(most);
  });

  test("is the most in one binary frame", async () => {
    const most = 16 * MiB - (encodeCommand(["SET", "k", "x".repeat(1e7)]).length - 1e7);
    const send = async (length) => {
      const socket = await server.socket();
      socket.socket.send(Buffer.from(encodeCommand(["SET", "k", "x".repeat(length)])));
      return readBinary(socket).finally(socket.close);
    };
    expect([await send(most + 1), await server.call("EXISTS", "k")]).toEqual([naming("16 MiB"), 0]);
    expect(await send(most)).toBe("OK");
  });

  test("of empty arrays is refused before it is parsed", async () => {
    const text = `[${"[],".repeat(5 * MiB)}[]]`;
    expect(await post(server, "/pipeline", text)).toEqual({ status: 413, body: naming("100000 commands") });
    const socket = await server.socket();
    socket.socket.send(text);
    expect(await socket.replies.next()).toEqual(naming("2097152 values"));
    expect(await socket.call("PING")).toBe("PONG");
    socket.close();
  });
});

everyWay("a key or channel name has at most 32 KiB in %s", async (_, run) => {
  const [most, tooLong] = ["k".repeat(32 * KiB), "k".repeat(32 * KiB + 1)];
  const before = await server.call("DBSIZE");
  expect(await run(server, ["MSET", "k", "v", tooLong, "v"])).toEqual(naming("32 KiB"));
  expect(await run(server, ["PUBLISH", tooLong, "v"])).toEqual(naming("32 KiB"));
  expect(await server.call("DBSIZE")).toBe(before);
  expect([await run(server, ["SET", most, "v"]), await run(server, ["PUBLISH", most, "v"])]).toEqual(["OK", 0]);
  expect(await server.call("GETDEL", most)).toBe("v");
});

test("a subscription's channel has at most 32 KiB", async () => {
  const [most, tooLong] = ["c".repeat(32 * KiB), "c".repeat(32 * KiB + 1)];
  for (const run of [WAYS["a JSON frame"], WAYS["binary frames"], WAYS.RESP]) {
    expect(await run(server, ["SUBSCRIBE", tooLong])).toEqual(naming("32 KiB"));
    expect((await run(server, ["SUBSCRIBE", most])).flat()).toEqual(["subscribe", most, 1]);
  }
  expect(await post(server, `/subscribe/${tooLong}`)).toEqual({ status: 400, body: naming("32 KiB") });
});

describe("a reply has at most 30 MiB", () => {
  const [first, most, tooLong] = ["first", "most", "too long"].map((name) => TAGS[0] + name);
  const rest = 30 * MiB - 16 * MiB - 3 * ELEMENT_OVERHEAD;
  beforeAll(async () => {
    for (const [key, length] of Object.entries({ [first]: 16 * MiB, [most]: rest, [tooLong]: rest + 1 }))
      await post(server, `/set/${encodeURIComponent(key)}`, "x".repeat(length));
  });

  // A transaction's own array counts too.
  test.each(Object.entries(WAYS).filter(([name]) => name !== "/multi-exec"))("in %s", async (_, run) => {
    expect(await run(server, ["MGET", first, tooLong])).toEqual(naming("30 MiB"));
    expect((await run(server, ["MGET", first, most])).map(({ length }) => length)).toEqual([16 * MiB, rest]);
  });

  test("in a transaction, which then changes nothing", async () => {
    const reading = (key) => [
      ["GET", first],
      ["GETDEL", key],
    ];
    expect(await server.post("/multi-exec", reading(tooLong))).toEqual(naming("30 MiB"));
    expect(await server.call("EXISTS", tooLong)).toBe(1);
    expect(tally(await server.post("/multi-exec", reading(most)))).toEqual({ answered: 2 });
  });
});

describe("replies of a pipeline that pass 30 MiB", () => {
  const SIZE = 11 * MiB;
  const keys = TAGS.map((tag) => `${tag}large`);
  beforeAll(async () => {
    for (const key of keys) await post(server, `/set/${encodeURIComponent(key)}`, "x".repeat(SIZE));
  });

  test("are all sent on a connection, in order", async () => {
    const socket = await server.socket();
    const commands = keys.flatMap((key) => [
      ["GET", key],
      ["INCR", "k"],
    ]);
    socket.socket.send(JSON.stringify(commands.map((cmd) => ({ cmd }))));
    const replies = await Promise.all(commands.map(() => socket.replies.next()));
    expect(replies.map(({ result }) => result.length ?? result)).toEqual([SIZE, 1, SIZE, 2, SIZE, 3, SIZE, 4]);
    socket.close();
  });

  test("end over HTTP with errors for commands that have not run", async () => {
    const replies = await server.post(
      "/pipeline",
      keys.map((key) => ["GETDEL", key]),
    );
    const notRun = { error: "ERR not run: the pipeline's reply has reached 30 MiB" };
    expect(replies.map((reply) => reply.result?.length ?? reply)).toEqual([SIZE, SIZE, notRun, notRun]);
    expect(await server.call("EXISTS", ...keys)).toBe(2);
  });

  test("are held to it when no shard makes them", async () => {
    const response = await server.fetch("/pipeline", {
      method: "POST",
      body: JSON.stringify(times(5000, () => ["COMMAND"])),
    });
    const replies = await response.json();
    expect(replies[0].result.length).toBeGreaterThan(200);
    expect(replies.at(-1)).toEqual(naming("30 MiB"));
  });
});

describe("100,000 commands are the most", () => {
  const increments = (count) => times(count, () => ["INCR", "k"]);

  test.each(["/pipeline", "/multi-exec"])("in %s", async (path) => {
    const refused = await post(server, path, JSON.stringify(increments(100_001)));
    expect(refused).toEqual({ status: 413, body: naming("100000") });
    expect((await server.post(path, increments(100_000))).at(-1)).toEqual({ result: 100_000 });
  });

  test("in a JSON frame", async () => {
    const socket = await server.socket();
    for (const count of [100_001, 100_000])
      socket.socket.send(JSON.stringify(increments(count).map((cmd) => ({ cmd }))));
    expect(await socket.replies.next()).toEqual(naming("100000"));
    await expect.poll(() => socket.replies.items.length, { timeout: 60_000 }).toBe(100_000);
    expect(socket.replies.items.at(-1)).toEqual({ result: 100_000 });
    socket.close();
  });

  test("in MULTI", async () => {
    const connection = await server.resp();
    const transact = async (count) => {
      connection.write([["MULTI"], ...increments(count), ["EXEC"]].map(encodeCommand).join(""));
      for (let i = 0; i < count; i++) await connection.read();
      return [await connection.read(), await connection.read()];
    };
    expect(await transact(100_001)).toEqual([naming("100000"), naming("EXECABORT")]);
    expect((await transact(100_000))[1].at(-1)).toBe(100_000);
    connection.close();
  });
});

test.each(["a JSON body", "a JSON frame", "RESP"])("a command has at most 1,048,576 arguments in %s", async (name) => {
  const echoing = (count) => ["PING", ...Array(count - 1).fill(1)];
  expect(await WAYS[name](server, echoing(2 ** 20 + 1))).toEqual(naming("1048576"));
  expect(await WAYS[name](server, echoing(2 ** 20))).toEqual(naming("wrong number of arguments"));
});

describe("nesting is at most 128 deep", () => {
  const nesting = "local t = 1 for i = 1, tonumber(ARGV[1]) do t = {t} end return t";

  everyWay("in a document or a reply in %s", async (_, run) => {
    expect(await run(server, ["JSON.SET", "k", "$", nested(129)])).toEqual(naming("128"));
    expect(await server.call("EXISTS", "k")).toBe(0);
    expect(await run(server, ["JSON.SET", "k", "$", nested(128)])).toBe("OK");
    expect([await run(server, ["EVAL", nesting, 0, "128"])].flat(Infinity)).toEqual([1]);
    expect([await run(server, ["EVAL", nesting, 0, "129"])].flat(Infinity)).toEqual([naming("stack limit")]);
  });

  test("in a body or a frame", async () => {
    expect(await post(server, "/", `["ECHO",${nested(128)}]`)).toEqual({ status: 400, body: naming("128") });
    expect((await post(server, "/", `["ECHO",${nested(127)}]`)).body).toEqual(naming("array args"));
    const socket = await server.socket();
    for (const depth of [128, 127]) socket.socket.send(`{"cmd":["PING"],"id":${nested(depth)}}`);
    expect([await socket.replies.next(), resultOf(await socket.replies.next())]).toEqual([naming("128"), "PONG"]);
    socket.close();
  });
});

test("a database has 1 to 256 shards", async () => {
  for (const shards of [0, 257]) {
    expect(await server.post("/admin/databases", { name: "refused", shards })).toEqual(naming("1 to 256"));
    expect(await server.post("/admin/reshard", { shards })).toEqual(naming("1 to 256"));
  }
  for (const shards of [1, 256]) {
    const { token } = await server.post("/admin/databases", { name: `of-${shards}`, shards });
    expect(await server.as(token).call("MSET", "a", 1, "b", 2)).toBe("OK");
  }
  expect(await (await server.fetch("/admin/databases")).text()).not.toContain("refused");
});
