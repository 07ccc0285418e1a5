import { expect, test } from "vitest";
import { findAnomaly } from "./checker.ts";
import { STORM, seeds, simulate } from "./workload.ts";

test("without faults, every transaction is done and the history is strictly serializable", async () => {
  for (const seed of seeds(15)) {
    const { anomaly, history } = await simulate({ seed, clients: 6 });
    expect(anomaly, `seed ${seed}`).toBeUndefined();
    expect(history.filter(({ fate }) => fate !== "done")).toEqual([]);
  }
});

test("a crash at any one await of a schedule breaks nothing", async () => {
  let schedules = 0;
  for (const seed of seeds(2)) {
    const options = { seed, clients: 3, rounds: 2 };
    const { points } = await simulate(options);
    for (let crashAt = 0; crashAt < points; crashAt++, schedules++) {
      const { anomaly, crashes } = await simulate({ ...options, crashAt });
      expect({ anomaly, crashes }, `seed ${seed}, point ${crashAt}`).toEqual({ anomaly: undefined, crashes: 1 });
    }
  }
  expect(schedules).toBeGreaterThan(100 * seeds(1).length);
});

test("crashes, late and lost messages and failing commits together break nothing", async () => {
  const fates = { done: 0, refused: 0, unknown: 0 };
  for (const seed of seeds(150)) {
    const { anomaly, history } = await simulate({ seed, faults: STORM });
    expect(anomaly, `seed ${seed}`).toBeUndefined();
    for (const { fate } of history) fates[fate]++;
  }
  expect(Math.min(fates.refused, fates.unknown)).toBeGreaterThan(5);
  expect(fates.done).toBeGreaterThan(fates.refused + fates.unknown);
});

test("a seed gives the same schedule every time", async () => {
  expect(await simulate({ seed: 7, faults: STORM })).toEqual(await simulate({ seed: 7, faults: STORM }));
});

test.each([
  ["forgets its decisions", /torn|lost/, (method) => (method === "decision" ? "aborted" : undefined)],
  ["votes without storing the writes", /torn|lost/, (method) => (method === "prepare" ? "yes" : undefined)],
  [
    "confirms read locks that it has lost",
    /no serial order/,
    (method, args) => (method === "prepare" && !args[2] ? "yes" : undefined),
  ],
])("the checker catches a commit that %s", async (_, expected, sabotage) => {
  let anomaly;
  for (let seed = 1; seed <= 3000 && !anomaly; seed++) {
    ({ anomaly } = await simulate({ seed, clients: 8, faults: { crash: 0.002, late: 0.15, lost: 0.02 }, sabotage }));
  }
  expect(anomaly).toMatch(expected);
});

test("the checker catches a read that is stale in real time only", () => {
  const write = { id: "w", start: 0, end: 1, fate: "done", appends: ["k"], reads: [] };
  const read = (start) => ({ id: "r", start, end: 3, fate: "done", appends: [], reads: [["k", []]] });
  expect(findAnomaly([write, read(0)], { k: ["w"] })).toBeUndefined();
  expect(findAnomaly([write, read(2)], { k: ["w"] })).toMatch(/no serial order/);
});
