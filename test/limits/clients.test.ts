import { once } from "node:events";
import { request } from "node:http";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { KiB, MiB } from "../../shared/limits.ts";
import { connectResp, encodeCommand } from "../support/resp.ts";
import { post, readBinary, startCapped, times } from "./ways.ts";

let server;
beforeAll(async () => {
  server = await startCapped();
});
afterAll(() => server.stop());

const LARGEST = Buffer.alloc(16 * MiB, "x");
const CROWDED = { status: 503, body: { error: expect.stringMatching(/^TRYAGAIN .* 40 MiB of request bodies/) } };
const eventually = (read) => expect.poll(read, { timeout: 30_000 });

describe("bodies", () => {
  /** Sends all of a body but its last byte. */
  async function stall() {
    const headers = { authorization: server.token, "content-length": LARGEST.length };
    const upload = request(`${server.url}/set/stalled`, { method: "POST", agent: false, headers });
    const failed = once(upload, "error");
    await new Promise((resolve) => upload.write(LARGEST.subarray(1), resolve));
    return () => upload.destroy() && failed;
  }
  const probe = () => post(server, "/strlen", LARGEST);
  const READ = { status: 400, body: { error: expect.stringContaining("32 KiB") } };

  test("of twelve that come at once, those with no room get a 503 and change nothing", async () => {
    const replies = await Promise.all(times(12, (i) => post(server, `/set/body:${i}`, LARGEST)));
    const refused = replies.filter(({ status }) => status !== 200);
    expect(refused).toEqual(refused.map(() => CROWDED));
    expect(refused.length).toBeLessThan(12);
    for (const [i, { status }] of replies.entries())
      expect(await server.call("DEL", `body:${i}`)).toBe(status === 200 ? 1 : 0);
  });

  test("that stall hold up only large ones, and give their room back when cancelled", async () => {
    const cancels = [await stall(), await stall()];
    await eventually(probe).toEqual(CROWDED);
    expect(await server.call("SET", "small", "x".repeat(MiB))).toBe("OK");
    await Promise.all(cancels.map((cancel) => cancel()));
    await eventually(probe).toEqual(READ);
    expect(await server.call("EXISTS", "stalled")).toBe(0);
  });

  test("whose requests never end lose their room in time", async () => {
    const cancels = [await stall(), await stall()];
    await eventually(probe).toEqual(CROWDED);
    await server.advance(61_000);
    expect(await probe()).toEqual(READ);
    await Promise.all(cancels.map((cancel) => cancel()));
  });
});

describe("sockets", () => {
  const command = Buffer.from(encodeCommand(["SET", "half", "x".repeat(15 * MiB)]));
  const [start, end] = [command.subarray(0, -KiB), command.subarray(-KiB)];

  test("that stall in a large command are closed once they hold too much together", async () => {
    const sockets = await Promise.all(times(6, () => server.socket()));
    for (const { socket } of sockets) socket.send(start);
    expect(await Promise.race(sockets.map(({ closed }) => closed))).toEqual({
      code: 1008,
      reason: expect.stringContaining("56 MiB"),
    });
    expect(await server.call("EXISTS", "half")).toBe(0);
    const isOpen = ({ socket }) => socket.readyState === socket.OPEN;
    await eventually(() => sockets.filter(isOpen).length).toBeLessThanOrEqual(3);
    for (const socket of sockets) socket.close();
  });

  test("that stall keep their half of a command while the hub hibernates", async () => {
    const socket = await server.socket();
    const zeros = Buffer.from(encodeCommand(["SET", "zeros", "\0".repeat(15 * MiB)]));
    await server.counters();
    socket.socket.send(zeros.subarray(0, -KiB));
    await eventually(async () => (await server.counters()).largestRow).toBeGreaterThan(MiB);
    await server.evict();
    socket.socket.send(zeros.subarray(-KiB));
    expect([await readBinary(socket), await server.call("BITCOUNT", "zeros")]).toEqual(["OK", 0]);
    socket.close();
  });

  test("that are closed while still sending get to read why", async () => {
    for (let i = 0; i < 5; i++) {
      const connection = await server.resp();
      connection.socket.pause();
      const command = encodeCommand(["SET", "k", "x".repeat(16 * MiB + 1)]);
      await new Promise((resolve) => connection.socket.write(command, resolve));
      connection.socket.resume();
      expect(await connection.read()).toEqual({ error: expect.stringContaining("16 MiB") });
      await connection.closed;
    }
  });

  test("that stall within a WebSocket frame, or before AUTH, hold up nobody", async () => {
    const socket = await server.socket();
    socket.socket.send(start, { fin: false });
    const stranger = await connectResp(server.respPort);
    stranger.write(start.toString("latin1", 0, 17 * KiB));
    expect(await stranger.read()).toEqual({ error: expect.stringContaining("16 KiB") });
    expect(await server.call("EXISTS", "half")).toBe(0);
    socket.socket.send(end);
    expect(await readBinary(socket)).toBe("OK");
    socket.close();
  });

  test.each([
    ["LINDEX", "pages", 0],
    ["BLMOVE", "pages", "pages", "LEFT", "RIGHT", 0],
  ])("that never read stop having their %s run", async (...argv) => {
    await server.call("RPUSH", "pages", "x".repeat(MiB));
    const calls = new RegExp(`cmdstat_${argv[0]}:calls=(\\d+)`, "i");
    const socket = await server.socket();
    socket.socket.pause();
    socket.socket.send(JSON.stringify(times(100, () => ({ cmd: argv }))));
    let [before, runs] = [0, 0];
    const hasStopped = async () => {
      [before, runs] = [runs, Number(calls.exec(await server.call("INFO", "commandstats"))?.[1])];
      return runs === before;
    };
    await expect.poll(hasStopped, { interval: 300, timeout: 30_000 }).toBe(true);
    expect(runs).toBeLessThan(70);
    socket.socket.terminate();
  });
});

describe("16 MiB that JSON must escape", () => {
  beforeAll(() => server.call("SETRANGE", "escaped", 16 * MiB - 1, "\0"));

  test("arrives over HTTP", async () => {
    expect((await server.call("GET", "escaped")) === "\0".repeat(16 * MiB)).toBe(true);
  });

  test("does not disturb the characters, shapes and encodings of a streamed answer", async () => {
    const text = "é€😀\n".repeat(100_001);
    await server.post("/pipeline", [
      ["SET", "text", text],
      ["HSET", "fields", "f", text],
    ]);
    const body = JSON.stringify([
      ["MGET", "text", "none", "text", "text"],
      ["HGETALL", "fields"],
      ["SET", "k", 1],
      ["GET"],
      ["GET", "text"],
    ]);
    for (const [encoding, encode] of [
      ["none", String],
      ["base64", (value) => Buffer.from(value).toString("base64")],
    ]) {
      const response = await server.fetch("/pipeline", {
        method: "POST",
        body,
        headers: { "upstash-encoding": encoding },
      });
      const value = encode(text);
      const expected = [
        { result: [value, null, value, value] },
        { result: [encode("f"), value] },
        { result: "OK" },
        { error: "ERR wrong number of arguments for 'get' command" },
        { result: value },
      ];
      expect(response.headers.get("content-length")).toBe(null);
      expect((await response.text()) === JSON.stringify(expected)).toBe(true);
    }
  });

  test("arrives as base64 in a frame", async () => {
    const socket = await server.socket();
    expect(Buffer.from((await socket.call("GET", "escaped")).b64, "base64").equals(Buffer.alloc(16 * MiB))).toBe(true);
    socket.close();
  });
});
