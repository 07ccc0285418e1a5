import { createRequire } from "node:module";
import { beforeAll, expect, test, vi } from "vitest";
import { range, useService } from "./service.ts";

const service = useService();
let kv;
beforeAll(() => {
  vi.stubEnv("KV_REST_API_URL", service.rest.url);
  vi.stubEnv("KV_REST_API_TOKEN", service.rest.token);
  // Not imported: the test runner would inspect its exports, which connect and warn when touched.
  ({ kv } = createRequire(import.meta.url)("@vercel/kv"));
});

const names = range(1000).map((i) => `user:${i}`);
const numbered = Object.fromEntries(names.map((name, i) => [name, i]));
const byName = (flat) => Object.fromEntries(range(flat.length / 2).map((i) => flat.slice(2 * i, 2 * i + 2)));

test("scanIterator finds each matching key once, on every shard", async () => {
  await kv.mset({ ...numbered, other: 1 });
  await kv.lpush("user:list", 1);
  expect((await Array.fromAsync(kv.scanIterator({ match: "user:*", type: "string" }))).sort()).toEqual(
    names.toSorted(),
  );
  expect(await Array.fromAsync(kv.scanIterator({ type: "list", count: 200 }))).toEqual(["user:list"]);
});

test("the iterators of hashes, sets and sorted sets walk all of a large one", async () => {
  await kv.hset("hash", numbered);
  await kv.sadd("set", ...names);
  await kv.zadd("ranks", ...names.map((member, score) => ({ member, score })));
  expect(byName(await Array.fromAsync(kv.hscanIterator("hash", { count: 50 })))).toEqual(numbered);
  expect((await Array.fromAsync(kv.sscanIterator("set", { count: 50 }))).sort()).toEqual(names.toSorted());
  expect(byName(await Array.fromAsync(kv.zscanIterator("ranks", { count: 50 })))).toEqual(numbered);
});
