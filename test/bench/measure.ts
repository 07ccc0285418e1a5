/** Taking and printing measurements. */

import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { startServer, TOKEN } from "../support/server.ts";

export const SECONDS = Number(process.env.BENCH_SECONDS ?? 2);
export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);
export const CONNECTIONS = 32;

/** The Worker as it ships, without the tests' counters. */
export const startReddo = (options) =>
  startServer({ entry: new URL("../../worker/index.ts", import.meta.url), flags: undefined, ...options });

export async function runTool(name, args) {
  try {
    return (await promisify(execFile)(name, args.map(String), { timeout: 120_000 })).stdout;
  } catch (cause) {
    throw cause.code === "ENOENT"
      ? new Error(`${name} is missing: apt-get install wrk redis-server redis-tools webdis`)
      : cause;
  }
}

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs each contender once to warm it, then in turns. Answers the median of each figure, by contender. */
export async function inTurns(contenders) {
  const results = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [name, measure] of Object.entries(contenders)) {
      const result = await measure();
      if (round > 0) results[name].push(result);
    }
  }
  const medians = (runs) =>
    Object.fromEntries(Object.keys(runs[0]).map((figure) => [figure, median(runs.map((run) => run[figure]))]));
  return Object.fromEntries(Object.entries(results).map(([name, runs]) => [name, medians(runs)]));
}

/**
 * Loads `url` with wrk. `body` or `path` is a Lua expression, in which `key()` is one of `keys` at random, `fresh()`
 * a value never used before, and `times(n, f)` a JSON array of n results of f. Every reply must be 200 and match
 * the Lua pattern `expect`. Answers requests a second, and latencies in milliseconds.
 */
export async function wrk(
  url,
  { body, path = '"/pipeline"', expect, keys = 10_000, connections = CONNECTIONS, seconds = SECONDS },
) {
  const folder = mkdtempSync(join(tmpdir(), "reddo-bench-"));
  const script = join(folder, "load.lua");
  writeFileSync(
    script,
    `local serial, threads = ${Date.now() % 1e6} * 1e6, {}
    wrong = 0
    local function key() return "key:" .. math.random(0, ${keys - 1}) end
    local function fresh() serial = serial + 1 return string.format("%016d", serial) end
    local function times(n, f) local items = {} for i = 1, n do items[i] = f() end return "[" .. table.concat(items, ",") .. "]" end
    function setup(thread) threads[#threads + 1] = thread end
    function init() math.randomseed(serial) end
    function request() return wrk.format("${body ? "POST" : "GET"}", ${path}, { Authorization = "Bearer ${TOKEN}" }, ${body ?? "nil"}) end
    function response(status, _, text)
      if status ~= 200 or not text:find([==[${expect}]==]) or text:find('"error"', 1, true) then wrong = wrong + 1 sample = text end
    end
    function done(summary, latency)
      local errors = summary.errors
      print("RESULT", summary.requests / summary.duration * 1e6, latency:percentile(50) / 1e3, latency:percentile(99) / 1e3,
        threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout, threads[1]:get("sample"))
    end`,
  );
  const output = await runTool("wrk", [
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "--timeout",
    "20s",
    "-s",
    script,
    url,
  ]);
  rmSync(folder, { recursive: true });
  const [rate, p50, p99, wrong, sample] = output.split("RESULT\t")[1].split("\t");
  if (Number(wrong) > 0) throw new Error(`${wrong} wrong replies from ${url}, such as ${sample.slice(0, 200)}`);
  return { rate: Number(rate), p50: Number(p50), p99: Number(p99) };
}

/** Sets `key:0` and so on to 16 bytes. */
export async function fill(server, keys = 10_000) {
  for (let from = 0; from < keys; from += 10_000) {
    const length = Math.min(10_000, keys - from);
    await server.post(
      "/pipeline",
      Array.from({ length }, (_, i) => ["SET", `key:${from + i}`, "0".repeat(16)]),
    );
  }
}

export const whole = (value) => Math.round(value).toLocaleString("en-US");
export const ratio = (value) => value.toFixed(2);

/** As Markdown, so that docs/performance.md can hold it as it is. */
export function printTable(title, header, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log(`\n${title}\n\n${[header, header.map(() => "---"), ...rows].map(line).join("\n")}`);
}
