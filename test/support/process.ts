/** Runs a local server's command as a user would, and reads its banner. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export async function launch(command, args, options = {}) {
  const child = spawn(command, args, { cwd: ROOT, detached: true, stdio: ["ignore", "pipe", "inherit"], ...options });
  const exited = once(child, "exit");
  let output = "";
  await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      output += chunk;
      if (/redis-cli .*\n/.test(output)) resolve();
    });
    exited.then(() => reject(new Error(`It stopped before it was ready:\n${output}`)));
  });
  const field = (name) => new RegExp(`^ *${name} +(.+)$`, "m").exec(output)?.[1];
  return {
    child,
    exited,
    output,
    url: field("URL"),
    token: field("Token"),
    respPort: Number(field("RESP").split(":").at(-1)),
    /** Signals its whole process group, as a terminal does. */
    async stop(signal = "SIGINT") {
      process.kill(-child.pid, signal);
      return (await exited)[0];
    },
  };
}
