/** List prices in US dollars, without free allowances or plans' monthly fees, and the bill that follows from them. */

import type { Totals } from "./counters.ts";

export const PRICES = {
  asOf: "2026-12",
  cloudflare: {
    perMillion: {
      requests: 0.3,
      calls: 0.15,
      messages: 0.15 / 20,
      rowsRead: 0.001,
      rowsWritten: 1,
      activeSeconds: 12.5 * 0.128,
    },
    perGbMonth: 0.2,
  },
  upstash: { perMillionCommands: 2, perGbMonth: 0.25 },
} as const;

const SECONDS_PER_MONTH = 30 * 24 * 60 * 60;

/** For what was counted in that many seconds, with that much stored throughout. */
export function estimateBill(totals: Totals, storedBytes: number, seconds: number) {
  const { perMillion, perGbMonth } = PRICES.cloudflare;
  const gbMonths = (storedBytes / 1e9) * (seconds / SECONDS_PER_MONTH);
  const metered = Object.entries(perMillion).map(
    ([name, price]) => [name, (totals[name as keyof Totals] * price) / 1e6] as const,
  );
  const parts: Record<string, number> = { ...Object.fromEntries(metered), storage: gbMonths * perGbMonth };
  return {
    pricesAsOf: PRICES.asOf,
    seconds,
    cloudflare: Object.values(parts).reduce((sum, part) => sum + part, 0),
    parts,
    upstash: (totals.commands * PRICES.upstash.perMillionCommands) / 1e6 + gbMonths * PRICES.upstash.perGbMonth,
  };
}
