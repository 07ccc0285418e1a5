/** The tables of a shard, by storage format. */

import type { Address, Topology } from "../../shared/topology.ts";
import { type Migration, migrate, writeFact } from "../storage/migrations.ts";
import { PAGE_SCHEMA } from "../storage/page-table.ts";
import { RECORD_SCHEMA } from "../storage/record-table.ts";
import type { Sql } from "../storage/sql.ts";
import { DECISION_SCHEMA } from "./decisions.ts";
import { INTEREST_SCHEMA } from "./interests.ts";
import { PREPARED_SCHEMA } from "./participant.ts";

export const SHARD_MIGRATIONS: readonly Migration[] = [
  (sql) => {
    for (const schema of [RECORD_SCHEMA, PAGE_SCHEMA, PREPARED_SCHEMA, DECISION_SCHEMA, INTEREST_SCHEMA])
      sql.run(schema);
  },
];

/** Makes blank storage that of a shard. */
export function formatShard(sql: Sql, address: Address, topology: Topology, born: number): void {
  migrate(sql, SHARD_MIGRATIONS);
  writeFact(sql, "address", address);
  writeFact(sql, "topology", topology);
  writeFact(sql, "born", born);
}
