import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { experimental_readRawConfig as readRawConfig } from "wrangler";
import { chooseVariables } from "../../cli/deploy/settings.ts";
import { configuration } from "../../cli/deploy/wrangler.ts";
import { reddo } from "../support/cli.ts";
import { startCloudflare } from "../support/cloudflare.ts";
import { ROOT } from "../support/process.ts";

let cloudflare;
beforeAll(async () => {
  cloudflare = await startCloudflare();
});
afterAll(() => cloudflare.stop());

const deploy = (flags, env) => reddo({}, ["deploy", ...flags], { ...cloudflare.env, REDDO_TOKEN: undefined, ...env });
const textsOf = (name) =>
  Object.fromEntries(cloudflare.workers.get(name).bindings.flatMap(({ name, text }) => (text ? [[name, text]] : [])));

const OBJECTS = ["SHARD", "HUB", "DIRECTORY"].map((name) => ({ name, type: "durable_object_namespace" }));
const plain = (name, text) => ({ name, type: "plain_text", text });

test("uploads the Worker with a new token, and later keeps that token and every setting", async () => {
  const first = await deploy(["--name", "db", "--jurisdiction", "eu", "--shards", "8", "--auto-split", "true"]);
  const { REDDO_TOKEN: token, ...settings } = textsOf("db");
  expect(first).toMatchObject({
    code: 0,
    stdout: `UPSTASH_REDIS_REST_URL=https://db.you.workers.dev\nUPSTASH_REDIS_REST_TOKEN=${token}\n`,
  });
  expect(token).toMatch(/^[\da-f]{48}$/);
  expect(settings).toEqual({ REDDO_JURISDICTION: "eu", REDDO_SHARDS: "8", REDDO_AUTO_SPLIT: "true" });
  expect(cloudflare.workers.get("db").script).toMatch(/export \{[^}]*Shard/);

  const second = await deploy(["--name", "db", "--allowed-origins", "https://a.example/"], { REDDO_TOKEN: "other" });
  expect(second).toMatchObject({ code: 0, stdout: expect.stringMatching(/\n# UPSTASH_REDIS_REST_TOKEN is unchanged/) });
  expect(textsOf("db")).toEqual({ ...settings, REDDO_TOKEN: token, REDDO_ALLOWED_ORIGINS: "https://a.example" });
  expect(cloudflare.workers.get("db").strategy).toMatchObject({ mode: "deferred" });

  const third = await deploy(["--name", "db", "--replace-token"], { REDDO_TOKEN: token });
  expect(textsOf("db").REDDO_TOKEN).not.toBe(token);
  expect(third.stdout).toContain(`UPSTASH_REDIS_REST_TOKEN=${textsOf("db").REDDO_TOKEN}\n`);
});

test("uploads nothing when it cannot tell what is deployed, and a dry run needs no account", async () => {
  const { uploads } = cloudflare;
  cloudflare.isDown = true;
  const [real, dry] = await Promise.all([deploy([]), deploy(["--dry-run", "--location-hint", "weur"])]);
  cloudflare.isDown = false;
  expect(real).toMatchObject({ code: 1, stderr: expect.stringMatching(/nothing was changed[\s\S]*wrangler login/) });
  expect(dry).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Nothing was uploaded.\s+REDDO_LOCATION_HINT=weur/),
  });
  expect(cloudflare.uploads).toBe(uploads);
});

test.each([
  [[...OBJECTS, plain("REDDO_JURISDICTION", "eu")], { jurisdiction: "us" }, /hide all its data/],
  [[...OBJECTS, plain("REDDO_JURISDICTION", "eu")], { jurisdiction: "none" }, /hide all its data/],
  [OBJECTS, { jurisdiction: "eu" }, /hide all its data/],
  [[...OBJECTS, { name: "REDDO_JURISDICTION", type: "secret_text" }], { jurisdiction: "eu" }, /is a secret/],
  [[...OBJECTS, { name: "BUCKET", type: "r2_bucket" }], {}, /code of your own/],
  [[], {}, /not Reddo/],
])("refuses a deploy that would lose data or somebody's code (%#)", (deployed, flags, message) => {
  expect(() => chooseVariables("db", deployed, flags)).toThrow(message);
});

test("keeps variables that no flag sets, and removes one when asked", () => {
  const deployed = [
    ...OBJECTS,
    plain("REDDO_LOCATION_HINT", "weur"),
    { name: "REDDO_HUB_SOCKETS", type: "json", json: 9 },
  ];
  expect(chooseVariables("db", deployed, { locationHint: "none" })).toEqual({ REDDO_HUB_SOCKETS: 9 });
});

test("deploys what wrangler.toml describes", () => {
  const { main, connect, build, ...described } = readRawConfig({ config: join(ROOT, "wrangler.toml") }).rawConfig;
  expect(configuration("reddo", {})).toEqual({ ...described, main: "worker.js", vars: {} });
});
