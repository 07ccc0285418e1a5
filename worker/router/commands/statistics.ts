/** SLOWLOG and CONFIG RESETSTAT. */

import { bytes } from "../../../shared/bytes.ts";
import { OK } from "../../../shared/reply.ts";
import { wrongArity } from "../../engine/errors/general.ts";
import { badSlowLogCount } from "../../engine/errors/server.ts";
import { INT64_MAX } from "../../engine/numbers.ts";
import type { SlowEntry } from "../../shard/protocol.ts";
import { type Cluster, currentLayout, everyHub, everyShard } from "../cluster.ts";
import type { Reports } from "./report.ts";

/** The latest first. */
export async function slowLog(cluster: Cluster): Promise<SlowEntry[]> {
  const logs = await everyShard(cluster, await currentLayout(cluster), (shard) => shard.slowLog());
  return logs
    .flatMap(({ entries }) => entries)
    .sort((a, b) => b.at - a.at)
    .slice(0, logs[0]!.maxLength);
}

export const statisticsReports: Reports = {
  /** SLOWLOG GET [count]. Clients insist on six elements, so the work stands where Redis has the client's name. */
  async "slowlog|get"({ cluster }, args) {
    if (args.remaining > 1) throw wrongArity(args.command);
    const count = args.done ? 10 : args.intBetween(-1, INT64_MAX, badSlowLogCount);
    return (await slowLog(cluster))
      .slice(0, count < 0 ? undefined : count)
      .map(({ id, at, microseconds, argv, address, rows, steps }) => [
        id,
        Math.floor(at / 1000),
        microseconds,
        argv,
        bytes(address),
        bytes(`rows=${rows},steps=${steps}`),
      ]);
  },

  "slowlog|len": async ({ cluster }) => (await slowLog(cluster)).length,

  async "slowlog|reset"({ cluster }) {
    await everyShard(cluster, await currentLayout(cluster), (shard) => shard.reset("slow log"));
    return OK;
  },

  async "config|resetstat"({ cluster }) {
    await everyShard(cluster, await currentLayout(cluster), (shard) => shard.reset("statistics"));
    await everyHub(cluster, (hub) => hub.resetStatistics());
    return OK;
  },
};
