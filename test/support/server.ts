/** Reddo on real workerd, on free loopback ports. */

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { bundleWorker } from "../../cli/bundle.ts";
import { LOCAL_VARIABLES, startWorkerd } from "../../cli/workerd.ts";
import { connectResp } from "./resp.ts";
import { connectSocket } from "./socket.ts";

export const TOKEN = "test-token";

const bundles = new Map();

export async function startServer({
  shards = 4,
  variables = {},
  entry = new URL("worker.ts", import.meta.url),
  ...rest
} = {}) {
  const path = fileURLToPath(entry);
  if (!bundles.has(path)) bundles.set(path, bundleWorker(path));
  const options = {
    script: await bundles.get(path),
    host: "127.0.0.1",
    data: rest.data ?? mkdtempSync(join(tmpdir(), "reddo-test-")),
    variables: { ...LOCAL_VARIABLES, REDDO_TOKEN: TOKEN, REDDO_SHARDS: String(shards), ...variables },
    flags: ["unsafe_module"],
    ...rest,
  };
  let workerd = await startWorkerd({ port: 0, respPort: 0, ...options });
  const { port, respPort } = workerd;
  const url = `http://127.0.0.1:${port}`;
  const control = async (route) => {
    const response = await fetch(`${url}/__test/${route}`);
    if (!response.ok) throw new Error(`${route} failed: ${await response.text()}`);
    return response.json();
  };

  function clientOf(token) {
    const client = {
      token,
      fetch: (path, init = {}) =>
        fetch(url + path, { ...init, headers: { authorization: `Bearer ${token}`, ...init.headers } }),
      post: async (path, body) => (await client.fetch(path, { method: "POST", body: JSON.stringify(body) })).json(),
      /** One command by REST. Answers its result, or `{ error }`. */
      async call(...argv) {
        const reply = await client.post("/", argv);
        return "error" in reply ? reply : reply.result;
      },
      /** An authenticated connection to the RESP port. */
      async resp() {
        const connection = await connectResp(respPort);
        await connection.call("AUTH", token);
        return connection;
      },
      socket: (other = token) => connectSocket(`ws://127.0.0.1:${port}/ws?_token=${encodeURIComponent(other)}`),
    };
    return client;
  }

  let clockOffset = 0;
  const server = {
    url,
    port,
    respPort,
    data: options.data,
    script: options.script,
    get pid() {
      return workerd.process.pid;
    },
    ...clientOf(TOKEN),
    /** The same ways in, with another token. */
    as: clientOf,
    /** As the platform does with idle objects: it waits for their timers and calls, and their sockets hibernate. */
    evict: () => control("evict"),
    /** Resets every object at once, whatever it is doing. */
    abort: () => control("abort"),
    /** Moves the Worker's clock. Alarms that are already set keep their real time. */
    advance(milliseconds) {
      clockOffset += milliseconds;
      return control(`advance/${milliseconds}`);
    },
    /** Any other route under /__test, such as those of strict-worker.ts. */
    control,
    /** Stops the Worker's clock for good. Timers still fire. */
    freeze: () => control("freeze"),
    /** Makes every nth commit fail, or none for 0, until a restart. Answers how many have failed. */
    failCommits: (every) => control(`failCommits/${every}`),
    /** The stored rows of two-phase commits that have not ended, on the first so many shards. */
    unfinished: (count) => control(`unfinished/${count}`),
    /** Wakes, calls and rows since this was last asked. */
    counters: () => control("counters"),
    async kill() {
      workerd.process.kill("SIGKILL");
      await workerd.exited;
    },
    /** `kill -9`, then the same data on the same ports. */
    async restart() {
      await server.kill();
      workerd = await startWorkerd({ ...options, port, respPort });
      if (clockOffset) await control(`advance/${clockOffset}`);
    },
    async stop() {
      await server.kill();
      rmSync(options.data, { recursive: true });
    },
  };
  return server;
}
