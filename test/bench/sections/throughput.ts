/** GET and SET, single and pipelined, beside the platform's floor, Redis and Webdis. */

import { startRedis } from "../../support/redis.ts";
import { TOKEN } from "../../support/server.ts";
import { CONNECTIONS, fill, inTurns, printTable, ratio, runTool, startReddo, whole, wrk } from "../measure.ts";
import { startWebdis } from "../webdis.ts";

const COMMANDS = {
  GET: { lua: `'["GET","' .. key() .. '"]'`, expect: '^%[{"result":"%d+"}', webdis: '"/GET/" .. key()' },
  SET: {
    lua: `'["SET","' .. key() .. '","' .. fresh() .. '"]'`,
    expect: '^%[{"result":"OK"}',
    webdis: '"/SET/" .. key() .. "/" .. fresh()',
  },
};

export const pipelineOf = (name, length) => ({
  body: `times(${length}, function() return ${COMMANDS[name].lua} end)`,
  expect: COMMANDS[name].expect,
});

/** `__rand_int__` in the value makes each SET write new bytes. redis-benchmark stops at any error reply. */
async function redisBenchmark(port, name, pipeline, requests) {
  const argv = name === "GET" ? ["GET", "k:__rand_int__"] : ["SET", "k:__rand_int__", "val:__rand_int__"];
  const flags = ["-p", port, "-a", TOKEN, "-c", CONNECTIONS, "-P", pipeline, "-r", 10_000, "-n", requests, "--csv"];
  const fields = (await runTool("redis-benchmark", ["-h", "127.0.0.1", ...flags, ...argv]))
    .trim()
    .split("\n")
    .at(-1)
    .replaceAll('"', "")
    .split(",");
  return { rate: Number(fields[1]), p50: Number(fields[4]), p99: Number(fields[6]) };
}

const latency = ({ p50, p99 }) => `${p50.toFixed(1)} / ${p99.toFixed(1)}`;

export async function run() {
  const durable = ["--appendonly", "yes", "--appendfsync", "always"];
  const [reddo, floor, redis, behindWebdis] = await Promise.all([
    startReddo(),
    startReddo({ entry: new URL("../floor.ts", import.meta.url), objects: { FLOOR: "Floor" } }),
    startRedis(...durable, "--requirepass", TOKEN),
    startRedis(...durable),
  ]);
  let webdis;
  try {
    await Promise.all([fill(reddo), fill(floor)]);
    const [rest, resp] = [[], []];
    for (const name of ["SET", "GET"]) {
      // Webdis can give a new connection the reply that was due to a closed one, so each command gets its own.
      webdis?.stop();
      webdis = await startWebdis(behindWebdis);
      const results = await inTurns({
        nothing: () => wrk(floor.url, { ...pipelineOf(name, 1), path: '"/nothing"', expect: "OK" }),
        webdis: () => wrk(webdis.url, { path: COMMANDS[name].webdis, expect: `^{"${name}":` }),
        reddo1: () => wrk(reddo.url, pipelineOf(name, 1)),
        floor1: () => wrk(floor.url, pipelineOf(name, 1)),
        reddo100: () => wrk(reddo.url, pipelineOf(name, 100)),
        floor100: () => wrk(floor.url, pipelineOf(name, 100)),
        reddoResp: () => redisBenchmark(reddo.respPort, name, 100, name === "GET" ? 300_000 : 150_000),
        redisResp: () => redisBenchmark(redis.port, name, 100, 500_000),
        reddoResp1: () => redisBenchmark(reddo.respPort, name, 1, 10_000),
        redisResp1: () => redisBenchmark(redis.port, name, 1, 30_000),
      });
      for (const length of [1, 100]) {
        const [ours, theirs, { nothing, webdis }] = [results[`reddo${length}`], results[`floor${length}`], results];
        const rate = ours.rate * length;
        const floorCells = [whole(theirs.rate * length), ratio(ours.rate / theirs.rate)];
        rest.push([
          `${length} ${name}`,
          whole(rate),
          latency(ours),
          ...floorCells,
          whole(webdis.rate),
          ratio(rate / webdis.rate),
          whole(nothing.rate),
        ]);
        const [onPort, real] =
          length === 1 ? [results.reddoResp1, results.redisResp1] : [results.reddoResp, results.redisResp];
        resp.push([
          `${name}, -P ${length}`,
          whole(onPort.rate),
          latency(onPort),
          ratio(onPort.rate / (theirs.rate * length)),
          whole(real.rate),
          latency(real),
        ]);
      }
    }
    const header = [
      "Per request",
      "Reddo",
      "p50 / p99 ms",
      "Floor",
      "Of the floor",
      "Webdis, one per request",
      "Of Webdis",
      "Do-nothing Worker, requests",
    ];
    printTable("Commands a second over /pipeline", header, rest);
    printTable(
      "Commands a second over the RESP port",
      ["Work", "Reddo", "p50 / p99 ms", "Of the REST floor", "Redis", "p50 / p99 ms"],
      resp,
    );
  } finally {
    webdis?.stop();
    await Promise.all([reddo, floor, redis, behindWebdis].map((server) => server.stop()));
  }
}
