/** INFO. */

import { type Reply, verbatim } from "../../../shared/reply.ts";
import { REDIS_VERSION } from "../../../shared/version.ts";
import type { Args } from "../../engine/args.ts";
import { billOf, type Overview, overview, sumOf } from "../overview.ts";
import type { ReportContext } from "./report.ts";

type Fields = Record<string, string | number>;

function human(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  return power === 0 ? `${bytes}B` : `${(bytes / 1024 ** power).toFixed(2)}${" KMGT"[power]}`;
}

const SECTIONS: Readonly<Record<string, (figures: Overview) => Fields>> = {
  Server: ({ shards, hubs, now, counters }) => ({
    redis_version: REDIS_VERSION,
    redis_mode: "standalone",
    server_name: "reddo",
    arch_bits: 64,
    reddo_shards: shards.length,
    reddo_hubs: hubs.length,
    reddo_counted_seconds: Math.floor((now - counters.since) / 1000),
  }),
  Clients: ({ shards, hubs }) => ({
    connected_clients: sumOf(hubs, ({ connections }) => connections),
    blocked_clients: sumOf(shards, ({ waiting }) => waiting.clients),
    pubsub_clients: sumOf(hubs, ({ subscribers }) => subscribers),
    total_blocking_keys: sumOf(shards, ({ waiting }) => waiting.keys),
    total_blocking_keys_on_nokey: sumOf(shards, ({ waiting }) => waiting.keysOnRemoval),
  }),
  Memory: ({ shards, bytes, keyspace }) => {
    const used = sumOf(keyspace, ({ bytes }) => bytes);
    const { maxmemory, policy } = shards[0]!;
    return {
      used_memory: used,
      used_memory_human: human(used),
      maxmemory,
      maxmemory_policy: policy,
      reddo_stored_bytes: bytes,
    };
  },
  Persistence: () => ({ loading: 0 }),
  Stats: ({ counters: { totals, errors } }) => ({
    total_connections_received: totals.connections,
    total_commands_processed: totals.commands,
    total_net_input_bytes: totals.bytesIn,
    total_net_output_bytes: totals.bytesOut,
    expired_keys: totals.expired,
    evicted_keys: totals.evicted,
    keyspace_hits: totals.hits,
    keyspace_misses: totals.misses,
    total_error_replies: sumOf([...errors.values()], Number),
  }),
  Replication: () => ({ role: "master", connected_slaves: 0 }),
  Commandstats: ({ counters }) =>
    Object.fromEntries(
      Array.from(counters.commands, ([name, { calls, microseconds, rejected, failed }]) => [
        `cmdstat_${name}`,
        `calls=${calls},usec=${microseconds},usec_per_call=${(microseconds / (calls || 1)).toFixed(2)},rejected_calls=${rejected},failed_calls=${failed}`,
      ]),
    ),
  Errorstats: ({ counters }) =>
    Object.fromEntries(Array.from(counters.errors, ([code, count]) => [`errorstat_${code}`, `count=${count}`])),
  Cluster: () => ({ cluster_enabled: 0 }),
  Cost: (figures) => {
    const { requests, calls, messages, rowsRead, rowsWritten } = figures.counters.totals;
    const { pricesAsOf, cloudflare, upstash } = billOf(figures);
    return {
      worker_requests: requests,
      object_calls: calls,
      socket_messages: messages,
      rows_read: rowsRead,
      rows_written: rowsWritten,
      prices_as_of: pricesAsOf,
      cloudflare_usd: cloudflare.toFixed(6),
      upstash_usd: upstash.toFixed(6),
    };
  },
  Keyspace: ({ keyspace }) =>
    Object.fromEntries(keyspace.map(({ db, keys, expiring }) => [`db${db}`, `keys=${keys},expires=${expiring}`])),
};

/** INFO [section…] */
export async function info({ cluster }: ReportContext, args: Args): Promise<Reply> {
  const asked = args.done ? ["default"] : args.rest().map((name) => name.toLowerCase());
  const titles = Object.keys(SECTIONS).filter((title) =>
    asked.some(
      (name) =>
        ["all", "everything", title.toLowerCase()].includes(name) || (name === "default" && title !== "Commandstats"),
    ),
  );
  const figures = await overview(cluster, titles.includes("Keyspace") || titles.includes("Memory"));
  const print = (title: string) =>
    Object.entries(SECTIONS[title]!(figures)).reduce(
      (text, [name, value]) => `${text}${name}:${value}\r\n`,
      `# ${title}\r\n`,
    );
  return verbatim(titles.map(print).join("\r\n"));
}
