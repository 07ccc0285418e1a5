import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { experimental_readRawConfig as readRawConfig } from "wrangler";
import { RUNTIME } from "../../cli/workerd.ts";
import { launch, ROOT } from "../support/process.ts";
import { connectResp } from "../support/resp.ts";

const data = mkdtempSync(join(tmpdir(), "reddo-test-"));
afterAll(() => rmSync(data, { recursive: true }));

const argsWith = (flags) => ["cli/main.ts", "serve", "--port", "0", "--resp-port", "0", "--data", data, ...flags];
const env = { ...process.env, REDDO_TOKEN: undefined };
const serve = (...flags) => launch(process.execPath, argsWith(flags), { env });
const refusal = (...flags) =>
  spawnSync(process.execPath, argsWith(flags), { cwd: ROOT, env, encoding: "utf8", timeout: 20_000 });
const get = async ({ url, token }, path) => (await fetch(`${url}${path}?_token=${token}`)).json();

test("keeps its data, its token and its shard count, even if it is killed outright", async () => {
  const first = await serve("--shards", "2");
  await get(first, "/set/kept/yes");
  first.child.kill("SIGKILL");
  await expect
    .poll(
      () =>
        fetch(first.url).then(
          () => "up",
          () => "down",
        ),
      { timeout: 5000 },
    )
    .toBe("down");

  const second = await serve("--shards", "7", "--open-resp");
  expect(second.token).toBe(first.token);
  expect((await get(second, "/admin/shards")).shards).toHaveLength(2);
  expect(await (await connectResp(second.respPort)).call("GET", "kept")).toBe("yes");
  expect(await second.stop()).toBe(0);
});

test("sends cluster clients to the address that it is told to announce", async () => {
  const running = await serve("--open-resp", "--announce", "db.example:7000");
  expect(await (await connectResp(running.respPort)).call("CLUSTER", "NODES")).toContain(" db.example:7000@");
  await running.stop();
});

test("refuses what would be unsafe or cannot work, and names the flag", async () => {
  const running = await serve();
  for (const [flags, cause] of [
    [[], /Another server is using/],
    [["--open-resp", "--host", "0.0.0.0"], /only on loopback/],
    [["--resp-port", String(running.respPort)], /in use.*--resp-port/],
    [["--announce", "db.example"], /--announce.*HOST:PORT/],
    [["--shards", "257"], /--shards.*1 to 256/],
  ]) {
    expect(refusal(...flags)).toMatchObject({ status: 1, stderr: expect.stringMatching(cause) });
  }
  await running.stop();
});

test("runs the Worker as wrangler.toml does", () => {
  const { rawConfig } = readRawConfig({ config: join(ROOT, "wrangler.toml") });
  expect(RUNTIME).toEqual({
    compatibilityDate: rawConfig.compatibility_date,
    compatibilityFlags: rawConfig.compatibility_flags,
    objects: Object.fromEntries(rawConfig.durable_objects.bindings.map(({ name, class_name }) => [name, class_name])),
  });
});
