/** How fast keys move between shards, and how long clients are held up meanwhile. */

import { reshard } from "../../support/reshard.ts";
import { fill, median, printTable, startReddo, whole } from "../measure.ts";

const KEYS = 1_000_000;

export async function run() {
  const reddo = await startReddo({ shards: 2 });
  try {
    await fill(reddo, KEYS);
    const rows = [];
    for (const [from, to, share] of [
      [2, 8, 6 / 8],
      [8, 3, 5 / 8],
    ]) {
      const latencies = [];
      let moving = true;
      const probe = async (write) => {
        while (moving) {
          const [key, start] = [`key:${Math.floor(Math.random() * KEYS)}`, performance.now()];
          const reply = await (write ? reddo.call("SET", key, String(Date.now())) : reddo.call("GET", key));
          if (typeof reply !== "string") throw new Error(`${key} answered ${JSON.stringify(reply)} during the move`);
          latencies.push(performance.now() - start);
        }
      };
      const start = performance.now();
      const moved = reshard(reddo, { shards: to }).finally(() => {
        moving = false;
      });
      await Promise.all([moved, ...[true, true, false, false].map(probe)]);
      const seconds = (performance.now() - start) / 1000;
      if ((await reddo.call("DBSIZE")) !== KEYS) throw new Error("Keys were lost");
      const longest = latencies.reduce((a, b) => Math.max(a, b));
      rows.push([
        `${from} → ${to}`,
        seconds.toFixed(0),
        whole((KEYS * share) / seconds),
        median(latencies).toFixed(0),
        longest.toFixed(0),
      ]);
    }
    printTable(
      "Resharding 1,000,000 keys under four clients",
      ["Shards", "Seconds", "Keys moved a second", "Median reply, ms", "Longest pause, ms"],
      rows,
    );
  } finally {
    await reddo.stop();
  }
}
