/** The keys used most of late. */

import { count } from "../format.ts";
import { useAdmin } from "../loading.ts";
import { KEY_COLUMNS, type ReportedKey } from "../parts/key-columns.tsx";
import { Bar, Page } from "../parts/layout.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { Table } from "../parts/table.tsx";

const POLL_MS = 5000;

export function HotKeys() {
  const report = useAdmin<{ keys: (ReportedKey & { uses: number })[] }>("hotkeys", POLL_MS);
  return (
    <Page title="Hot keys" about="Estimated uses, which halve every minute. Opening a key here is a use too.">
      <Loaded from={report}>
        {({ keys }) => (
          <div class="card">
            {keys.length === 0 ? (
              <Empty title="No key is in heavy use">Keys appear here within seconds of being read or written.</Empty>
            ) : (
              <Table
                rows={keys}
                identify={({ db, key }) => JSON.stringify([db, key])}
                columns={[
                  ...KEY_COLUMNS,
                  {
                    title: "Uses",
                    kind: "figure",
                    cell: ({ uses }) => (
                      <Bar value={uses} most={keys[0]!.uses}>
                        {count(uses)}
                      </Bar>
                    ),
                  },
                ]}
              />
            )}
          </div>
        )}
      </Loaded>
    </Page>
  );
}
