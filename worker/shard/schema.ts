/** The tables of a shard, by storage format. */

import type { Migration } from "../storage/migrations.ts";
import { PAGE_SCHEMA } from "../storage/page-table.ts";
import { RECORD_SCHEMA } from "../storage/record-table.ts";
import { DECISION_SCHEMA } from "./decisions.ts";
import { INTEREST_SCHEMA } from "./interests.ts";
import { PREPARED_SCHEMA } from "./participant.ts";

export const SHARD_MIGRATIONS: readonly Migration[] = [
  (sql) => {
    for (const schema of [RECORD_SCHEMA, PAGE_SCHEMA, PREPARED_SCHEMA, DECISION_SCHEMA, INTEREST_SCHEMA])
      sql.run(schema);
  },
];
