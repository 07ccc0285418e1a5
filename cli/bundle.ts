/** Bundles a Worker as wrangler does, into one module that bare workerd can run. */

import { fileURLToPath } from "node:url";
import { build } from "esbuild";

export const WORKER_ENTRY = fileURLToPath(new URL("../worker/index.ts", import.meta.url));

export async function bundleWorker(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*", "workerd:*", "node:*"],
    logLevel: "warning",
  });
  return outputFiles[0]!.text;
}
