import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, test } from "vitest";
import { MiB } from "../../shared/limits.ts";
import { reddo } from "../support/cli.ts";
import { launch } from "../support/process.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
let proxy;
beforeAll(async () => {
  server = await startServer();
  proxy = await launch(process.execPath, [
    "cli/main.ts",
    "proxy",
    "--port",
    "0",
    "--url",
    server.url,
    "--token",
    TOKEN,
  ]);
});
afterAll(async () => {
  expect(await proxy?.stop()).toBe(0);
  await server.stop();
});

const redisCli = (...args) => promisify(execFile)("redis-cli", ["-p", proxy.respPort, ...args]);
const dial = () => connect({ host: "127.0.0.1", port: proxy.respPort, allowHalfOpen: true });
const readAll = async (socket) => Buffer.concat(await socket.toArray()).toString();
const peakMemory = () => Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${proxy.child.pid}/status`))[1]) * 1024;
const resp = (...argv) => `*${argv.length}\r\n${argv.map((arg) => `$${arg.length}\r\n${arg}\r\n`).join("")}`;

/** Twice what the proxy may take, and eight times what a hub would queue. */
const STREAM_BYTES = 400 * MiB;
const VALUE = "v".repeat(MiB / 16);

test("redis-cli runs commands without a password, and cluster clients are sent back to the proxy", async () => {
  expect((await redisCli("set", "k", "v")).stdout).toBe("OK\n");
  expect((await redisCli("-3", "get", "k")).stdout).toBe("v\n");
  expect((await redisCli("cluster", "slots")).stdout).toContain(`127.0.0.1\n${proxy.respPort}\n`);
});

test("redis-cli subscribes, and its leaving is noticed", async () => {
  const subscribing = redisCli("subscribe", "news");
  let output = "";
  subscribing.child.stdout.on("data", (chunk) => (output += chunk));
  await expect.poll(() => output, { timeout: 20_000 }).toBe("subscribe\nnews\n1\n");
  await server.call("PUBLISH", "news", "hello");
  await expect.poll(() => output, { timeout: 20_000 }).toContain("message\nnews\nhello\n");
  subscribing.child.kill();
  await expect(subscribing).rejects.toMatchObject({ signal: "SIGTERM" });
  await expect.poll(() => server.call("PUBSUB", "NUMSUB", "news"), { timeout: 20_000 }).toEqual(["news", 0]);
});

test("--pipe carries a stream far larger than any memory on its way", async () => {
  const count = STREAM_BYTES / VALUE.length;
  const piping = spawn("redis-cli", ["-p", proxy.respPort, "--pipe", "--pipe-timeout", "0"]);
  Readable.from(Array(count).keys())
    .map((i) => resp("SET", `pipe:${i % 8}`, VALUE) + resp("INCR", "piped"))
    .pipe(piping.stdin);
  expect(await readAll(piping.stdout)).toContain(`errors: 0, replies: ${2 * count}`);
  expect(await server.call("GET", "piped")).toBe(String(count));
  expect(peakMemory()).toBeLessThan(STREAM_BYTES / 2);
});

test("a client that has finished sending and reads late gets every reply, and holds the server back until then", async () => {
  await server.call("SET", "large", VALUE);
  const count = STREAM_BYTES / VALUE.length;
  const client = dial().end(resp("GET", "large").repeat(count) + resp("SET", "reached", "yes"));
  await sleep(3000);
  expect(await server.call("GET", "reached")).toBe(null);

  let received = 0;
  for await (const chunk of client) received += chunk.length;
  expect(received).toBe(count * `$${VALUE.length}\r\n${VALUE}\r\n`.length + "+OK\r\n".length);
  expect(peakMemory()).toBeLessThan(STREAM_BYTES / 2);
});

test("a connection that ends without a word is closed, and one that speaks HTTP runs nothing", async () => {
  expect(await readAll(dial().end())).toBe("");
  expect(await readAll(dial().end("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nSET page 1\r\n"))).toBe("");
  expect(await server.call("EXISTS", "page")).toBe(0);
});

test("a wrong token or a taken port stops it at once, with what to do", async () => {
  expect(await reddo(server, ["proxy", "--port", "0", "--token", "wrong"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/refused the token/),
  });
  expect(await reddo(server, ["proxy", "--port", String(proxy.respPort)])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/in use.*--port/),
  });
});

test("outlives the deployment, and tells clients while it is away", async () => {
  const client = dial().resume();
  client.write("PING\r\n");
  await once(client, "data");
  await Promise.all([server.kill(), once(client, "end")]);
  client.end();
  expect(await readAll(dial().end("PING\r\n"))).toMatch(/^-ERR Cannot reach .*\r\n$/);
  await server.restart();
  expect((await redisCli("ping")).stdout).toBe("PONG\n");
});
