/** `Sql` on Node's SQLite, in memory, for tests that run without workerd. It keeps the platform's limit on a row. */

import { DatabaseSync } from "node:sqlite";
import { fromArray, toArray } from "../../shared/bytes.ts";

const MAX_ROW_BYTES = 2_000_000;

/** No table has more than six columns, and a statement may write several rows. */
const largestRow = (values) =>
  Math.max(
    0,
    ...values.map((_, i) => (i % 6 ? 0 : values.slice(i, i + 6).reduce((sum, value) => sum + (value?.length ?? 8), 0))),
  );

export function memorySql() {
  const database = new DatabaseSync(":memory:");
  const statements = new Map();
  const prepare = (text) => {
    if (!statements.has(text)) statements.set(text, database.prepare(text, { returnArrays: true }));
    return statements.get(text);
  };
  const bind = (values) => {
    if (largestRow(values) > MAX_ROW_BYTES) throw new Error("SQLITE_TOOBIG");
    return values.map((value) => (typeof value === "string" ? (value === "" ? NO_BYTES : toArray(value)) : value));
  };

  const sql = {
    /** Rows, not counting index entries. */
    rowsRead: 0,
    rowsWritten: 0,
    /** Called before each transaction commits. Throwing from it rolls the transaction back. */
    beforeCommit() {},
    run(statement, ...values) {
      if (statement.trimStart().startsWith("CREATE")) return database.exec(statement) ?? 0;
      const { changes } = prepare(statement).run(...bind(values));
      sql.rowsWritten += changes;
      return changes;
    },
    rows(query, ...values) {
      const rows = prepare(query).all(...bind(values));
      sql.rowsRead += rows.length;
      return rows.map((row) => row.map((value) => (value instanceof Uint8Array ? fromArray(value) : value)));
    },
    transaction(body) {
      database.exec("BEGIN");
      try {
        body();
        sql.beforeCommit();
        database.exec("COMMIT");
      } catch (cause) {
        database.exec("ROLLBACK");
        throw cause;
      }
    },
    size: () =>
      sql.rows("SELECT (page_count - freelist_count) * 4096 FROM pragma_page_count, pragma_freelist_count")[0][0],
    close: () => database.close(),
  };
  return sql;
}

/** An empty array with no buffer behind it would be bound as NULL. */
const NO_BYTES = new Uint8Array(new ArrayBuffer(1), 0, 0);
