import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { Redis } from "@upstash/redis";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { LOCAL_VARIABLES, startWorkerd } from "../../cli/workerd.ts";
import { launch, ROOT } from "../support/process.ts";
import { connectSocket } from "../support/socket.ts";

const INSTALL_MS = 300_000;
const work = mkdtempSync(join(tmpdir(), "reddo-test-"));
const repository = join(work, "repository");
const tool = (name) => join(ROOT, "node_modules/.bin", name);

/** A user's: the machine's own Node rather than the one that this project installs, and nothing that npm has set. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|REDDO_)/.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
};
const run = async (cwd, command, ...args) => (await promisify(execFile)(command, args, { cwd, env })).stdout;

beforeAll(async () => {
  const files = await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0").filter((file) => file && existsSync(join(ROOT, file))))
    cpSync(join(ROOT, file), join(repository, file));
  const git = (...args) => run(repository, "git", "-c", "user.name=Test", "-c", "user.email=test@localhost", ...args);
  await git("init");
  await git("add", ".");
  await git("commit", "--message", "The working tree");
});
afterAll(() => rmSync(work, { recursive: true }), INSTALL_MS);

async function tarball() {
  await run(repository, "npm", "ci", "--include=dev", "--prefer-offline");
  return join(repository, (await run(repository, "npm", "pack")).trim().split("\n").at(-1));
}

describe.each([
  ["tarball", tarball],
  ["git", () => `git+file://${repository}`],
])("installed from %s", (name, source) => {
  const project = join(work, name);
  const bin = join(project, "node_modules/.bin/reddo");
  const reddo = (...args) => run(project, bin, ...args);
  let server;

  beforeAll(async () => {
    mkdirSync(project);
    await run(project, "npm", "install", "--prefix", ".", "--prefer-offline", await source());
    server = await launch(bin, ["serve", "--port", "0", "--resp-port", "0"], { cwd: project, env });
  }, INSTALL_MS);
  afterAll(async () => expect(await server?.stop()).toBe(0));

  test("reddo serve answers the Upstash SDK, the proxy and the other commands", async () => {
    const redis = new Redis({ url: server.url, token: server.token });
    await redis.set("k", "v");
    const remote = ["--url", server.url, "--token", server.token];
    const proxy = await launch(bin, ["proxy", "--port", "0", ...remote], { cwd: project, env });
    onTestFinished(() => proxy.stop());
    expect(await run(project, "redis-cli", "-p", proxy.respPort, "get", "k")).toBe("v\n");
    expect(JSON.parse(await reddo("reshard", "2", "--json", ...remote)).shards).toHaveLength(2);
    expect(await reddo("bigkeys", ...remote)).toContain('"k"');
    await reddo("export", "dump.rdb", ...remote);
    await redis.flushall();
    await reddo("import", "dump.rdb", ...remote);
    expect(await redis.get("k")).toBe("v");
  });

  test("reddo deploy --dry-run succeeds", async () => {
    expect(await reddo("deploy", "--dry-run")).toContain("Nothing was uploaded.");
  });

  test("reddo and reddo/client export what is documented, and work from Node", async () => {
    const program = `
      import * as main from "reddo";
      import * as client from "reddo/client";
      import { WebSocket } from "ws";
      const [url, fullToken] = process.argv.slice(1);
      const token = await main.mintToken(fullToken, { commands: ["echo"] });
      const reddo = new client.Client({ url, token, WebSocket });
      console.log(JSON.stringify([Object.keys(main), Object.keys(client), await reddo.call("ECHO", "hi")]));
      reddo.close();`;
    const output = await run(project, "node", "--input-type=module", "--eval", program, server.url, server.token);
    expect(JSON.parse(output)).toEqual([["mintToken"], ["Client", "ReddoError"], "hi"]);
  });

  test("the manual's example of mounting reddo/worker compiles and serves", async () => {
    const [, example] = /```ts\n([\s\S]*?)```/.exec(readFileSync(join(ROOT, "docs/deploy.md"), "utf8"));
    writeFileSync(join(project, "app.mts"), `${example}\nexport type { ClientOptions } from "reddo/client";`);
    const workersTypes = join(ROOT, "node_modules/@cloudflare/workers-types/index.d.ts");
    const flags = ["--noEmit", "--strict", "--module", "nodenext", "--lib", "esnext"];
    await run(project, process.execPath, tool("tsc"), ...flags, workersTypes, "app.mts");

    const bundling = { bundle: true, write: false, format: "esm", external: ["cloudflare:*", "node:*"] };
    const { outputFiles } = await build({ entryPoints: [join(project, "app.mts")], ...bundling });
    const mounted = await startWorkerd({
      ...{ script: outputFiles[0].text, host: "127.0.0.1", port: 0, respPort: 0, data: join(project, "mounted") },
      variables: { ...LOCAL_VARIABLES, REDDO_TOKEN: "secret" },
    });
    onTestFinished(() => mounted.process.kill("SIGKILL") && mounted.exited);
    const url = `http://127.0.0.1:${mounted.port}`;
    const socket = await connectSocket(`${url}/redis/ws?_token=${await (await fetch(`${url}/token`)).text()}`);
    await socket.call("SUBSCRIBE", "news");
    expect(await new Redis({ url: `${url}/redis`, token: "secret" }).publish("news", "hello")).toBe(1);
    expect(await socket.pushes.next()).toEqual(["message", "news", "hello"]);
    socket.close();
  });

  test("publint finds nothing", async () => {
    const installed = join(project, "node_modules/reddo");
    expect(await run(installed, process.execPath, tool("publint"), "--strict", "--pack", "false")).toContain(
      "All good",
    );
  });
});
