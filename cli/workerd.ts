/** Runs a bundled Worker on bare workerd. */

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import { Failure } from "./failure.ts";

/** As in wrangler.toml; a test holds the two together. */
export const RUNTIME = {
  compatibilityDate: "2026-12-01",
  compatibilityFlags: ["no_web_socket_compression"],
  objects: { SHARD: "Shard", HUB: "Hub", DIRECTORY: "Directory" },
};

/**
 * Outside Cloudflare, a vanished HTTP client is noticed only by writing to it, so that is done often. And nothing
 * limits a request's calls.
 */
export const LOCAL_VARIABLES = { REDDO_HEARTBEAT_MS: "250", REDDO_SUBREQUESTS: "Infinity" };

export interface WorkerdOptions {
  readonly script: string;
  readonly host: string;
  /** 0 takes any free port. */
  readonly port: number;
  readonly respPort: number;
  readonly data: string;
  readonly variables: Readonly<Record<string, string>>;
  /** Binding names and their classes, if not Reddo's. */
  readonly objects?: Readonly<Record<string, string>>;
  /** Experimental compatibility flags. */
  readonly flags?: readonly string[];
  readonly v8Flags?: readonly string[];
  readonly inspectorPort?: number;
}

export interface Workerd {
  readonly process: ChildProcess;
  readonly port: number;
  readonly respPort: number;
  readonly exited: Promise<unknown>;
}

/** Variables come from the environment, so that no secret is written to a file. */
function configuration(options: WorkerdOptions): string {
  const { variables, objects = RUNTIME.objects, flags = [], v8Flags = [] } = options;
  const bindings = [
    ...Object.entries(objects).map(([name, type]) => `(name = "${name}", durableObjectNamespace = "${type}")`),
    ...Object.keys(variables).map((name) => `(name = "${name}", fromEnvironment = "${name}")`),
  ];
  // An object's storage is found by its unique key, so these must never change.
  const namespaces = Object.values(objects).map(
    (type) => `(className = "${type}", uniqueKey = "reddo-${type}", enableSql = true)`,
  );
  return `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "reddo", worker = (
      modules = [(name = "worker.js", esModule = embed "worker.js")],
      compatibilityDate = "${RUNTIME.compatibilityDate}",
      compatibilityFlags = ${JSON.stringify([...RUNTIME.compatibilityFlags, ...flags])},
      bindings = [${bindings}],
      durableObjectNamespaces = [${namespaces}],
      durableObjectStorage = (localDisk = "data"),
    )),
    (name = "data", disk = (writable = true)),
    (name = "internet", network = (allow = [])),
  ],
  sockets = [(name = "http", http = (), service = "reddo"), (name = "resp", tcp = (), service = "reddo")],
  v8Flags = ${JSON.stringify(v8Flags)},
);`;
}

export const hostAndPort = (host: string, port: number): string => `${host.includes(":") ? `[${host}]` : host}:${port}`;

/** Resolves once both ports are listening. */
export async function startWorkerd(options: WorkerdOptions): Promise<Workerd> {
  const { host, inspectorPort } = options;
  const folder = mkdtempSync(join(tmpdir(), "reddo-"));
  mkdirSync(options.data, { recursive: true });
  writeFileSync(join(folder, "worker.js"), options.script);
  writeFileSync(join(folder, "config.capnp"), configuration(options));

  const binary: string = createRequire(import.meta.url)("workerd").default;
  const args = [
    ...["serve", join(folder, "config.capnp"), "--control-fd=3", `--directory-path=data=${resolve(options.data)}`],
    `--socket-addr=http=${hostAndPort(host, options.port)}`,
    `--socket-addr=resp=${hostAndPort(host, options.respPort)}`,
    ...(options.flags ? ["--experimental"] : []),
    ...(inspectorPort ? [`--inspector-addr=127.0.0.1:${inspectorPort}`] : []),
  ];
  const child = spawn(binary, args, {
    env: { ...process.env, ...options.variables },
    stdio: ["ignore", "inherit", "inherit", "pipe"],
  });
  const exited = once(child, "exit");
  tieToThisProcess(child);

  const ports = new Map<string, number>();
  for await (const line of createInterface({ input: child.stdio[3] as Readable })) {
    const message = JSON.parse(line);
    if (message.event === "listen") ports.set(message.socket, message.port);
    if (ports.has("http") && ports.has("resp")) break;
  }
  rmSync(folder, { recursive: true });
  const [port, respPort] = [ports.get("http"), ports.get("resp")];
  if (!port || !respPort) throw new Failure("workerd stopped before it could listen; its own message is above.");
  return { process: child, port, respPort, exited };
}

/** If this process is killed outright, its pipe to a small watcher closes, and the watcher kills the child. */
function tieToThisProcess(child: ChildProcess): void {
  const watch = `process.on("SIGINT", () => {}).stdin.on("end", () => process.kill(${child.pid}, "SIGKILL")).resume()`;
  const watcher = spawn(process.execPath, ["--eval", watch], { stdio: ["pipe", "ignore", "ignore"] });
  child.once("exit", () => watcher.kill("SIGKILL"));
}
