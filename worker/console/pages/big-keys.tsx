/** The largest keys and prefixes. A survey reads every key's row, so it runs only when asked for. */

import { useState } from "preact/hooks";
import type { WireString } from "../../../shared/client/values.ts";
import { count, countOf, size } from "../format.ts";
import { useAdmin } from "../loading.ts";
import { KEY_COLUMNS, type ReportedKey } from "../parts/key-columns.tsx";
import { Bar, Button, Card, Page } from "../parts/layout.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { type Column, Table } from "../parts/table.tsx";
import { Text } from "../parts/text.tsx";
import { type KeyType, TypeBadge } from "../parts/type-badge.tsx";
import { fromWire } from "../redis.ts";

interface Report {
  readonly keys: (ReportedKey & { type: KeyType; bytes: number })[];
  readonly prefixes: { prefix: WireString; keys: number; bytes: number }[];
  readonly examined: number;
  readonly complete: boolean;
}

export function BigKeys() {
  const [surveys, setSurveys] = useState(0);
  const action = (
    <Button look="primary" onClick={() => setSurveys(surveys + 1)}>
      Run a survey
    </Button>
  );
  return (
    <Page title="Big keys" about="Where the storage goes, by key and by prefix." actions={action}>
      {surveys > 0 ? (
        <Survey key={surveys} />
      ) : (
        <div class="card">
          <Empty title="No survey yet">A survey reads one row for each key, so it runs only when you ask.</Empty>
        </div>
      )}
    </Page>
  );
}

const sizeColumn = (largest: number): Column<{ bytes: number }> => ({
  title: "Size",
  kind: "figure",
  cell: ({ bytes }) => (
    <Bar value={bytes} most={largest}>
      {size(bytes)}
    </Bar>
  ),
});

function Survey() {
  return (
    <Loaded from={useAdmin<Report>("bigkeys")} waiting="Going through the keys…">
      {({ keys, prefixes, examined, complete }) =>
        keys.length === 0 ? (
          <div class="card">
            <Empty title="This database has no keys" />
          </div>
        ) : (
          <>
            <Card
              title="Largest keys"
              about={`Of ${countOf(examined, "key")}${complete ? "." : ", which is not all: larger ones may exist."}`}
            >
              <Table
                rows={keys}
                columns={[
                  ...KEY_COLUMNS,
                  { title: "Type", kind: "minor", cell: ({ type }) => <TypeBadge type={type} /> },
                  sizeColumn(keys[0]!.bytes),
                ]}
              />
            </Card>
            <Card
              title="Largest prefixes"
              about="A prefix ends with the first : / or |, or else before the first digit."
            >
              <Table
                rows={prefixes}
                columns={[
                  { title: "Prefix", cell: ({ prefix }) => <Text value={fromWire(prefix)} /> },
                  { title: "Keys", kind: "figure", cell: ({ keys }) => count(keys) },
                  sizeColumn(prefixes[0]!.bytes),
                ]}
              />
            </Card>
          </>
        )
      }
    </Loaded>
  );
}
