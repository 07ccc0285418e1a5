/** Runs `reddo` against a server, as a user would. */

import { execFile } from "node:child_process";
import { ROOT } from "./process.ts";
import { TOKEN } from "./server.ts";

/** Answers a promise of `{ code, stdout, stderr }`, which has the process as its `child`. */
export function reddo(server, args, env = {}) {
  const { promise, resolve } = Promise.withResolvers();
  const options = { cwd: ROOT, env: { ...process.env, REDDO_URL: server.url, REDDO_TOKEN: TOKEN, ...env } };
  const child = execFile(process.execPath, ["cli/main.ts", ...args], options, (error, stdout, stderr) =>
    resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
  );
  return Object.assign(promise, { child });
}
