/** Bundles a Worker as wrangler does, into one module that bare workerd can run. */

import { fileURLToPath } from "node:url";
import { build, type Plugin } from "esbuild";
import { bundleConsole } from "./console-assets.ts";

export const WORKER_ENTRY = fileURLToPath(new URL("../worker/index.ts", import.meta.url));

/** Made in memory, so that bundles made side by side share no file. */
const consoleAssets: Plugin = {
  name: "console-assets",
  setup(bundler) {
    bundler.onResolve({ filter: /^#console-assets$/ }, ({ path }) => ({ path, namespace: "console" }));
    bundler.onLoad({ filter: /./, namespace: "console" }, async () => ({ contents: (await bundleConsole()).source }));
  },
};

export async function bundleWorker(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    format: "esm",
    target: "es2024",
    conditions: ["workerd", "worker", "browser"],
    external: ["cloudflare:*", "workerd:*", "node:*"],
    plugins: [consoleAssets],
    logLevel: "warning",
  });
  return outputFiles[0]!.text;
}
