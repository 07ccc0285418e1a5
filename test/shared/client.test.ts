import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import NodeSocket from "ws";
import { RUNTIME } from "../../cli/workerd.ts";
import * as exported from "../../shared/client/index.ts";
import { backoff } from "../../shared/client/socket.ts";
import { openClient } from "../support/client.ts";
import { startServer, TOKEN } from "../support/server.ts";

const { Client, ReddoError } = exported;

let server;
beforeAll(async () => {
  server = await startServer();
});
afterAll(() => server.stop());

/** A socket class that notes what is sent. */
function tapped() {
  const frames = [];
  class Tapped extends WebSocket {
    send(frame) {
      frames.push(frame);
      super.send(frame);
    }
  }
  return { frames, WebSocket: Tapped };
}

test("it exports a client and an error", () => {
  expect(Object.keys(exported).sort()).toEqual(["Client", "ReddoError"]);
});

test("options that can never work are refused at once", () => {
  expect(() => new Client({ url: `redis://127.0.0.1:${server.port}`, token: TOKEN })).toThrow("https://");
  expect(() => new Client({ url: server.url, token: undefined })).toThrow("token");
});

describe("commands", () => {
  test("of one tick share a frame, run in order, and fail one by one", async () => {
    const { frames, WebSocket } = tapped();
    const { client, events } = await openClient(server, { WebSocket });
    await events.connect.next();
    const calls = [client.call("SET", "a", 1), client.call("LPUSH", "a", "x"), client.call("INCR", "a")];
    expect(await Promise.allSettled(calls)).toMatchObject([
      { value: "OK" },
      { reason: { name: "ReddoError", code: "WRONGTYPE" } },
      { value: 2 },
    ]);
    expect(frames).toHaveLength(1);
  });

  test("carry bytes, text and 64-bit integers unchanged", async () => {
    const { client } = await openClient(server);
    const binary = Uint8Array.from({ length: 256 }, (_, i) => i);
    await client.call("MSET", binary, binary, "text", "\ufeff€😀", "invalid", Uint8Array.of(0x61, 0xff));
    expect(await client.callBytes("MGET", binary, "text", "none")).toEqual([
      binary,
      new TextEncoder().encode("\ufeff€😀"),
      null,
    ]);
    expect(await client.call("MGET", "text", "invalid")).toEqual(["\ufeff€😀", "a\ufffd"]);
    expect(await client.call("INCRBY", "big", 2n ** 63n - 1n)).toBe(2n ** 63n - 1n);
    expect(await client.call("ZINCRBY", "scores", -Infinity, "m")).toBe("-inf");
    expect(await client.call("EVAL", "return {1, {err='BAD news'}}", 0)).toEqual([1, new ReddoError("BAD news")]);
    await expect(client.call("SET", "k", undefined)).rejects.toThrow(TypeError);
  });

  test("too many for one frame are split, and one too large for any is refused alone", async () => {
    const { client } = await openClient(server);
    const value = "x".repeat(3 << 20);
    const echoes = Array.from({ length: 6 }, () => client.call("ECHO", value));
    await expect(client.call("ECHO", "€".repeat(6 << 20))).rejects.toThrow("16 MiB");
    expect((await Promise.all(echoes)).map((echo) => echo === value)).toEqual(Array(6).fill(true));
  });

  test.each([["MULTI"], ["watch", "k"], ["SELECT", 1], ["SUBSCRIBE", "c"], ["AUTH", "t"], ["CLIENT", "reply", "off"]])(
    "that a reconnection would undo are refused: %s",
    async (...argv) => {
      const { client } = await openClient(server);
      await expect(client.call(...argv)).rejects.toThrow("would not survive a reconnection");
      expect(await client.call("CLIENT", "ID")).toBeTypeOf("number");
    },
  );
});

describe("when the connection breaks", () => {
  test("an unanswered command is uncertain and never resent, and an unsent one waits", async () => {
    const { client, wire, events } = await openClient(server);
    await events.connect.next();
    wire.deafen();
    const unanswered = client.call("INCR", "once");
    await expect.poll(() => server.call("GET", "once")).toBe("1");
    wire.cut();
    await expect(unanswered).rejects.toMatchObject({ code: "UNCERTAIN" });
    const calledLater = new Promise((resolve) => client.on("connect", () => resolve(client.call("INCR", "once"))));
    expect([await client.call("INCR", "once"), await calledLater]).toEqual([2, 3]);
  });

  test("a command that has waited too long is rejected, and never sent", async () => {
    const { client, wire, events } = await openClient(server, { waitMs: 50 });
    await events.connect.next();
    wire.down = true;
    wire.cut();
    await events.disconnect.next();
    await expect(client.call("SET", "late", 1)).rejects.toMatchObject({ code: "TRYAGAIN" });
    wire.down = false;
    await events.connect.next();
    expect(await client.call("GET", "late")).toBeNull();
  });

  test("the heartbeat finds a silent one, and keeps one that only waits for a blocking command", async () => {
    const { frames, WebSocket } = tapped();
    const { client, wire, events } = await openClient(server, { WebSocket, heartbeatMs: 1000 });
    await events.connect.next();
    const popped = client.call("BLPOP", "list", 0);
    await expect.poll(() => frames.filter((frame) => frame === "ping").length, { timeout: 20_000 }).toBeGreaterThan(1);
    await server.call("RPUSH", "list", "x");
    expect(await popped).toEqual(["list", "x"]);
    wire.deafen();
    expect((await events.disconnect.next()).message).toContain("heartbeat");
    expect(await client.call("PING")).toBe("PONG");
  });

  test("the token is asked for again, after a callback that throws, hangs or gives a wrong one", async () => {
    const token = vi
      .fn(async () => TOKEN)
      .mockRejectedValueOnce(new Error("offline"))
      .mockReturnValueOnce(new Promise(() => {}))
      .mockResolvedValueOnce("wrong");
    const { client, events } = await openClient(server, { token, heartbeatMs: 1000, WebSocket: NodeSocket });
    expect(await client.call("PING")).toBe("PONG");
    expect(events.disconnect.items).toMatchObject([
      { cause: { message: "offline" } },
      { message: "connecting took too long" },
      { message: expect.stringContaining("401") },
    ]);
  });

  test("pauses double up to ten seconds, each cut by up to half at random", () => {
    const random = vi.spyOn(Math, "random");
    onTestFinished(() => random.mockRestore());
    random.mockReturnValue(1);
    expect([0, 1, 2, 6, 5000].map(backoff)).toEqual([200, 400, 800, 10_000, 10_000]);
    random.mockReturnValue(0);
    expect([0, 5000].map(backoff)).toEqual([100, 5000]);
  });
});

test("closing tells sent commands from unsent ones", async () => {
  const { client, wire } = await openClient(server);
  const [answered, sent] = [client.call("PING"), client.call("BLPOP", "never", 0)];
  await answered;
  const unsent = client.call("PING");
  client.close();
  const outcomes = await Promise.allSettled([sent, unsent, client.call("PING")]);
  expect(outcomes.map(({ reason }) => reason.code)).toEqual(["UNCERTAIN", "CLOSED", "CLOSED"]);
  await expect.poll(() => wire.connections).toBe(0);
});

test("it runs in a Worker", async () => {
  const contents = `import { Client } from "./index.ts";
    export default {
      async fetch() {
        const client = new Client(${JSON.stringify({ url: server.url, token: TOKEN })});
        const feed = client.follow("from-worker");
        await client.call("XADD", "from-worker", "1-1", "text", "hello");
        const { value } = await feed.next();
        client.close();
        return Response.json(value);
      },
    };`;
  const resolveDir = fileURLToPath(new URL("../../shared/client", import.meta.url));
  const { outputFiles } = await build({ stdin: { contents, resolveDir }, bundle: true, write: false, format: "esm" });
  const { compatibilityDate } = RUNTIME;
  const worker = new Miniflare(
    convertV4MiniflareOptions({ modules: true, script: outputFiles[0].text, compatibilityDate, cf: false }),
  );
  onTestFinished(() => worker.dispose());
  expect(await (await fetch(await worker.ready)).json()).toEqual({ id: "1-1", fields: { text: "hello" } });
});
