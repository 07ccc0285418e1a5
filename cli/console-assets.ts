/** Bundles the console's browser code into the source of `#console-assets`, the module that the Worker serves it from. */

import { basename, extname } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const FOLDER = fileURLToPath(new URL("../worker/console/", import.meta.url));

const TYPES: Readonly<Record<string, string>> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

/** `inputs` are the paths of the files that went in. */
export async function bundleConsole(): Promise<{ source: string; inputs: string[] }> {
  const { outputFiles, metafile } = await build({
    entryPoints: [`${FOLDER}main.tsx`, `${FOLDER}logo.svg`],
    entryNames: "[name]-[hash]",
    outdir: FOLDER,
    write: false,
    bundle: true,
    minify: true,
    metafile: true,
    format: "esm",
    target: "es2022",
    tsconfigRaw: { compilerOptions: { jsx: "react-jsx", jsxImportSource: "preact" } },
    loader: { ".svg": "copy" },
    logLevel: "warning",
  });
  const assets = outputFiles.map(({ path, text }) => ({ name: basename(path), type: TYPES[extname(path)], text }));
  return { source: `export default ${JSON.stringify(assets)};\n`, inputs: Object.keys(metafile.inputs) };
}
