/** How the reports name a key. */

import type { WireString } from "../../../shared/client/values.ts";
import { fromWire } from "../redis.ts";
import { keyLink } from "../route.ts";
import type { Column } from "./table.tsx";
import { Text } from "./text.tsx";

export interface ReportedKey {
  readonly db: number;
  readonly key: WireString;
  readonly shard: number;
}

export const KEY_COLUMNS: readonly Column<ReportedKey>[] = [
  {
    title: "Key",
    cell: ({ db, key }) => (
      <a href={keyLink(db, fromWire(key))}>
        <Text value={fromWire(key)} />
      </a>
    ),
  },
  { title: "DB", kind: "minor", cell: ({ db }) => db },
  { title: "Shard", kind: "minor", cell: ({ shard }) => shard },
];
