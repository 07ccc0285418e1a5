import { Redis } from "ioredis";
import { RateLimiterRedis, RateLimiterRes } from "rate-limiter-flexible";
import { createClient } from "redis";
import { describe, expect, onTestFinished, test } from "vitest";
import { atOnce, PATIENTLY, useService } from "./service.ts";

const service = useService();

/** The library rejects both when it refuses and when its store fails. */
const admits = (limiter, user) =>
  limiter.consume(user).then(
    () => true,
    (refusal) => (refusal instanceof RateLimiterRes ? false : Promise.reject(refusal)),
  );

describe.each([
  ["ioredis", async () => ({ storeClient: new Redis(service.tcp) })],
  [
    "redis",
    async () => ({ storeClient: await createClient({ url: service.redisUrl }).connect(), useRedisPackage: true }),
  ],
])("on %s", (_, openStore) => {
  async function limiterOf(options) {
    const store = await openStore();
    onTestFinished(() => store.storeClient.quit());
    return new RateLimiterRedis({ ...store, ...options });
  }

  test("four servers together admit exactly the limit for each user", async () => {
    const limiters = await atOnce(4, () => limiterOf({ points: 25, duration: 600 }));
    const verdicts = await atOnce(4, (user) => atOnce(100, (i) => admits(limiters[i % 4], `user${user}`)));
    expect(verdicts.map((each) => each.filter(Boolean).length)).toEqual([25, 25, 25, 25]);
    expect(await limiters[0].get("user0")).toMatchObject({ consumedPoints: 100, remainingPoints: 0 });
    expect([await limiters[0].delete("user0"), await admits(limiters[1], "user0")]).toEqual([true, true]);
  });

  test("a block ends by itself", async () => {
    const limiter = await limiterOf({ points: 5, duration: 600 });
    const [, whileBlocked] = await Promise.all([limiter.block("ann", 1), admits(limiter, "ann")]);
    expect(whileBlocked).toBe(false);
    await expect.poll(() => admits(limiter, "ann"), PATIENTLY).toBe(true);
  });
});
