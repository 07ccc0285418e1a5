/** GET /metrics, in Prometheus's text format. Labels are numbers, command names and error codes: never a user's text. */

import type { Totals } from "../../shared/counters.ts";
import { billOf, overview, sumOf } from "../router/overview.ts";
import { COMMON_HEADERS, type RouteContext } from "./http.ts";

type Sample = readonly [labels: string, value: number];

const TOTALS: Readonly<Record<keyof Totals, readonly [name: string, help: string]>> = {
  commands: ["commands_processed", "Commands run"],
  hits: ["keyspace_hits", "Keys that reading commands found"],
  misses: ["keyspace_misses", "Keys that reading commands did not find"],
  expired: ["expired_keys", "Keys deleted on expiry"],
  evicted: ["evicted_keys", "Keys evicted under maxmemory"],
  bytesIn: ["input_bytes", "Bytes of commands' arguments"],
  bytesOut: ["output_bytes", "Bytes of replies"],
  connections: ["connections_received", "Connections accepted"],
  requests: ["worker_requests", "Worker requests that reached an object"],
  calls: ["object_calls", "Calls to objects"],
  messages: ["socket_messages", "WebSocket messages to objects"],
  rowsRead: ["rows_read", "SQLite rows read"],
  rowsWritten: ["rows_written", "SQLite rows written"],
  activeSeconds: ["object_active_seconds", "Seconds in which an object did anything"],
};

function family(name: string, help: string, samples: readonly Sample[] | number): string {
  const lines = (typeof samples === "number" ? [["", samples] as const] : samples).map(
    ([labels, value]) => `reddo_${name}${labels && `{${labels}}`} ${value}\n`,
  );
  return `# HELP reddo_${name} ${help}.\n# TYPE reddo_${name} ${name.endsWith("_total") ? "counter" : "gauge"}\n${lines.join("")}`;
}

export async function metrics(c: RouteContext): Promise<Response> {
  const figures = await overview(c.var.cluster, true);
  const { counters, shards, hubs, keyspace } = figures;
  const bill = billOf(figures);
  const byShard = (value: (shard: (typeof shards)[number]) => number) =>
    shards.map((shard): Sample => [`shard="${shard.id}"`, value(shard)]);
  const byDb = (figure: "keys" | "expiring" | "bytes") =>
    keyspace.map((census): Sample => [`db="${census.db}"`, census[figure]]);
  const families = [
    ...Object.entries(TOTALS).map(([total, [name, help]]) =>
      family(`${name}_total`, help, counters.totals[total as keyof Totals]),
    ),
    family(
      "commands_total",
      "Calls of each command",
      Array.from(counters.commands, ([name, { calls }]): Sample => [`cmd="${name}"`, calls]),
    ),
    family(
      "errors_total",
      "Error replies by code",
      Array.from(counters.errors, ([code, count]): Sample => [`code="${code}"`, count]),
    ),
    family(
      "connected_clients",
      "Open connections",
      sumOf(hubs, ({ connections }) => connections),
    ),
    family(
      "blocked_clients",
      "Clients in a blocking command",
      sumOf(shards, ({ waiting }) => waiting.clients),
    ),
    family("db_keys", "Keys in each database", byDb("keys")),
    family("db_keys_expiring", "Keys with an expiry", byDb("expiring")),
    family("db_bytes", "Bytes that count against maxmemory", byDb("bytes")),
    family(
      "shard_stored_bytes",
      "Storage that each shard occupies",
      byShard(({ bytes }) => bytes),
    ),
    family(
      "shard_commands_total",
      "Commands that each shard ran",
      byShard(({ counters }) => counters.totals.commands),
    ),
    family("estimated_cost_dollars", "At list prices, since the counters were reset", [
      ['provider="cloudflare"', bill.cloudflare],
      ['provider="upstash"', bill.upstash],
    ]),
  ];
  return new Response(families.join(""), {
    headers: { ...COMMON_HEADERS, "content-type": "text/plain; version=0.0.4; charset=utf-8" },
  });
}
