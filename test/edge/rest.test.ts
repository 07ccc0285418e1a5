import { gzipSync } from "node:zlib";
import { Redis } from "@upstash/redis";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startServer, TOKEN } from "../support/server.ts";

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

const answer = async (pending) => {
  const response = await pending;
  return { status: response.status, ...(await response.json()) };
};
const get = (path, headers) => answer(server.fetch(path, { headers }));
const post = (path, body, headers) => answer(server.fetch(path, { method: "POST", body, headers }));
const text = async (path, body, headers) => (await server.fetch(path, { method: "POST", body, headers })).text();

describe("the door", () => {
  test("takes the token as a bearer, bare, or in the query", async () => {
    expect(await get("/ping")).toEqual({ status: 200, result: "PONG" });
    expect(await get("/ping", { authorization: TOKEN })).toEqual({ status: 200, result: "PONG" });
    expect(await answer(fetch(`${server.url}/ping?_token=${TOKEN}`))).toEqual({ status: 200, result: "PONG" });
  });

  test("refuses any other token before an object is touched", async () => {
    await server.evict();
    await server.counters();
    for (const path of ["/get/k", "/ws", "/pipeline", "/subscribe/c", "/admin/shards"]) {
      for (const authorization of ["", "Bearer ", `Bearer ${TOKEN}${TOKEN}`, `Bearer ${TOKEN.slice(0, -1)}`]) {
        expect(await get(path, { authorization })).toEqual({ status: 401, error: expect.stringMatching(/^WRONGPASS/) });
      }
    }
    expect((await fetch(`${server.url}/health`)).status).toBe(200);
    expect(await server.counters()).toMatchObject({ wakes: 0 });
  });

  test("is closed while no token is set, and says how to set one", async () => {
    const closed = await startServer({ variables: { REDDO_TOKEN: "" } });
    expect((await fetch(`${closed.url}/health`)).status).toBe(200);
    for (const authorization of ["", "Bearer ", "Bearer undefined"]) {
      const refusal = await answer(closed.fetch("/ping", { headers: { authorization } }));
      expect(refusal).toEqual({ status: 503, error: expect.stringContaining("secret put REDDO_TOKEN") });
    }
    await closed.stop();
  });

  test("answers a preflight without a token, and exposes the sync token", async () => {
    const headers = {
      origin: "https://app.example",
      "access-control-request-headers": "authorization,upstash-encoding",
    };
    const preflight = await fetch(`${server.url}/pipeline`, { method: "OPTIONS", headers });
    expect(preflight.status).toBe(204);
    expect(preflight.headers.get("access-control-allow-headers")).toBe("authorization,upstash-encoding");
    const [first, second] = [
      await server.fetch("/incr/sync"),
      await server.fetch("/incr/sync", { headers: { "upstash-sync-token": "?" } }),
    ];
    expect(first.headers.get("access-control-expose-headers")).toBe("upstash-sync-token");
    expect(first.headers.get("upstash-sync-token")).not.toBe(second.headers.get("upstash-sync-token"));
  });

  test("refuses a wrong method with 405", async () => {
    for (const [method, path] of [
      ["DELETE", "/get/k"],
      ["GET", "/pipeline"],
      ["PUT", "/multi-exec"],
      ["POST", "/admin/shards"],
    ]) {
      expect(await answer(server.fetch(path, { method }))).toEqual({
        status: 405,
        error: expect.stringContaining(method),
      });
    }
  });
});

describe("the path form", () => {
  test("decodes segments as bytes, with + and . as they are", async () => {
    await get("/set/report.v2.json/a+b%2Fc%20%E2%82%AC");
    expect(await server.call("GET", "report.v2.json")).toBe("a+b/c €");
    expect((await get("/get/report.v2.json")).result).toBe("a+b/c €");
    await get("/set/%ff%00/%fe");
    expect((await get("/get/%ff%00", { "upstash-encoding": "base64" })).result).toBe("/g==");
    expect((await get("/get/%ff%00")).result).toBe("\ufffd");
  });

  test("puts the body before the query, whole", async () => {
    expect(await post(`/set/k?EX=100&NX&_token=${TOKEN}`, "a?b=c&d")).toEqual({ status: 200, result: "OK" });
    expect(
      await server.post("/pipeline", [
        ["GET", "k"],
        ["TTL", "k"],
      ]),
    ).toEqual([{ result: "a?b=c&d" }, { result: 100 }]);
  });

  test("runs for HEAD and PUT too", async () => {
    await server.fetch("/incr/methods", { method: "HEAD" });
    expect(await answer(server.fetch("/incrby/methods", { method: "PUT", body: "5" }))).toEqual({
      status: 200,
      result: 6,
    });
  });

  test("names a stray percent sign", async () => {
    expect(await get("/set/k/100%")).toEqual({ status: 400, error: expect.stringContaining("%25") });
  });
});

describe("JSON bodies", () => {
  test("keep numbers as they were written, and integer replies whole", async () => {
    expect(await text("/", '["INCRBY","big",9223372036854775807]')).toBe('{"result":9223372036854775807}');
    const numbers = ["1.0", "1e3", "-0", "0.10", "12345678901234567890123456789", "true"];
    const replies = await text("/pipeline", `[${numbers.map((number) => `["ECHO", ${number}]`)}]`);
    expect(JSON.parse(replies).map(({ result }) => result)).toEqual(numbers);
  });

  test("fail only the command that has a null, an object or an array", async () => {
    expect(
      await server.post("/pipeline", [["SET", "n", null], ["SET", "n", {}], ["SET", "n", []], [], ["GET", "n"]]),
    ).toEqual([
      { error: "ERR null args are not supported" },
      { error: expect.stringContaining("object") },
      { error: expect.stringContaining("array") },
      { error: expect.stringContaining("non-empty") },
      { result: null },
    ]);
  });

  test.each([
    ["", /empty/],
    ['[["SET","bad","v"],', /malformed JSON/],
    ['{"0":"GET"}', /array of commands/],
    ['["SET","bad","v"]', /array of commands/],
    [`${"[".repeat(200)}${"]".repeat(200)}`, /128/],
    [Buffer.from('[["SET","bad","caf\xe9"]]', "latin1"), /UTF-8/],
    [Buffer.from('[["SET","bad","v"]]', "utf16le"), /UTF-16 without/],
    [Buffer.from('[["SET","bad","v"]]', "utf16le").swap16(), /UTF-16 without/],
    ['[["SET","bad","v"],]', /malformed JSON.*']'/],
    ["'[[SET,bad,v]]'", /malformed JSON.*'''/],
  ])("a pipeline of %j is refused whole", async (body, cause) => {
    expect(await post("/pipeline", body)).toEqual({ status: 400, error: expect.stringMatching(cause) });
    expect(await server.call("EXISTS", "bad")).toBe(0);
  });

  test("that are compressed, or meant for another route, are told so", async () => {
    expect(await post("/", gzipSync('["PING"]'), { "content-encoding": "gzip" })).toEqual({
      status: 400,
      error: expect.stringContaining("gzip is not supported"),
    });
    expect(await post("/", '[["PING"]]')).toEqual({ status: 400, error: expect.stringContaining("/pipeline") });
  });

  test("may begin with a byte-order mark, in UTF-8 or UTF-16", async () => {
    const body = '\ufeff["ECHO","café"]\r\n';
    for (const encoded of [Buffer.from(body), Buffer.from(body, "utf16le"), Buffer.from(body, "utf16le").swap16()]) {
      expect(await post("/", encoded)).toEqual({ status: 200, result: "café" });
    }
  });
});

describe("replies", () => {
  test("in base64 leave only a top-level OK and errors plain", async () => {
    const body = JSON.stringify([["SET", "ok", "OK"], ["GET", "ok"], ["PING"], ["MGET", "ok", "none"], ["INCR", "ok"]]);
    expect(JSON.parse(await text("/pipeline", body, { "upstash-encoding": "base64" }))).toEqual([
      { result: "OK" },
      { result: btoa("OK") },
      { result: btoa("PONG") },
      { result: [btoa("OK"), null] },
      { error: "ERR value is not an integer or out of range" },
    ]);
  });

  test("come as raw RESP2 on request, but not in base64 as well", async () => {
    const headers = { "upstash-response-format": "resp2" };
    expect(await text("/pipeline", '[["SET","r","v"],["MGET","r","none"]]', headers)).toBe(
      "+OK\r\n*2\r\n$1\r\nv\r\n$-1\r\n",
    );
    expect((await get("/ping", { ...headers, "upstash-encoding": "base64" })).status).toBe(400);
  });

  test("to a failed command are 400, and point commands that need a connection elsewhere", async () => {
    expect(await get("/get")).toEqual({ status: 400, error: "ERR wrong number of arguments for 'get' command" });
    for (const path of ["/multi", "/watch/k", "/select/1"]) {
      expect(await get(path)).toEqual({ status: 400, error: expect.stringMatching(/\/ws.*\/multi-exec/) });
    }
    expect(await get("/bgsave")).toEqual({ status: 400, error: expect.stringContaining("not supported") });
  });
});

describe("values", () => {
  const MiB = 2 ** 20;

  test("at one score come back intact, in byte order", async () => {
    await server.call("ZADD", "ties", 1, "😀", 1, "\uff5e", 1, "~");
    expect(await server.call("ZRANGE", "ties", 0, -1)).toEqual(["~", "\uff5e", "😀"]);
    expect(await server.call("ZRANGE", "ties", "(~", "+", "BYLEX")).toEqual(["\uff5e", "😀"]);
  });

  test("that look like a long number stay the same string", async () => {
    const digits = "12345678901234567890123456789";
    await post("/", `["MSET","quoted","${digits}","bare",${digits}]`);
    await get(`/set/in-path/${digits}`);
    expect(await server.call("MGET", "quoted", "bare", "in-path")).toEqual([digits, digits, digits]);
  });

  test("of several MB are stored, from a raw body or from JSON", async () => {
    const value = "0123456789€".repeat(400_000);
    await post("/set/raw", value);
    await server.call("SET", "json", value);
    expect((await server.call("MGET", "raw", "json")).map((stored) => stored === value)).toEqual([true, true]);
    expect(await post("/set/largest", Buffer.alloc(16 * MiB, "x"))).toEqual({ status: 200, result: "OK" });
  });

  test.each(["/set/huge", "/", "/pipeline", "/multi-exec"])("past the limit get a JSON 413 at %s", async (path) => {
    const body = Buffer.alloc(16 * MiB + 1, "x");
    const refusal = { status: 413, error: expect.stringContaining("16 MiB") };
    expect(await post(path, body)).toEqual(refusal);
    const chunked = { method: "POST", body: new Blob([body]).stream(), duplex: "half" };
    expect(await answer(server.fetch(path, chunked))).toEqual(refusal);
    expect(await server.call("EXISTS", "huge")).toBe(0);
  });
});

describe("/pipeline", () => {
  test("fails only the slot of an unknown script", async () => {
    await server.call("SET", "beside", "v");
    const body = JSON.stringify([
      ["EVALSHA", "f".repeat(40), 0],
      ["GET", "beside"],
    ]);
    const response = await server.fetch("/pipeline", { method: "POST", body });
    expect([response.status, await response.json()]).toEqual([
      200,
      [{ error: expect.stringMatching(/^NOSCRIPT/) }, { result: "v" }],
    ]);
  });

  test("of too many commands is refused with 413", async () => {
    expect(await post("/pipeline", JSON.stringify(Array(100_001).fill(["INCR", "many"])))).toEqual({
      status: 413,
      error: expect.stringContaining("100000"),
    });
    expect(await server.call("EXISTS", "many")).toBe(0);
  });

  test("is 503 when the service could answer none of it, and says if a write may have run", async () => {
    const overloaded = await startServer({ entry: new URL("../support/overloaded-worker.ts", import.meta.url) });
    const send = (body) => overloaded.fetch("/pipeline", { method: "POST", body });
    const [reads, writes, mixed] = [
      await answer(send('[["GET","a"],["GET","b"]]')),
      await answer(send('[["GET","a"],["INCR","b"]]')),
      await (await send('[["GET","a"],["PING"]]')).json(),
    ];
    await overloaded.stop();
    expect(reads).toEqual({ status: 503, error: expect.stringMatching(/^TRYAGAIN/) });
    expect(writes).toEqual({ status: 503, error: expect.stringMatching(/^UNCERTAIN/) });
    expect(mixed).toEqual([{ error: expect.stringMatching(/^TRYAGAIN/) }, { result: "PONG" }]);
  });
});

describe("/multi-exec", () => {
  test("keeps a run-time error in its slot", async () => {
    expect(
      await server.post("/multi-exec", [
        ["SET", "t1", "x"],
        ["INCR", "t1"],
        ["INCR", "t2"],
        ["INFO", "cluster"],
      ]),
    ).toEqual([
      { result: "OK" },
      { error: "ERR value is not an integer or out of range" },
      { result: 1 },
      { result: expect.stringContaining("# Cluster") },
    ]);
  });

  test("discards everything for a command that cannot be queued", async () => {
    expect(await post("/multi-exec", '[["SET","t3","x"],["GET"]]')).toEqual({
      status: 400,
      error: expect.stringMatching(/^EXECABORT.*'get'/),
    });
    expect(await server.call("EXISTS", "t3")).toBe(0);
  });

  test("succeeds for many at once", async () => {
    const transaction = [
      ["INCR", "b"],
      ["INCR", "c"],
      ["INCR", "d"],
      ["INCR", "a"],
    ];
    const replies = await Promise.all(Array.from({ length: 200 }, () => server.post("/multi-exec", transaction)));
    const seen = replies.map((slots) => [...new Set(slots.map(({ result }) => result))]).sort(([a], [b]) => a - b);
    expect(seen).toEqual(Array.from({ length: 200 }, (_, i) => [i + 1]));
  });
});

test("the Upstash SDK reads what curl's form wrote", async () => {
  await get("/set/greeting/hello");
  const redis = new Redis({ url: server.url, token: TOKEN });
  await redis.set("object", { n: 1, text: "naïve" }, { ex: 60 });
  expect(await Promise.all([redis.get("greeting"), redis.get("object"), redis.incr("sdk")])).toEqual([
    "hello",
    { n: 1, text: "naïve" },
    1,
  ]);
});
