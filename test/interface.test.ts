/** What programs may rely on. A release may add to these lists, and may never take from them. */

import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "./support/process.ts";
import { startServer } from "./support/server.ts";

test("the package's exports", async () => {
  const { exports, bin } = JSON.parse(readFileSync(`${ROOT}/package.json`, "utf8"));
  const namesOf = async ({ types }) => {
    const entry = ROOT + types.replace("./dist/types/", "").replace(".d.ts", ".ts");
    const { metafile } = await build({ entryPoints: [entry], format: "esm", write: false, metafile: true });
    return Object.values(metafile.outputs)[0].exports;
  };
  const found = await Promise.all(Object.entries(exports).map(async ([path, entry]) => [path, await namesOf(entry)]));
  expect([Object.keys(bin), Object.fromEntries(found)]).toEqual([
    ["reddo"],
    { ".": ["mintToken"], "./client": ["Client", "ReddoError"], "./worker": ["Directory", "Hub", "Shard", "default"] },
  ]);
});

test("the routes", async () => {
  const server = await startServer();
  const routes = [
    ["GET /health", 200],
    ["GET /console", 200],
    ["GET /metrics", 200],
    ["GET /get/k", 200],
    ["POST /", 200, ["PING"]],
    ["POST /pipeline", 200, [["PING"]]],
    ["POST /multi-exec", 200, [["GET", "k"]]],
    ["GET /subscribe/c", 200],
    ["POST /psubscribe/p", 200, []],
    ["GET /monitor", 200],
    ["GET /ws", 426],
    ...["shards", "hubs", "stats", "slowlog", "hotkeys", "bigkeys", "restore", "databases"].map((name) => [
      `GET /admin/${name}`,
      200,
    ]),
    ["POST /admin/reshard", 202, { shards: 4 }],
    ["POST /admin/hubs", 200, { hubs: 1 }],
    ["POST /admin/tokens", 200, { ttl: 1, commands: [], keys: [], channels: [], rate: 1 }],
    ["POST /admin/restore", 409, { at: 0, allowTorn: false }],
    ["POST /admin/databases", 200, { name: "x", shards: 1 }],
    ["GET /admin/databases/x", 200],
    ["POST /admin/databases/x/rotate", 200],
    ["DELETE /admin/databases/x", 200],
  ];
  for (const [route, status, body] of routes) {
    const [method, path] = route.split(" ");
    const response = await server.fetch(path, { method, body: JSON.stringify(body) });
    await response.body.cancel();
    expect([route, response.status]).toEqual([route, status]);
  }
  await server.stop();
});

test("the commands and their flags", async () => {
  const describe = async (path) => {
    const { stdout } = await promisify(execFile)(process.execPath, ["cli/main.ts", ...path, "--help"], { cwd: ROOT });
    const [options, commands = ""] = stdout.split(/^Options:/m)[1].split(/^Commands:/m);
    const flags = [...options.matchAll(/^ {2}(?:-\w, )?(--[\w-]+)/gm)]
      .map(([, flag]) => flag)
      .filter((flag) => flag !== "--help");
    const names = [...commands.matchAll(/^ {2}([a-z]+)/gm)].map(([, name]) => name).filter((name) => name !== "help");
    return [
      ["reddo", ...path, ...flags].join(" "),
      ...(await Promise.all(names.map((name) => describe([...path, name])))).flat(),
    ];
  };
  expect(await describe([])).toEqual([
    "reddo --version",
    "reddo serve --port --resp-port --host --data --shards --token --announce --open-resp",
    "reddo deploy --name --token --replace-token --shards --hubs --location-hint --jurisdiction --allowed-origins --auto-split --allow-restore --dry-run",
    "reddo proxy --url --token --port",
    "reddo import --url --token --flush --scan",
    "reddo export --url --token --full",
    "reddo restore --url --token --json --at --allow-torn --yes",
    "reddo reshard --url --token --json --slots --to --no-wait",
    "reddo db",
    "reddo db list --url --token --json",
    "reddo db create --url --token --json --shards",
    "reddo db tokens --url --token --json",
    "reddo db rotate --url --token --json --yes",
    "reddo db delete --url --token --json --yes",
    "reddo token --url --token --json --commands --keys --channels --ttl --rate",
    "reddo bigkeys --url --token --json",
    "reddo hotkeys --url --token --json",
  ]);
});
