/** A real Redis on a free loopback port: `redis-server` from the PATH, or the binary that REDIS_SERVER names. */

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connectResp } from "./resp.ts";

const BINARY = process.env.REDIS_SERVER ?? "redis-server";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export async function startRedis(...flags) {
  const [port, dir] = [await freePort(), mkdtempSync(join(tmpdir(), "reddo-redis-"))];
  const args = ["--port", port, "--bind", "127.0.0.1", "--dir", dir, "--save", "", ...flags].map(String);
  const child = spawn(BINARY, args, { stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => String(chunk).includes("Ready to accept") && resolve());
    exited.then(() => reject(new Error("redis-server stopped")), reject);
  });
  const [, major, minor] = /v=(\d+)\.(\d+)/.exec(execFileSync(BINARY, ["--version"]));
  return {
    port,
    dir,
    /** Such as 7.0 or 7.4. */
    version: Number(`${major}.${minor}`),
    resp: () => connectResp(port),
    async stop() {
      child.kill("SIGKILL");
      await exited;
      rmSync(dir, { recursive: true });
    },
  };
}
