import { fileURLToPath } from "node:url";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { afterAll, beforeAll, expect, test } from "vitest";
import { experimental_readRawConfig as readRawConfig } from "wrangler";
import { bundleWorker, WORKER_ENTRY } from "../../../cli/bundle.ts";
import { LOCAL_VARIABLES, RUNTIME } from "../../../cli/workerd.ts";
import { atOnce, PATIENTLY, range } from "./service.ts";

const TOKEN = "binding-token";
const inExample = (file) => fileURLToPath(new URL(`../../../docs/examples/service-binding/${file}`, import.meta.url));

let miniflare;
/** Whatever a Worker sends to the internet ends here. */
const outbound = [];

beforeAll(async () => {
  const { rawConfig } = readRawConfig({ config: inExample("wrangler.toml") });
  const outboundService = ({ url }) => Response.json(outbound.push(url), { status: 502 });
  const app = {
    modules: true,
    script: await bundleWorker(inExample(rawConfig.main)),
    compatibilityDate: rawConfig.compatibility_date,
    serviceBindings: Object.fromEntries(rawConfig.services.map(({ binding, service }) => [binding, service])),
    outboundService,
  };
  const objects = Object.entries(RUNTIME.objects).map(([name, className]) => [name, { className, useSQLite: true }]);
  const reddo = {
    name: "reddo",
    modules: true,
    script: await bundleWorker(WORKER_ENTRY),
    compatibilityDate: RUNTIME.compatibilityDate,
    compatibilityFlags: RUNTIME.compatibilityFlags,
    durableObjects: Object.fromEntries(objects),
    bindings: { ...LOCAL_VARIABLES, REDDO_TOKEN: TOKEN, REDDO_SHARDS: "4" },
  };
  const workers = [
    { ...app, name: rawConfig.name, bindings: { REDDO_TOKEN: TOKEN } },
    { ...app, name: "stranger", bindings: { REDDO_TOKEN: "wrong" } },
    reddo,
  ];
  miniflare = new Miniflare(convertV4MiniflareOptions({ workers, cf: false }));
  await miniflare.ready;
});
afterAll(() => miniflare.dispose());

const visit = async (page) => (await miniflare.dispatchFetch(`http://app.test${page}`)).json();

test("another Worker counts in Reddo without a request to the internet", async () => {
  const counts = (await atOnce(30, () => visit("/home"))).map(({ visits }) => visits);
  expect(counts.sort((a, b) => a - b)).toEqual(range(30).map((i) => i + 1));
  expect(outbound).toEqual([]);
});

test("it subscribes through the binding too, and unsubscribes", async () => {
  const next = visit("/next");
  await expect.poll(() => visit("/about"), PATIENTLY).toMatchObject({ listeners: 1 });
  expect(await next).toEqual({ page: "/about" });
  await expect.poll(() => visit("/about"), PATIENTLY).toMatchObject({ listeners: 0 });
});

test("a binding is no way round the token", async () => {
  const stranger = await miniflare.getWorker("stranger");
  await expect(stranger.fetch("http://app.test/home")).rejects.toThrow("WRONGPASS");
});
