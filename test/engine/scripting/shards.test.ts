import { createHash } from "node:crypto";
import { Ratelimit } from "@upstash/ratelimit";
import { Redis } from "@upstash/redis";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startServer, TOKEN } from "../../support/server.ts";

let server;
let redis;
beforeAll(async () => {
  server = await startServer({ shards: 4 });
  redis = new Redis({ url: server.url, token: TOKEN, enableTelemetry: false });
});
afterAll(() => server.stop());

/** One on each shard. */
const KEYS = ["b", "c", "d", "a"];
/** Long enough that no window ends during a test. */
const WINDOW = "10000 d";

test.each([
  ["fixed window", Ratelimit.fixedWindow(5, WINDOW)],
  ["sliding window", Ratelimit.slidingWindow(5, WINDOW)],
  ["token bucket", Ratelimit.tokenBucket(1, WINDOW, 5)],
])("Upstash's %s admits exactly its limit of concurrent requests, and can be reset", async (prefix, limiter) => {
  const ratelimit = new Ratelimit({ redis, limiter, prefix, ephemeralCache: false, timeout: 0, dynamicLimits: true });
  const admitted = async (user) => {
    const answers = await Promise.all(Array.from({ length: 8 }, () => ratelimit.limit(user)));
    return answers.filter(({ success }) => success).length;
  };
  expect(await Promise.all(KEYS.map(admitted))).toEqual([5, 5, 5, 5]);
  await ratelimit.resetUsedTokens("a");
  const left = await Promise.all(KEYS.map((user) => ratelimit.getRemaining(user)));
  expect(left.map(({ remaining }) => remaining)).toEqual([0, 0, 0, 5]);
});

test("in a pipeline, EVALSHA finds the confined script that an EVAL on another shard brought", async () => {
  for (const first of KEYS) {
    const script = `#!lua flags=allow-key-locking\nreturn '${first}' .. redis.call('EXISTS', KEYS[1])`;
    const sha = createHash("sha1").update(script).digest("hex");
    const pipeline = [["EVAL", script, 1, first], ...KEYS.toReversed().map((key) => ["EVALSHA", sha, 1, key])];
    expect(await server.post("/pipeline", pipeline)).toEqual(Array(5).fill({ result: `${first}0` }));
  }
});

test("scripts and functions are known on every shard after a restart", async () => {
  const sha = await server.call("SCRIPT", "LOAD", "return redis.call('INCR', KEYS[1])");
  const body = "redis.register_function('bump', function(keys) return redis.call('INCR', keys[1]) end)";
  await server.call("FUNCTION", "LOAD", `#!lua name=l\n${body}`);
  await server.restart();
  for (const key of KEYS) {
    expect([await server.call("EVALSHA", sha, 1, key), await server.call("FCALL", "bump", 1, key)]).toEqual([1, 2]);
  }
});
