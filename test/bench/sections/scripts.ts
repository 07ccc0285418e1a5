/** What crossing shards costs a script. */

import { inTurns, printTable, ratio, startReddo, whole, wrk } from "../measure.ts";

const SCRIPTS = {
  "reads one key, writes the other": "redis.call('GET', KEYS[2]) return redis.call('INCR', KEYS[1])",
  "writes both keys": "redis.call('DECR', KEYS[2]) return redis.call('INCR', KEYS[1])",
};

export async function run() {
  const reddo = await startReddo();
  try {
    const rows = [];
    for (const [what, script] of Object.entries(SCRIPTS)) {
      const sha = await reddo.call("SCRIPT", "LOAD", script);
      for (const keys of [10_000, 1]) {
        // The tags b and c are on different shards.
        const load = (tag) => ({
          body: `'[["EVALSHA","${sha}",2,"{b}1' .. key() .. '","{${tag}}2' .. key() .. '"]]'`,
          expect: '"result":%d',
          keys,
        });
        const { within, across } = await inTurns({
          within: () => wrk(reddo.url, load("b")),
          across: () => wrk(reddo.url, load("c")),
        });
        rows.push([
          what,
          keys === 1 ? "the same two" : "10,000 pairs",
          whole(within.rate),
          whole(across.rate),
          ratio(across.rate / within.rate),
        ]);
      }
    }
    printTable("Two-key scripts a second", ["Script", "Keys", "Within a shard", "Across two", "Ratio"], rows);
  } finally {
    await reddo.stop();
  }
}
