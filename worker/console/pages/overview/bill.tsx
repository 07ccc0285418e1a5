/** What the estimated bill is made of, and what watching it adds. */

import { newTotals } from "../../../../shared/counters.ts";
import { estimateBill } from "../../../../shared/prices.ts";
import { count, dollars, size } from "../../format.ts";
import { Card } from "../../parts/layout.tsx";
import { Table } from "../../parts/table.tsx";
import { POLL_MS, type Stats } from "./stats.ts";

const METERS = [
  ["requests", "Worker requests"],
  ["calls", "Calls to objects"],
  ["messages", "Socket messages"],
  ["rowsRead", "Rows read"],
  ["rowsWritten", "Rows written"],
  ["activeSeconds", "Seconds awake"],
] as const;

export function Bill({ stats: { totals, bill, bytes, shards } }: { stats: Stats }) {
  const rows = [
    ...METERS.map(([meter, name]) => ({ name, used: count(totals[meter]), cost: bill.parts[meter]! })),
    { name: "Storage", used: size(bytes), cost: bill.parts.storage! },
  ];
  const callsAnHour = (shards.length * 3_600_000) / POLL_MS;
  const watching = estimateBill({ ...newTotals(), calls: callsAnHour, activeSeconds: callsAnHour }, 0, 0).cloudflare;
  return (
    <Card
      title="Cloudflare bill"
      about={`An estimate at the list prices of ${bill.pricesAsOf}, before free allowances.`}
    >
      <Table
        rows={rows}
        columns={[
          { title: "Meter", cell: ({ name }) => name },
          { title: "Used", kind: "figure", cell: ({ used }) => used },
          {
            title: "Cost",
            kind: "figure",
            cell: ({ cost }) => `$${cost.toFixed(bill.cloudflare < 1 ? 6 : 2)}`,
          },
        ]}
      />
      <p class="note">
        This page runs no commands, but its polling keeps the shards awake. While it is in view, about{" "}
        {dollars(watching)} an hour of this estimate is its own.
      </p>
    </Card>
  );
}
