/** Cache-aside, with one loader at a time for a key, and expiries that do not fall together. */

import type { Redis } from "@upstash/redis";

const LOCK_MS = 10_000;
const POLL_MS = 50;
const RELEASE = `#!lua flags=allow-key-locking
if redis.call("GET", KEYS[1]) == ARGV[1] then redis.call("DEL", KEYS[1]) end`;

export async function cached<T>(redis: Redis, key: string, ttlMs: number, load: () => Promise<T>): Promise<T> {
  const [lock, owner] = [`lock:${key}`, crypto.randomUUID()];
  // The value is wrapped, so that a null can be cached too.
  const read = () => redis.get<{ value: T }>(key);
  for (;;) {
    const hit = await read();
    if (hit) return hit.value;
    if (await redis.set(lock, owner, { nx: true, px: LOCK_MS })) break;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
  try {
    // The previous holder may have filled the key between the read and the lock.
    const hit = await read();
    if (hit) return hit.value;
    const value = await load();
    await redis.set(key, { value }, { px: Math.ceil(ttlMs * (0.9 + 0.2 * Math.random())) });
    return value;
  } finally {
    await redis.eval(RELEASE, [lock], [owner]);
  }
}
