/** Where the time of a pipeline of 100 goes, by the Worker's own folders, from workerd's inspector. */

import { readFileSync } from "node:fs";
import { freePort } from "../../support/redis.ts";
import { fill, printTable, SECONDS, startReddo, wrk } from "../measure.ts";
import { profile } from "../profile.ts";
import { pipelineOf } from "./throughput.ts";

/** The first that fits a stack, from its innermost frame outwards. */
const PARTS = [
  ["Statistics", /observer|statistics|hot-keys/],
  ["SQLite", /storage\/sql/],
  ["Storage", /storage\//],
  ["Engine", /engine\/(execute|database|commands|types)/],
  ["Shard", /shard\//],
  ["Worker: router", /router\//],
  ["Worker: HTTP and JSON", /edge\/|hono/],
];

const processorMicroseconds = (pid) =>
  readFileSync(`/proc/${pid}/stat`, "utf8")
    .split(" ")
    .slice(13, 15)
    .reduce((sum, ticks) => sum + ticks * 1e4, 0);

export async function run() {
  const inspectorPort = await freePort();
  const reddo = await startReddo({ inspectorPort });
  try {
    await fill(reddo);
    // The bundle names each source file in a comment above its code.
    const files = [];
    for (const line of reddo.script.split("\n"))
      files.push(/^\/\/ (\S+\.[jt]s)$/.exec(line)?.[1] ?? files.at(-1) ?? "");
    const rows = [...PARTS.map(([name]) => [name]), ["Runtime and collector"], ["Processor time per request, ms"]];
    for (const name of ["GET", "SET"]) {
      const load = () => wrk(reddo.url, { ...pipelineOf(name, 100), seconds: 2 * SECONDS });
      await load();
      const before = processorMicroseconds(reddo.pid);
      const { rate } = await load();
      const milliseconds = (processorMicroseconds(reddo.pid) - before) / 1000 / (rate * 2 * SECONDS);
      const stacks = (await profile(inspectorPort, load)).filter(([leaf]) => leaf.functionName !== "(idle)");
      const partOf = (stack) =>
        stack
          .map(({ url, lineNumber }) =>
            url.endsWith("worker.js") ? PARTS.findIndex(([, pattern]) => pattern.test(files[lineNumber])) : -1,
          )
          .find((part) => part >= 0) ?? PARTS.length;
      const counts = Map.groupBy(stacks, partOf);
      for (let part = 0; part <= PARTS.length; part++)
        rows[part].push(`${((100 * (counts.get(part)?.length ?? 0)) / stacks.length).toFixed(1)}%`);
      rows.at(-1).push(milliseconds.toFixed(2));
    }
    printTable("Share of the time of a pipeline of 100", ["Part", "GET", "SET"], rows);
  } finally {
    await reddo.stop();
  }
}
