/** Brings an object's database to the current storage format, and keeps its small named facts. */

import { type Bytes, fromText, toText } from "../../shared/bytes.ts";
import type { Sql } from "./sql.ts";

/** Entry `n` of an object's list turns format `n` into format `n + 1`. Format 0 is an empty database. */
export type Migration = (sql: Sql) => void;

const CREATE_FACTS = "CREATE TABLE IF NOT EXISTS facts (name BLOB PRIMARY KEY, json BLOB NOT NULL) WITHOUT ROWID";
const READ_FACT = "SELECT json FROM facts WHERE name = ?";
const DELETE_FACT = "DELETE FROM facts WHERE name = ?";
const WRITE_FACT = "REPLACE INTO facts VALUES (?, ?)";

/** Whether nothing has ever been stored, or all has been deleted. Asking stores nothing. */
export const isBlank = (sql: Sql): boolean => sql.rows("SELECT 1 FROM sqlite_master WHERE name = 'facts'").length === 0;

export function readFact<T>(sql: Sql, name: string): T | undefined {
  const [row] = sql.rows<[Bytes]>(READ_FACT, fromText(name));
  return row && JSON.parse(toText(row[0]));
}

export function writeFact(sql: Sql, name: string, value: unknown): void {
  sql.run(WRITE_FACT, fromText(name), fromText(JSON.stringify(value)));
}

export const deleteFact = (sql: Sql, name: string): void => void sql.run(DELETE_FACT, fromText(name));

/** Each migration commits together with its new format number, so a crash repeats or skips none. */
export function migrate(sql: Sql, migrations: readonly Migration[]): void {
  sql.run(CREATE_FACTS);
  const stored = readFact<number>(sql, "format") ?? 0;
  if (stored > migrations.length) {
    throw new Error(
      `This data has storage format ${stored}, but this version of Reddo reads formats up to ${migrations.length}. ` +
        "Upgrade Reddo; the data has not been touched.",
    );
  }
  for (let format = stored; format < migrations.length; format++) {
    sql.transaction(() => {
      migrations[format]!(sql);
      writeFact(sql, "format", format + 1);
    });
  }
}
