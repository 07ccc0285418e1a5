/**
 * Sends the same random command sequences to Reddo and to real Redis, and compares every reply.
 *
 * ORACLE_SEED and ORACLE_RUNS explore further than the seeded runs of CI.
 */

import * as fc from "fast-check";
import { afterAll, beforeAll, expect } from "vitest";
import { startRedis } from "../support/redis.ts";
import { startServer } from "../support/server.ts";

/** A command whose parts are constants or arbitraries. Parts that give arrays are spliced in. */
export const cmd = (...parts) =>
  fc
    .tuple(...parts.map((part) => (part instanceof fc.Arbitrary ? part : fc.constant(part))))
    .map((argv) => argv.flat(9).map(String));

export const pick = (...values) => fc.constantFrom(...values);
export const maybe = (...parts) => fc.oneof(fc.constant([]), cmd(...parts));
export const some = (part, maxLength = 4) => fc.array(part, { minLength: 1, maxLength });

/** For replies in no defined order: sorts elements in groups of `width`. */
export function sorted(reply, width = 1) {
  const [tag, items] = Array.isArray(reply) ? [undefined, reply] : (Object.entries(reply ?? {})[0] ?? []);
  if (!Array.isArray(items)) return reply;
  const groups = Array.from({ length: items.length / width }, (_, i) =>
    JSON.stringify(items.slice(i * width, (i + 1) * width)),
  );
  return { tag, groups: groups.sort() };
}

/** Starts Redis and a Reddo of each size for a test file. */
export function useOracle(shardCounts = [4]) {
  const oracle = { redis: undefined, servers: [], agree };
  beforeAll(async () => {
    [oracle.redis, ...oracle.servers] = await Promise.all([
      startRedis(),
      ...shardCounts.map((shards) => startServer({ shards })),
    ]);
  });
  afterAll(() => Promise.all([oracle.redis, ...oracle.servers].map((server) => server?.stop())));

  /**
   * - `commands`: arbitraries of one command each, or of a list of commands that belong together.
   * - `setup`: commands that start each sequence, after FLUSHALL. `final`: commands that end it.
   * - `normalize(reply, argv)`: removes what Redis leaves undefined, and differences between 7.0 and 7.4.
   *
   * Reddo's objects are evicted in the middle of some sequences. Half the sequences speak RESP3.
   */
  async function agree({ commands, setup = [], final = [], normalize = (reply) => reply, runs = 40, length = 60 }) {
    const group = fc.oneof(...commands).map((made) => (Array.isArray(made[0]) ? made : [made]));
    const sequence = fc.array(group, { minLength: 1, maxLength: length, size: "max" });
    const clients = await Promise.all([oracle.redis, ...oracle.servers].map((server) => server.resp()));
    const property = fc.asyncProperty(sequence, pick(2, 3), fc.nat(7), async (groups, protocol, die) => {
      const half = groups.length >> 1;
      const parts = [
        [...setup, ...groups.slice(0, half).flat()],
        [...groups.slice(half).flat(), ...final],
      ];
      await Promise.all(clients.map((client) => client.pipeline([["HELLO", protocol], ["SELECT", 0], ["FLUSHALL"]])));
      for (const part of parts) {
        const [expected, ...actual] = await Promise.all(clients.map((client) => client.pipeline(part)));
        for (const replies of actual) {
          for (const [i, argv] of part.entries()) {
            expect({ argv, reply: normalize(replies[i], argv) }).toEqual({ argv, reply: normalize(expected[i], argv) });
          }
        }
        if (die === 7 && part === parts[0]) await Promise.all(oracle.servers.map((server) => server.evict()));
      }
    });
    const seed = Number(process.env.ORACLE_SEED ?? 2026);
    try {
      await fc.assert(property, { seed, numRuns: Number(process.env.ORACLE_RUNS ?? runs), includeErrorInReport: true });
    } finally {
      for (const client of clients) client.close();
    }
  }
  return oracle;
}
