/** The requests that @upstash/ratelimit sends, replayed by wrk beside single SETs. */

import { Ratelimit } from "@upstash/ratelimit";
import { Redis } from "@upstash/redis";
import { TOKEN } from "../../support/server.ts";
import { inTurns, printTable, ratio, startReddo, whole, wrk } from "../measure.ts";
import { pipelineOf } from "./throughput.ts";

/** The library's request once its script is known, as a Lua expression with a random identifier. */
async function loadOf(reddo, limiter) {
  const redis = new Redis({ url: reddo.url, token: TOKEN });
  const ratelimit = new Ratelimit({ redis, limiter, timeout: 0 });
  await ratelimit.limit("IDENTIFIER");
  const realFetch = fetch;
  let body;
  globalThis.fetch = (url, init) => {
    body = init.body;
    return realFetch(url, init);
  };
  await ratelimit.limit("IDENTIFIER");
  globalThis.fetch = realFetch;
  return { body: `([==[${body}]==]):gsub("IDENTIFIER", key()) .. ""`, expect: '^%[{"result":%[?%d' };
}

export async function run() {
  const reddo = await startReddo();
  try {
    const fixed = await loadOf(reddo, Ratelimit.fixedWindow(1e9, "1 h"));
    const sliding = await loadOf(reddo, Ratelimit.slidingWindow(1e9, "1 h"));
    const results = await inTurns({
      SET: () => wrk(reddo.url, pipelineOf("SET", 1)),
      "Fixed window": () => wrk(reddo.url, fixed),
      "Sliding window, keys on any shards": () => wrk(reddo.url, sliding),
    });
    const rows = Object.entries(results).map(([name, { rate, p50, p99 }]) => [
      name,
      whole(rate),
      `${p50.toFixed(1)} / ${p99.toFixed(1)}`,
      ratio(rate / results.SET.rate),
    ]);
    printTable("Rate limiting, 10,000 identifiers", ["Work", "Requests a second", "p50 / p99 ms", "Of SET"], rows);
  } finally {
    await reddo.stop();
  }
}
