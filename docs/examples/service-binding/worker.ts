/** Counts the visits to each page. /next waits for the next one. */

import type { Redis } from "@upstash/redis/cloudflare";
import { connect } from "./connect.ts";

interface Env {
  readonly REDDO: Fetcher;
  readonly REDDO_TOKEN: string;
}

export default {
  async fetch(request, env) {
    const redis = connect(env.REDDO, env.REDDO_TOKEN);
    const page = new URL(request.url).pathname;
    if (page === "/next") return Response.json(await nextVisit(redis));
    const [visits, listeners] = await Promise.all([redis.incr(`visits:${page}`), redis.publish("visits", { page })]);
    return Response.json({ visits, listeners });
  },
} satisfies ExportedHandler<Env>;

function nextVisit(redis: Redis): Promise<unknown> {
  const subscriber = redis.subscribe("visits");
  return new Promise((resolve, reject) => {
    subscriber.on("message", ({ message }) => resolve(message));
    subscriber.on("error", reject);
  }).finally(() => subscriber.unsubscribe());
}
