import { IpDenyList, MultiRegionRatelimit, Ratelimit } from "@upstash/ratelimit";
import { Redis } from "@upstash/redis";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { atOnce, range, useService } from "./service.ts";

const service = useService();
const [LIMIT, HOUR] = [25, 3_600_000];
const LISTED_IPS = range(2000).map((i) => `10.0.${i >> 8}.${i & 255}`);

// The library takes its windows from this process's clock, and its list of bad addresses from the internet.
beforeEach(() => {
  vi.useFakeTimers({ toFake: ["Date"], now: Math.floor(Date.now() / HOUR) * HOUR });
  const realFetch = fetch;
  vi.stubGlobal("fetch", async (url, init) =>
    url.startsWith(service.rest.url) ? realFetch(url, init) : new Response(LISTED_IPS.join("\n")),
  );
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

/** With a timeout, a slow server would admit; with a cache, the server would not be asked. */
const limiterOf = (limiter, options) =>
  new Ratelimit({ redis: new Redis(service.rest), limiter, timeout: 0, ephemeralCache: false, ...options });

async function admitted(count, ask) {
  const verdicts = await atOnce(count, ask);
  await Promise.all(verdicts.map(({ pending }) => pending));
  return verdicts.filter(({ success }) => success).length;
}

describe.each([
  ["fixedWindow", Ratelimit.fixedWindow(LIMIT, "1 h"), {}],
  ["slidingWindow", Ratelimit.slidingWindow(LIMIT, "1 h"), {}],
  ["tokenBucket", Ratelimit.tokenBucket(LIMIT, "1 h", LIMIT), {}],
  ["cachedFixedWindow", Ratelimit.cachedFixedWindow(LIMIT, "1 h"), { ephemeralCache: undefined }],
])("%s", (_, algorithm, options) => {
  const fresh = () => limiterOf(algorithm, options);

  test("admits exactly its limit for each of several users, whether requests are pipelined or not", async () => {
    const shared = fresh();
    const users = ["ann", "bob", "cy", "di"];
    const counts = users.map((user) => admitted(80, (i) => (i % 2 ? shared : fresh()).limit(user)));
    expect(await Promise.all(counts)).toEqual(users.map(() => LIMIT));
  });

  test("forgets one user on reset, and no other", async () => {
    for (const user of ["ann", "anna"]) await admitted(LIMIT, () => fresh().limit(user));
    await fresh().resetUsedTokens("ann");
    expect(await fresh().getRemaining("ann")).toMatchObject({ remaining: LIMIT });
    expect(await fresh().getRemaining("anna")).toMatchObject({ remaining: 0 });
    expect(await admitted(40, () => fresh().limit("ann"))).toBe(LIMIT);
  });
});

test("a sliding window weighs the window before it, wherever that key lives", async () => {
  const limiter = limiterOf(Ratelimit.slidingWindow(20, "1 h"));
  const counts = () => atOnce(8, (user) => admitted(30, () => limiter.limit(`user${user}`)));
  expect(await counts()).toEqual(Array(8).fill(20));
  vi.setSystemTime(Date.now() + 1.5 * HOUR);
  expect(await counts()).toEqual(Array(8).fill(10));
});

test.each(["fixedWindow", "slidingWindow"])("the multi-region %s admits exactly its limit", async (name) => {
  const limiter = MultiRegionRatelimit[name](LIMIT, "1 h");
  const fresh = () =>
    new MultiRegionRatelimit({ redis: [new Redis(service.rest)], limiter, timeout: 0, ephemeralCache: false });
  expect(await admitted(60, () => fresh().limit("ann"))).toBe(LIMIT);
});

test("a dynamic limit replaces the configured one", async () => {
  const limiter = limiterOf(Ratelimit.slidingWindow(LIMIT, "1 h"), { dynamicLimits: true });
  await limiter.setDynamicLimit({ limit: 7 });
  expect(await admitted(30, () => limiter.limit("ann"))).toBe(7);
});

test("deny lists refuse what was listed by hand, and the addresses of the automatic list", async () => {
  const redis = new Redis(service.rest);
  const limiter = limiterOf(Ratelimit.fixedWindow(LIMIT, "1 h"), { prefix: "rl", enableProtection: true });
  await redis.sadd("rl:denyList:all", "mallory");
  expect(await admitted(1, () => limiter.limit("ann"))).toBe(1);
  expect(await redis.scard("rl:denyList:all")).toBe(LISTED_IPS.length + 1);
  expect(await limiter.limit("mallory")).toMatchObject({ success: false, reason: "denyList" });
  expect(await limiter.limit("ann", { ip: "10.0.1.1" })).toMatchObject({ success: false, deniedValue: "10.0.1.1" });
  await IpDenyList.disableIpDenyList(redis, "rl");
  expect(await limiter.limit("ann", { ip: "10.0.1.2" })).toMatchObject({ success: true });
  expect(await redis.smembers("rl:denyList:all")).toEqual(["mallory"]);
});

test("analytics count what was admitted and refused, over keys that its scripts do not declare", async () => {
  const limiter = limiterOf(Ratelimit.fixedWindow(5, "1 h"), { analytics: true });
  await admitted(8, () => limiter.limit("ann"));
  vi.setSystemTime(Date.now() + HOUR);
  await admitted(6, () => limiter.limit("ann"));
  await admitted(2, () => limiter.limit("bob"));
  const { analytics } = limiter;
  expect(await analytics.getUsage(Date.now() - 24 * HOUR)).toEqual({
    ann: { success: 10, blocked: 4 },
    bob: { success: 2, blocked: 0 },
  });
  expect(await analytics.getUsageOverTime(2, "success")).toMatchObject([
    { success: { true: 7, false: 1 } },
    { success: { true: 5, false: 3 } },
  ]);
  expect((await analytics.getMostAllowedBlocked(24)).ratelimited).toEqual([{ identifier: "ann", count: 4 }]);
});
