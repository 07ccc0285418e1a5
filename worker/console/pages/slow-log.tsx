/** The commands that took long, or did much work. */

import { bytes } from "../../../shared/bytes.ts";
import type { WireString } from "../../../shared/client/values.ts";
import { count, dateAndTime } from "../format.ts";
import { useAdmin } from "../loading.ts";
import { useAsk } from "../parts/ask.tsx";
import { Button, Page } from "../parts/layout.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { type Column, Table } from "../parts/table.tsx";
import { Text } from "../parts/text.tsx";
import { callOnce, fromWire } from "../redis.ts";
import { useSession } from "../session.ts";

interface Entry {
  readonly at: number;
  readonly microseconds: number;
  readonly rows: number;
  readonly steps: number;
  readonly argv: readonly WireString[];
}

const POLL_MS = 5000;

const COLUMNS: readonly Column<Entry>[] = [
  { title: "Command", cell: ({ argv }) => <Text value={bytes(argv.map(fromWire).join(" "))} most={Infinity} /> },
  { title: "When", kind: "minor", cell: ({ at }) => dateAndTime(at) },
  { title: "Time", kind: "figure", cell: ({ microseconds }) => `${count(microseconds / 1000)} ms` },
  { title: "Rows", kind: "figure", cell: ({ rows }) => count(rows) },
  { title: "Script steps", kind: "minor", cell: ({ steps }) => count(steps) },
];

export function SlowLog() {
  const { token } = useSession();
  const ask = useAsk();
  const log = useAdmin<{ entries: Entry[] }>("slowlog", POLL_MS);
  const clear = () =>
    ask({
      title: "Clear the slow log?",
      about: "Its entries are deleted on every shard.",
      action: "Clear",
      isDestructive: true,
      run: () => callOnce(token, "SLOWLOG", "RESET").then(log.reload),
    });
  return (
    <Page
      title="Slow log"
      about="Cloudflare's clock stands still during computation, so work counts as well as time."
      actions={
        <Button disabled={!log.data?.entries.length} onClick={clear}>
          Clear log
        </Button>
      }
    >
      <Loaded from={log}>
        {({ entries }) => (
          <div class="card">
            {entries.length > 0 ? (
              <Table rows={entries} columns={COLUMNS} />
            ) : (
              <Empty title="Nothing has been slow">
                A command is logged when it reaches <code>slowlog-log-slower-than</code> or{" "}
                <code>slowlog-log-more-work-than</code>.
              </Empty>
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}
