/** Twenty requests a minute for each user. */

import { Ratelimit } from "@upstash/ratelimit";
import type { Redis } from "@upstash/redis";

export const createLimiter = (redis: Redis) =>
  new Ratelimit({ redis, limiter: Ratelimit.slidingWindow(20, "1 m"), timeout: 0 });

export async function limited(limiter: Ratelimit, user: string, serve: () => Promise<Response>): Promise<Response> {
  const { success, reset } = await limiter.limit(user);
  if (success) return serve();
  const seconds = Math.max(1, Math.ceil((reset - Date.now()) / 1000));
  return new Response("Too many requests", { status: 429, headers: { "retry-after": String(seconds) } });
}
