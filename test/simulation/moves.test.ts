import { expect, test } from "vitest";
import { STORM, seeds, simulate } from "./workload.ts";

/** Every router starts from the first map, so all of them are stale for a while. */
const GROW_AND_SHRINK = { shards: 2, reshards: [4, 1, 3], rounds: 8, pause: 150 };

test("slots move under cross-shard transactions, and no client notices", async () => {
  for (const seed of seeds(8)) {
    const { anomaly, history, members } = await simulate({ seed, ...GROW_AND_SHRINK });
    expect({ anomaly, members }, `seed ${seed}`).toEqual({ anomaly: undefined, members: [0, 1, 2] });
    expect(history.filter(({ fate }) => fate !== "done")).toEqual([]);
  }
});

test("a crash at any one await of a move breaks nothing, and the move finishes", async () => {
  for (const seed of seeds(1).slice(0, 3)) {
    const reshards = [{ first: seed % 2 ? 0 : 8192, last: seed % 2 ? 8191 : 16_383, shard: 2 }];
    const options = { seed, shards: 2, reshards, clients: 2, rounds: 3 };
    const { points } = await simulate(options);
    for (let crashAt = 0; crashAt < points; crashAt++) {
      const { anomaly, members } = await simulate({ ...options, crashAt });
      expect({ anomaly, members }, `seed ${seed}, point ${crashAt}`).toEqual({
        anomaly: undefined,
        members: [seed % 2, 2],
      });
    }
  }
});

test("moves survive crashes, late and lost messages and failing commits together", async () => {
  for (const seed of seeds(25)) {
    const { anomaly, members } = await simulate({ seed, faults: STORM, ...GROW_AND_SHRINK, pause: 1500 });
    expect({ anomaly, members }, `seed ${seed}`).toEqual({ anomaly: undefined, members: [0, 1, 2] });
  }
});

test("the checker catches a move that drops what was written during the copy", async () => {
  const sabotage = (method, [, cargo]) => {
    if (method === "importSlots" && cargo.interests) cargo.writes.steps.length = 0;
  };
  let anomaly;
  for (let seed = 1; seed <= 200 && !anomaly; seed++)
    ({ anomaly } = await simulate({ seed, sabotage, ...GROW_AND_SHRINK, pause: 40 }).catch((cause) => ({
      anomaly: String(cause),
    })));
  expect(anomaly).toMatch(/lost|torn|read what never was|is missing/);
});
