/** Commands that report on the service. Their figures are gathered from the objects, without locks. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import type { Reply } from "../../shared/reply.ts";
import type { Args } from "../engine/args.ts";
import { wrongArity } from "../engine/errors/general.ts";
import type { InterestKind } from "../shard/protocol.ts";
import { type Cluster, everyShard, type Layout } from "./cluster.ts";
import { info } from "./info.ts";

type Report = (cluster: Cluster, layout: Layout, args: Args) => Promise<Reply>;

const EVERYTHING = bytes("*");

/** PUBSUB CHANNELS [pattern], and SHARDCHANNELS */
const channels =
  (kind: InterestKind): Report =>
  async (cluster, layout, args) => {
    if (args.remaining > 1) throw wrongArity(args.command);
    const pattern = args.done ? EVERYTHING : args.bytes();
    const lists = await everyShard(cluster, layout, (shard) => shard.interests(kind, pattern));
    return [...new Set(lists.flat().map(([name]) => name))];
  };

/** PUBSUB NUMSUB [channel…], and SHARDNUMSUB */
const numsub =
  (kind: InterestKind): Report =>
  async (cluster, { slots }, args) => {
    const names = args.rest();
    const byShard = [...Map.groupBy(names, (name) => slots.ownerOf(name))];
    const lists = await Promise.all(byShard.map(([shard, here]) => cluster.shard(shard).interests(kind, here)));
    const counts = new Map<Bytes, number>(lists.flat());
    return names.flatMap((name) => [name, counts.get(name)!]);
  };

/** PUBSUB NUMPAT. Every shard knows every pattern. */
const numpat: Report = async (cluster, { slots }) =>
  (await cluster.shard(slots.shards[0]!).interests("pmessage", EVERYTHING)).length;

const REPORTS: Readonly<Record<string, Report>> = {
  info,
  "pubsub|channels": channels("message"),
  "pubsub|shardchannels": channels("smessage"),
  "pubsub|numsub": numsub("message"),
  "pubsub|shardnumsub": numsub("smessage"),
  "pubsub|numpat": numpat,
};

export const report: Report = (cluster, layout, args) => REPORTS[args.command]!(cluster, layout, args);
