/** The overview: what the database is doing now. Its history begins when the page is opened. */

import { useRef } from "preact/hooks";
import { compact, count, dateAndTime, dollars, percent, size } from "../../format.ts";
import { useLoad } from "../../loading.ts";
import { useAsk } from "../../parts/ask.tsx";
import { Bar, Button, Card, Facts, Page } from "../../parts/layout.tsx";
import { Empty, Loaded } from "../../parts/states.tsx";
import { Table } from "../../parts/table.tsx";
import { callOnce } from "../../redis.ts";
import { admin, useSession } from "../../session.ts";
import { Bill } from "./bill.tsx";
import { Chart } from "./chart.tsx";
import { commandRate, hitRate, POLL_MS, type Stats } from "./stats.ts";

const SAMPLES = 150;
const COMMANDS_SHOWN = 8;
const BYTE_STEPS = Array.from({ length: 44 }, (_, power) => 2 ** power);

export function Overview() {
  const { token } = useSession();
  const ask = useAsk();
  const samples = useRef<Stats[]>([]);
  const sample = async () => {
    const stats = await admin<Stats>(token, "GET", "stats");
    samples.current = [
      ...samples.current.filter(({ now }) => now < stats.now && now > stats.now - SAMPLES * POLL_MS),
      stats,
    ];
    return samples.current;
  };
  const history = useLoad(sample, [], POLL_MS);
  const latest = history.data?.at(-1);
  const reset = () =>
    ask({
      title: "Reset the counters?",
      about: "INFO, /metrics and the bill start again from zero. No key is touched.",
      action: "Reset",
      isDestructive: true,
      run: () => callOnce(token, "CONFIG", "RESETSTAT").then(history.reload),
    });
  return (
    <Page
      title="Overview"
      about={latest ? `Counted since ${dateAndTime(latest.since)}.` : "\u00a0"}
      actions={<Button onClick={reset}>Reset counters</Button>}
    >
      <Loaded from={history}>
        {(all) => (
          <>
            <Summary stats={latest!} />
            <Charts samples={all} />
            <div class="columns">
              <Commands stats={latest!} />
              <Bill stats={latest!} />
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Summary({ stats: { keyspace, clients, totals, errors } }: { stats: Stats }) {
  const sum = (figures: number[]) => count(figures.reduce((a, b) => a + b, 0));
  const facts = {
    Keys: sum(keyspace.map(({ keys }) => keys)),
    Commands: count(totals.commands),
    Errors: sum(Object.values(errors)),
    Clients: count(clients.connected),
    Blocked: count(clients.blocked),
    Expired: count(totals.expired),
    Evicted: count(totals.evicted),
    "Data in": size(totals.bytesIn),
    "Data out": size(totals.bytesOut),
  };
  return (
    <div class="card summary">
      <Facts facts={facts} />
    </div>
  );
}

function Charts({ samples }: { samples: readonly Stats[] }) {
  const times = samples.map(({ now }) => now);
  const each = (figure: (stats: Stats, before: Stats | undefined) => number | null) =>
    samples.map((stats, i) => figure(stats, samples[i - 1]));
  const costs = [
    { name: "Cloudflare", values: each(({ bill }) => bill.cloudflare) },
    { name: "at Upstash", values: each(({ bill }) => bill.upstash) },
  ];
  return (
    <div class="columns">
      <Chart title="Commands a second" times={times} series={[{ values: each(commandRate) }]} format={compact} />
      <Chart title="Hit rate" times={times} series={[{ values: each(hitRate) }]} format={percent} top={1} />
      <Chart
        title="Storage"
        times={times}
        series={[{ values: each(({ bytes }) => bytes) }]}
        format={size}
        steps={BYTE_STEPS}
      />
      <Chart title="Estimated cost so far" times={times} series={costs} format={dollars} />
    </div>
  );
}

function Commands({ stats }: { stats: Stats }) {
  const rows = Object.entries(stats.commands)
    .sort(([, a], [, b]) => b.calls - a.calls)
    .slice(0, COMMANDS_SHOWN);
  return (
    <Card title="Busiest commands" about="The console's other pages are clients too, and count here.">
      {rows.length === 0 ? (
        <Empty title="No commands yet">
          Try one on the <a href="#/command-line">command line</a>.
        </Empty>
      ) : (
        <Table
          rows={rows}
          columns={[
            { title: "Command", cell: ([name]) => <code>{name.toUpperCase().replace("|", " ")}</code> },
            {
              title: "Calls",
              kind: "figure",
              cell: ([, { calls }]) => (
                <Bar value={calls} most={rows[0]![1].calls}>
                  {count(calls)}
                </Bar>
              ),
            },
            { title: "Errors", kind: "figure", cell: ([, { failed, rejected }]) => count(failed + rejected) },
          ]}
        />
      )}
    </Card>
  );
}
