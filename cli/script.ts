/** The Worker as one module: prebuilt in the npm package, and bundled on the spot in a checkout. */

import { readFileSync } from "node:fs";

export async function workerScript(): Promise<string> {
  if (import.meta.url.endsWith(".js")) return readFileSync(new URL("worker.js", import.meta.url), "utf8");
  const { bundleWorker, WORKER_ENTRY } = await import("./bundle.ts");
  return bundleWorker(WORKER_ENTRY);
}
