// Installs the dependencies if they are missing or out of date, so that one npm command works on a fresh clone.
// Plain JavaScript: it runs on whichever Node is there, before the project's own has been installed.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const root = new URL("..", import.meta.url);
const read = (path) => JSON.parse(readFileSync(new URL(path, root), "utf8"));
const { dependencies, devDependencies } = read("package.json");

const isInstalled = ([name, version]) => {
  const manifest = `node_modules/${name}/package.json`;
  return existsSync(new URL(manifest, root)) && version.endsWith(read(manifest).version.replace(/^v/, ""));
};

if (!Object.entries({ ...dependencies, ...devDependencies }).every(isInstalled)) {
  console.log("Installing dependencies...");
  const { status } = spawnSync("npm ci --include=dev --loglevel=error", { cwd: root, stdio: "inherit", shell: true });
  process.exit(status ?? 1);
}
