/** INFO. */

import { DB_COUNT } from "../../../shared/limits.ts";
import { type Reply, verbatim } from "../../../shared/reply.ts";
import { REDIS_VERSION } from "../../../shared/version.ts";
import type { Args } from "../../engine/args.ts";
import type { ShardStatus } from "../../shard/protocol.ts";
import { currentLayout, everyHub, everyShard } from "../cluster.ts";
import type { ReportContext } from "./report.ts";

const sum = (values: readonly number[]) => values.reduce((total, value) => total + value, 0);

/** INFO [section…] */
export async function info({ cluster }: ReportContext, args: Args): Promise<Reply> {
  const layout = await currentLayout(cluster);
  const asked = args.rest().map((name) => name.toLowerCase());
  const wants = (section: string) =>
    asked.length === 0 || asked.some((name) => ["all", "default", "everything", section.toLowerCase()].includes(name));
  const [shards, hubs] = await Promise.all([
    ["Clients", "Memory", "Keyspace"].some(wants)
      ? everyShard(cluster, layout, (shard) => shard.status(wants("Keyspace")))
      : [],
    wants("Clients") ? everyHub(cluster, (hub) => hub.connections()) : [],
  ]);

  const sections = {
    Server: {
      redis_version: REDIS_VERSION,
      redis_mode: "standalone",
      server_name: "reddo",
      arch_bits: 64,
      reddo_shards: layout.slots.shards.length,
    },
    Clients: { connected_clients: sum(hubs), blocked_clients: sum(shards.map(({ blocked }) => blocked)) },
    Memory: { used_memory: sum(shards.map(({ bytes }) => bytes)), maxmemory: 0, maxmemory_policy: "noeviction" },
    Persistence: { loading: 0 },
    Replication: { role: "master", connected_slaves: 0 },
    Cluster: { cluster_enabled: 0 },
    Keyspace: keyspace(shards),
  };
  const print = ([title, fields]: [string, object]) =>
    `# ${title}\r\n${Object.entries(fields)
      .map(([name, value]) => `${name}:${value}\r\n`)
      .join("")}`;
  return verbatim(
    Object.entries(sections)
      .filter(([title]) => wants(title))
      .map(print)
      .join("\r\n"),
  );
}

function keyspace(shards: readonly ShardStatus[]): Record<string, string> {
  const lines: Record<string, string> = {};
  for (let db = 0; db < DB_COUNT; db++) {
    const total = (count: "keys" | "expiring") => sum(shards.map(({ keyspace }) => keyspace[db]?.[count] ?? 0));
    if (total("keys") > 0) lines[`db${db}`] = `keys=${total("keys")},expires=${total("expiring")}`;
  }
  return lines;
}
