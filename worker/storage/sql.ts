/** The little that Reddo asks of SQLite. */

import { type Bytes, bytes, fromArray, slice, toArray } from "../../shared/bytes.ts";
import { KiB, MiB } from "../../shared/limits.ts";

/** `Bytes` are bound and read as BLOBs. No table has a TEXT column, since TEXT corrupts what is not UTF-8. */
export type SqlValue = Bytes | number | null;

export interface Sql {
  /** Since this was made, as they are billed. */
  readonly rowsRead: number;
  readonly rowsWritten: number;
  /** Answers the rows written, index entries included. */
  run(statement: string, ...values: SqlValue[]): number;
  rows<Row extends SqlValue[]>(query: string, ...values: SqlValue[]): Row[];
  /** Commits all that `body` writes or, if it throws, nothing. */
  transaction(body: () => void): void;
  /** The bytes that the database occupies. */
  size(): number;
}

/** A statement is finished before the next is bound, so short values can share one buffer: making one each is slow. */
const scratch = new Uint8Array(32 * KiB);
const SHORT_BYTES = 256;

function bind(values: readonly SqlValue[]): (Uint8Array | number | null)[] {
  let used = 0;
  return values.map((value) => {
    if (typeof value !== "string") return value;
    if (value.length > SHORT_BYTES) return toArray(value);
    for (let i = 0; i < value.length; i++) scratch[used++] = value.charCodeAt(i);
    return scratch.subarray(used - value.length, used);
  });
}

export function durableSql(storage: DurableObjectStorage): Sql {
  const { sql } = storage;
  const read = (value: SqlStorageValue) => (value instanceof ArrayBuffer ? fromArray(new Uint8Array(value)) : value);
  const counted = {
    rowsRead: 0,
    rowsWritten: 0,
    run(statement: string, ...values: SqlValue[]) {
      const { rowsWritten } = sql.exec(statement, ...bind(values));
      counted.rowsWritten += rowsWritten;
      return rowsWritten;
    },
    rows<Row>(query: string, ...values: SqlValue[]) {
      const cursor = sql.exec(query, ...bind(values));
      const rows: Row[] = [];
      for (const row of cursor.raw()) rows.push(row.map(read) as Row);
      counted.rowsRead += cursor.rowsRead;
      return rows;
    },
    transaction: (body: () => void) => storage.transactionSync(body),
    size: () => sql.databaseSize,
  };
  return counted;
}

/** Cloudflare refuses rows past 2 MB, so whatever has no bound of its own is stored in pieces of this size. */
const PIECE_BYTES = MiB;

export const toPieces = (value: Bytes): Bytes[] =>
  Array.from({ length: Math.ceil(value.length / PIECE_BYTES) }, (_, i) =>
    slice(value, i * PIECE_BYTES, (i + 1) * PIECE_BYTES),
  );

export const fromPieces = (rows: readonly [Bytes][]): Bytes => bytes(rows.map(([piece]) => piece).join(""));
