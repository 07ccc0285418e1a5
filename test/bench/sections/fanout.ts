/**
 * 10,000 sockets on one channel, beside a bare object that only loops over `send`.
 *
 * Both send one frame a message, and have one message under way at a time, so neither gains by batching. The sockets
 * of each are read by a process of their own, since together they would pass a usual limit on open files.
 */

import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { TOKEN } from "../../support/server.ts";
import { inTurns, printTable, ratio, SECONDS, startReddo, whole } from "../measure.ts";

const WANTED_SOCKETS = 10_000;
const OPEN_FILES = Number(/Max open files +(\d+)/.exec(readFileSync("/proc/self/limits", "utf8"))[1]);
/** workerd takes two descriptors for each, and some of its own. */
const SOCKETS = Math.min(WANTED_SOCKETS, Math.floor((OPEN_FILES - 100) / 2));
/** Opened before memory is first read, so that what the first sockets cost once is left out. */
const WARM_SOCKETS = 100;
/** Longer than an object waits before it hibernates. */
const IDLE_MS = 15_000;

const residentKiB = (pid) => Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);

function startCrowd(server, subscribes) {
  const child = fork(new URL("../crowd.ts", import.meta.url));
  const failed = new Promise((resolve) => child.once("exit", resolve));
  const ask = async (request) => {
    child.send(request);
    if (!Array.isArray(await Promise.race([once(child, "message"), failed])))
      throw new Error("The subscribers failed; their message is above.");
  };
  return {
    grow: (size) => ask({ grow: { size, subscribes, url: `ws://127.0.0.1:${server.port}/ws?_token=${TOKEN}` } }),
    hear: (messages) => ask({ hear: messages }),
    stop: () => child.kill(),
  };
}

async function memoryPerSocket({ server, crowd }) {
  await crowd.grow(WARM_SOCKETS);
  const before = residentKiB(server.pid);
  await crowd.grow(SOCKETS);
  await sleep(IDLE_MS);
  return (residentKiB(server.pid) - before) / (SOCKETS - WARM_SOCKETS);
}

async function deliveries(contender) {
  const publish = async () => {
    const receivers = await contender.server.call("PUBLISH", "crowd", String(contender.published++).padStart(64, "0"));
    if (receivers !== SOCKETS) throw new Error(`A publish answered ${JSON.stringify(receivers)}`);
    await contender.crowd.hear(contender.published);
  };
  // The object may have hibernated during the other's turn.
  await publish();
  const [start, first] = [performance.now(), contender.published];
  while (performance.now() - start < SECONDS * 1000) await publish();
  return { rate: ((contender.published - first) * SOCKETS * 1000) / (performance.now() - start) };
}

export async function run() {
  if (SOCKETS < WANTED_SOCKETS)
    console.log(`\nThe limit of ${whole(OPEN_FILES)} open files allows only ${whole(SOCKETS)} sockets; see ulimit -n.`);
  const servers = await Promise.all([
    startReddo(),
    startReddo({ entry: new URL("../fanout-floor.ts", import.meta.url), objects: { ROOM: "Room" } }),
  ]);
  const [reddo, floor] = servers.map((server, i) => ({ server, crowd: startCrowd(server, i === 0), published: 0 }));
  try {
    const memory = await Promise.all([reddo, floor].map(memoryPerSocket));
    const rates = await inTurns({ reddo: () => deliveries(reddo), floor: () => deliveries(floor) });
    const row = (what, format, [ours, bare]) => [what, format(ours), format(bare), ratio(ours / bare)];
    printTable(
      `${whole(SOCKETS)} sockets on one channel, each checked to get every 64-byte message in order`,
      ["", "Reddo", "Bare object", "Ratio"],
      [
        row("Deliveries a second", whole, [rates.reddo.rate, rates.floor.rate]),
        row("workerd's resident KiB per idle socket", (size) => size.toFixed(1), memory),
      ],
    );
  } finally {
    for (const { crowd } of [reddo, floor]) crowd.stop();
    await Promise.all(servers.map((server) => server.stop()));
  }
}
