/** The chat's own server. It serves the page and hands out tokens; no message passes through it. */

import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { parseEnv } from "node:util";
import { build } from "esbuild";
import { mintToken } from "../../../shared/mint.ts";
import { MESSAGES, TYPING } from "./room.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

function quit(message: string): never {
  console.error(message);
  process.exit(1);
}

/** The token that `npm start` keeps. */
function localToken(): string | undefined {
  const file = here("../../../.dev.vars");
  return existsSync(file) ? parseEnv(readFileSync(file, "utf8")).REDDO_TOKEN : undefined;
}

const url = (process.env.REDDO_URL || "http://127.0.0.1:8787").replace(/\/+$/, "");
const fullToken =
  process.env.REDDO_TOKEN || localToken() || quit("Run npm start first, or set REDDO_URL and REDDO_TOKEN.");

/** All that a visitor can do, for ten minutes. An app with accounts would check who is asking. */
const visitorToken = () =>
  mintToken(fullToken, {
    ttl: 600,
    commands: ["xadd", "xread", "publish", "subscribe"],
    keys: [MESSAGES],
    channels: [TYPING],
  });

// A browser is not told why a socket was refused, so a wrong URL or token is best found here.
const trial = await fetch(`${url}/xread/count/1/streams/${MESSAGES}/0`, {
  headers: { authorization: `Bearer ${await visitorToken()}` },
}).catch(() => quit(`Cannot reach Reddo at ${url}. Run npm start, or set REDDO_URL.`));
if (!trial.ok) quit(`${url} answered ${trial.status} ${await trial.text()}\nCheck REDDO_URL and REDDO_TOKEN.`);

const { outputFiles } = await build({
  entryPoints: [here("page.ts")],
  bundle: true,
  write: false,
  format: "esm",
  define: { REDDO_URL: JSON.stringify(url) },
});

const routes = new Map<string, [type: string, body: () => string | Promise<string>]>([
  ["GET /", ["text/html", () => readFileSync(here("index.html"), "utf8")]],
  ["GET /style.css", ["text/css", () => readFileSync(here("style.css"), "utf8")]],
  ["GET /page.js", ["text/javascript", () => outputFiles[0]!.text]],
  ["POST /token", ["text/plain", visitorToken]],
]);

const server = createServer(async (request, response) => {
  const route = routes.get(`${request.method} ${request.url?.split("?")[0]}`);
  const [type, body] = route ?? ["text/plain", () => "Not found"];
  response.writeHead(route ? 200 : 404, {
    "content-type": `${type}; charset=utf-8`,
    "cache-control": "no-store",
    "content-security-policy": `default-src 'self'; img-src data:; connect-src 'self' ${new URL(url).origin.replace("http", "ws")}`,
  });
  response.end(await body());
});

server.on("error", ({ message }) => quit(`${message}. Set PORT to use another.`));
server.listen(Number(process.env.PORT ?? 3000), "127.0.0.1", () => {
  console.log(`Open http://127.0.0.1:${(server.address() as AddressInfo).port} in two windows.`);
});
