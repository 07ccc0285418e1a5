import { globSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { Redis } from "@upstash/redis";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { cached } from "../../../docs/examples/recipes/cache.ts";
import { createQueue, enqueue, workOnce } from "../../../docs/examples/recipes/queue.ts";
import { createLimiter, limited } from "../../../docs/examples/recipes/rate-limit.ts";
import { atOnce, PATIENTLY, range, useService } from "./service.ts";

const service = useService();
const connect = () => new Redis(service.rest);

test.each(["recipes.md", "upstash.md"])("all the code in %s is taken from a tested example", (page) => {
  const docs = fileURLToPath(new URL("../../../docs/", import.meta.url));
  const read = (path) => readFileSync(docs + path, "utf8");
  const examples = globSync("examples/{recipes,service-binding}/*.*", { cwd: docs }).map(read);
  const blocks = Array.from(read(page).matchAll(/^```(?:ts|toml)\n(.*?)^```/gms), ([, code]) => code);
  expect(blocks.length).toBeGreaterThan(1);
  expect(blocks.filter((code) => !examples.some((example) => example.includes(code)))).toEqual([]);
});

describe("the cache", () => {
  test.each([[{ name: "Zoë" }], [null]])("loads %j once for a crowd", async (value) => {
    const load = vi.fn(() => sleep(100, value));
    expect(await atOnce(40, () => cached(connect(), "user:1", 60_000, load))).toEqual(Array(40).fill(value));
    expect(load).toHaveBeenCalledOnce();
    expect(await connect().keys("*")).toEqual(["user:1"]);
  });

  test("spreads expiries by a tenth either way", async () => {
    const [redis, TTL] = [connect(), 10_000_000];
    await atOnce(100, (i) => cached(redis, `page:${i}`, TTL, async () => i));
    const ratios = (await atOnce(100, (i) => redis.pttl(`page:${i}`))).map((left) => left / TTL);
    expect(ratios.filter((ratio) => ratio < 0.89 || ratio > 1.1)).toEqual([]);
    expect(Math.max(...ratios) - Math.min(...ratios)).toBeGreaterThan(0.1);
  });

  test("frees its lock when the loader fails, but never another's lock", async () => {
    const redis = connect();
    await expect(cached(redis, "k", 60_000, () => Promise.reject(new Error("down")))).rejects.toThrow("down");
    expect(await redis.dbsize()).toBe(0);
    await cached(redis, "k", 60_000, () => redis.set("lock:k", "successor"));
    expect(await redis.get("lock:k")).toBe("successor");
  });
});

test("the rate limit serves twenty, and tells the rest when to come back", async () => {
  vi.useFakeTimers({ toFake: ["Date"], now: Math.floor(Date.now() / 60_000) * 60_000 + 15_000 });
  onTestFinished(() => vi.useRealTimers());
  const responses = await atOnce(50, () => limited(createLimiter(connect()), "ann", async () => new Response("hello")));
  const refusals = responses.filter(({ ok }) => !ok).map(({ status, headers }) => [status, headers.get("retry-after")]);
  expect(refusals).toEqual(Array(30).fill([429, "45"]));
});

describe("the queue", () => {
  const optionsOf = (worker, leaseMs) => ({ queue: "jobs", worker: `w${worker}`, leaseMs, waitMs: 100 });

  test("gives each job to one of several workers, and ends empty", async () => {
    const [redis, done] = [connect(), []];
    await atOnce(3, () => createQueue(connect(), "jobs"));
    const working = atOnce(4, async (worker) => {
      while (done.length < 60) await workOnce(connect(), optionsOf(worker, 60_000), async ({ n }) => done.push(n));
    });
    await atOnce(60, (n) => enqueue(redis, "jobs", { n }));
    await working;
    expect(done.sort((a, b) => a - b)).toEqual(range(60));
    expect(await redis.xlen("jobs")).toBe(0);
  });

  test("hands a failed job on, once its lease is over", async () => {
    const [redis, work] = [connect(), vi.fn()];
    await createQueue(redis, "jobs");
    await enqueue(redis, "jobs", { to: "ann" });
    await expect(workOnce(redis, optionsOf(0, 60_000), () => Promise.reject(new Error("crash")))).rejects.toThrow(
      "crash",
    );
    expect(await workOnce(redis, optionsOf(1, 60_000), work)).toBe(false);
    await expect.poll(() => workOnce(redis, optionsOf(1, 50), work), PATIENTLY).toBe(true);
    expect(work.mock.calls).toEqual([[{ to: "ann" }]]);
  });
});
