import { Lock } from "@upstash/lock";
import { Redis } from "@upstash/redis";
import { expect, test } from "vitest";
import { atOnce, useService } from "./service.ts";

const service = useService();
const lockOf = (options) =>
  new Lock({
    id: "lock",
    redis: new Redis(service.rest),
    lease: 60_000,
    retry: { attempts: 5000, delay: 10 },
    ...options,
  });

test("a read and a write under the lock lose no update", async () => {
  const redis = new Redis(service.rest);
  const released = await atOnce(15, async () => {
    const lock = lockOf();
    await lock.acquire();
    await redis.set("counter", (await redis.get("counter")) + 1);
    return lock.release();
  });
  expect(released).toEqual(Array(15).fill(true));
  expect(await redis.get("counter")).toBe(15);
});

test("a lease runs out, and then only the new holder can extend or release it", async () => {
  const [first, second] = [lockOf({ lease: 100 }), lockOf()];
  expect([await first.acquire(), await second.acquire()]).toEqual([true, true]);
  expect([await first.extend(60_000), await first.release(), await first.getStatus()]).toEqual([false, false, "FREE"]);
  expect([await second.extend(60_000), await second.getStatus()]).toEqual([true, "ACQUIRED"]);
  expect(await service.server.call("TTL", "lock")).toBeGreaterThan(60);
});
