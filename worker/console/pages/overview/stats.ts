/** The answer of /admin/stats, and the rates between two of them. */

import type { Totals } from "../../../../shared/counters.ts";
import type { estimateBill } from "../../../../shared/prices.ts";

export interface Stats {
  readonly now: number;
  readonly since: number;
  readonly totals: Totals;
  readonly commands: Readonly<Record<string, { calls: number; failed: number; rejected: number }>>;
  readonly errors: Readonly<Record<string, number>>;
  readonly bytes: number;
  readonly keyspace: readonly { db: number; keys: number; expiring: number }[];
  readonly clients: { connected: number; subscribed: number; blocked: number };
  readonly shards: readonly { id: number; totals: Totals }[];
  readonly bill: ReturnType<typeof estimateBill>;
}

export const POLL_MS = 2000;

/** `null` where counters have gone back: they were reset, or an object lost what it had not saved. */
function growth(before: Stats | undefined, after: Stats, total: keyof Totals): number | null {
  const grown = before?.since === after.since ? after.totals[total] - before.totals[total] : -1;
  return grown < 0 ? null : grown;
}

export function commandRate(after: Stats, before: Stats | undefined): number | null {
  const commands = growth(before, after, "commands");
  return commands === null || after.now <= before!.now ? null : (commands * 1000) / (after.now - before!.now);
}

export function hitRate(after: Stats, before: Stats | undefined): number | null {
  const [hits, misses] = [growth(before, after, "hits"), growth(before, after, "misses")];
  return hits === null || misses === null || hits + misses === 0 ? null : hits / (hits + misses);
}
