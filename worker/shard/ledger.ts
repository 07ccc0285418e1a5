/** This shard's ledger of two-phase commits, by which a restore finds a torn one. shared/ledger.ts says how. */

import type { Bytes } from "../../shared/bytes.ts";
import { EMPTY_LEDGER, entryOf, type Ledger, sumOf } from "../../shared/ledger.ts";
import { readFact, writeFact } from "../storage/migrations.ts";
import type { Sql } from "../storage/sql.ts";

export const readLedger = (sql: Sql): Ledger => readFact<Ledger>(sql, "ledger") ?? EMPTY_LEDGER;

/** Must run inside the commit that it records. */
export function post(sql: Sql, transaction: Bytes, participants: readonly number[]): void {
  writeFact(sql, "ledger", sumOf([readLedger(sql), ...participants.map((shard) => entryOf(transaction, shard))]));
}
