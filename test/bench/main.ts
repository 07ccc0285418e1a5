/**
 * `npm run bench [-- SECTION…]`. Everything listens on loopback and stops by itself.
 *
 * It needs Debian's wrk, redis-server, redis-tools and webdis. BENCH_SECONDS and BENCH_ROUNDS set how long each
 * measurement lasts and of how many the median is taken.
 */

import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";

const all = readdirSync(new URL("sections", import.meta.url)).map((file) => file.replace(".ts", ""));
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !all.includes(name) && name !== "all");
if (unknown) {
  console.error(`There is no section "${unknown}". Choose from: all, ${all.join(", ")}.`);
  process.exit(1);
}

console.log(`${availableParallelism()} cores of ${cpus()[0].model}`);
for (const name of asked.includes("all") ? all : asked.length > 0 ? asked : ["throughput"]) {
  await (await import(`./sections/${name}.ts`)).run();
}
if (asked.length === 0) console.log(`\nMore: npm run bench -- all | ${all.join(" | ")}`);
