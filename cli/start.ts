/** `npm start`: `wrangler dev` on free ports, with a token. */

import { spawn } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { experimental_readRawConfig as readRawConfig } from "wrangler";
import { banner } from "./banner.ts";
import { WORKER_ENTRY } from "./bundle.ts";
import { firstFreePort } from "./ports.ts";
import { keptToken } from "./token.ts";
import { LOCAL_VARIABLES } from "./workerd.ts";

const HOST = "127.0.0.1";
const root = fileURLToPath(new URL("..", import.meta.url));

async function choosePort(what: string, usual: number): Promise<number> {
  const port = await firstFreePort(HOST, usual);
  if (port !== usual) console.log(`Port ${usual} is taken, so ${what} is on ${port}.`);
  return port;
}

const token = process.env.REDDO_TOKEN || keptToken(join(root, ".dev.vars"));
const [port, respPort] = [await choosePort("HTTP", 8787), await choosePort("RESP", 6379)];

// No flag moves the RESP port, so wrangler gets a copy of its configuration. It takes the secret from its environment.
const config = join(root, ".wrangler", "start.json");
const { rawConfig } = readRawConfig({ config: join(root, "wrangler.toml") });
const overrides = {
  main: WORKER_ENTRY,
  build: { ...rawConfig.build, cwd: root, watch_dir: ["../shared", "../worker"] },
  vars: { ...LOCAL_VARIABLES, ...rawConfig.vars },
  connect: [{ protocol: "tcp", port: respPort }],
  secrets: { required: ["REDDO_TOKEN"] },
};
mkdirSync(join(root, ".wrangler"), { recursive: true });
writeFileSync(config, JSON.stringify({ ...rawConfig, ...overrides }));

const flags = {
  config,
  ip: HOST,
  port,
  "inspector-port": 0,
  "persist-to": join(root, ".wrangler", "state"),
  "log-level": "warn",
};
const wrangler = spawn(
  process.execPath,
  [
    join(root, "node_modules/wrangler/bin/wrangler.js"),
    "dev",
    ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
  ],
  {
    stdio: ["ignore", "inherit", "inherit"],
    env: { ...process.env, REDDO_TOKEN: token, CLOUDFLARE_CF_FETCH_ENABLED: "false", WRANGLER_SEND_METRICS: "false" },
  },
);
wrangler.on("exit", (code) => process.exit(code ?? 0));
for (const signal of ["SIGINT", "SIGTERM"] as const) process.on(signal, () => wrangler.kill(signal));

const isUp = () =>
  fetch(`http://${HOST}:${port}/health`).then(
    ({ ok }) => ok,
    () => false,
  );
while (!(await isUp())) await sleep(100);
console.log(banner(HOST, port, respPort, token));
