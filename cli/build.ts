/** Builds dist/, which is what the npm package holds. npm runs it as `prepare`. */

import { execFileSync } from "node:child_process";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type BuildOptions, build } from "esbuild";
import { bundleWorker } from "./bundle.ts";
import { bundleConsole } from "./console-assets.ts";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const ENTRIES = { index: "shared/mint.ts", client: "shared/client/index.ts", worker: "worker/public.ts" };

const bundle = (options: BuildOptions) =>
  build({ bundle: true, packages: "external", format: "esm", target: "node20", outdir: "dist", ...options });

/** The licences of the packages inside a bundle, each of whose modules esbuild heads with its path. */
function notices(script: string): string {
  const folders = [...script.matchAll(/^\/\/ (.*node_modules\/(?:@[^/]+\/)?[^/]+)\//gm)].map(([, folder]) => folder!);
  const notice = (folder: string) => {
    const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    if (!licence) throw new Error(`${folder} has no licence file`);
    return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(join(folder, licence), "utf8").trim()}\n`;
  };
  return [...new Set(folders)].map(notice).join("\n---\n\n");
}

/** Keeps only the declarations that the entries reach. */
function declare(): void {
  const flags = ["--noEmit", "false", "--noCheck", "--declaration", "--emitDeclarationOnly", "--rootDir", "."];
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", ".", ...flags, "--outDir", "dist/all"], {
    stdio: "inherit",
  });
  const reached = new Set(Object.values(ENTRIES));
  for (const source of reached) {
    const [from, to] = ["dist/all", "dist/types"].map((folder) => join(folder, source.replace(/\.ts$/, ".d.ts")));
    mkdirSync(dirname(to!), { recursive: true });
    copyFileSync(from!, to!);
    for (const [, path] of readFileSync(from!, "utf8").matchAll(/"(\.[^"]*\.ts)"/g))
      reached.add(join(dirname(source), path!));
  }
  rmSync("dist/all", { recursive: true });
}

rmSync("dist", { recursive: true, force: true });
await bundle({ entryPoints: { cli: "cli/main.ts" }, platform: "node", external: ["./bundle.ts"] });
await bundle({ entryPoints: { index: ENTRIES.index, client: ENTRIES.client }, platform: "neutral" });
const script = await bundleWorker(ENTRIES.worker);
writeFileSync("dist/worker.js", script);
// The console is inside as minified text, which has lost its heads.
const consoleHeads = (await bundleConsole()).inputs.map((path) => `// ${path}`);
writeFileSync("dist/worker.LICENSES.txt", notices([script, ...consoleHeads].join("\n")));
declare();
