/** PUBSUB: what the shards know of subscriptions. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { wrongArity } from "../../engine/errors/general.ts";
import { mayUseChannel } from "../../engine/permissions.ts";
import type { InterestKind } from "../../shard/protocol.ts";
import { currentLayout, everyShard, inTime } from "../cluster.ts";
import type { Report, Reports } from "./report.ts";

const EVERYTHING = bytes("*");

/** PUBSUB CHANNELS [pattern], and SHARDCHANNELS */
const channels =
  (kind: InterestKind): Report =>
  async ({ cluster, grant }, args) => {
    if (args.remaining > 1) throw wrongArity(args.command);
    const pattern = args.done ? EVERYTHING : args.bytes();
    const lists = await everyShard(cluster, await currentLayout(cluster), (shard) => shard.interests(kind, pattern));
    return [...new Set(lists.flat().map(([name]) => name))].filter((name) => !grant || mayUseChannel(grant, name));
  };

/** PUBSUB NUMSUB [channel…], and SHARDNUMSUB */
const numsub =
  (kind: InterestKind): Report =>
  async ({ cluster }, args) => {
    const { slots } = await currentLayout(cluster);
    const names = args.rest();
    const byShard = [...Map.groupBy(names, (name) => slots.ownerOf(name))];
    const lists = await Promise.all(
      byShard.map(([shard, here]) => inTime(cluster, `shard ${shard}`, cluster.shard(shard).interests(kind, here))),
    );
    const counts = new Map<Bytes, number>(lists.flat());
    return names.flatMap((name) => [name, counts.get(name)!]);
  };

/** PUBSUB NUMPAT. Every shard knows every pattern. */
const numpat: Report = async ({ cluster }) => {
  const first = (await currentLayout(cluster)).slots.shards[0]!;
  return (await inTime(cluster, `shard ${first}`, cluster.shard(first).interests("pmessage", EVERYTHING))).length;
};

export const pubsubReports: Reports = {
  "pubsub|channels": channels("message"),
  "pubsub|shardchannels": channels("smessage"),
  "pubsub|numsub": numsub("message"),
  "pubsub|shardnumsub": numsub("smessage"),
  "pubsub|numpat": numpat,
};
