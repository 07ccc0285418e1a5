/** Whether a command's time grows with the keys or the pipeline, and what waking costs. */

import { fill, inTurns, median, printTable, ratio, startReddo, wrk } from "../measure.ts";
import { pipelineOf } from "./throughput.ts";

const CASES = [
  [10_000, 100],
  [10_000, 1000],
  [1000, 100],
  [100_000, 100],
  [1_000_000, 100],
];
const RESTARTS = 9;

async function millisecondsAfterRestart(reddo) {
  await reddo.restart();
  await fetch(`${reddo.url}/health`);
  const start = performance.now();
  if ((await reddo.call("STRLEN", "key:500")) !== 16) throw new Error("A key was lost");
  return performance.now() - start;
}

export async function run() {
  const sizes = [...new Set(CASES.map(([keys]) => keys))];
  const servers = new Map(await Promise.all(sizes.map(async (keys) => [keys, await startReddo()])));
  try {
    for (const [keys, reddo] of servers) await fill(reddo, keys);
    const rows = CASES.map(([keys, length]) => [keys.toLocaleString("en-US"), length]);
    for (const name of ["GET", "SET"]) {
      const contenders = CASES.map(([keys, length]) => [
        `${keys} ${length}`,
        () => wrk(servers.get(keys).url, { ...pipelineOf(name, length), keys }),
      ]);
      const times = Object.values(await inTurns(Object.fromEntries(contenders))).map(
        ({ rate }, i) => 1e6 / rate / CASES[i][1],
      );
      for (const [i, time] of times.entries()) rows[i].push(time.toFixed(1), ratio(time / times[0]));
    }
    printTable(
      "Time per command",
      ["Keys", "Per request", "GET, µs", "Of the first row", "SET, µs", "Of the first row"],
      rows,
    );

    const times = [[], []];
    for (let i = 0; i < RESTARTS; i++)
      for (const [j, keys] of [1000, 1_000_000].entries())
        times[j].push(await millisecondsAfterRestart(servers.get(keys)));
    const [small, large] = times.map(median);
    printTable(
      "First command after a restart",
      ["1,000 keys, ms", "1,000,000 keys, ms", "Ratio"],
      [[small.toFixed(0), large.toFixed(0), ratio(large / small)]],
    );
  } finally {
    await Promise.all([...servers.values()].map((reddo) => reddo.stop()));
  }
}
