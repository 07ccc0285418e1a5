/** The names of a deployment's databases. Objects are named by a database's id, so a name can be used again at once. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";
import type { Sql } from "../storage/sql.ts";

export const REGISTRY_SCHEMA = "CREATE TABLE databases (name BLOB PRIMARY KEY, id BLOB NOT NULL) WITHOUT ROWID";

const LIST = "SELECT name, id FROM databases";
const ADD = "INSERT OR IGNORE INTO databases VALUES (?, ?)";
const REMOVE = "DELETE FROM databases WHERE name = ? AND id = ?";

export const listDatabases = (sql: Sql): [string, string][] => [
  [DEFAULT_DATABASE, DEFAULT_DATABASE],
  ...sql.rows<[Bytes, Bytes]>(LIST),
];

export const addDatabase = (sql: Sql, name: string, id: string): boolean =>
  name !== DEFAULT_DATABASE && sql.run(ADD, bytes(name), bytes(id)) > 0;

export const removeDatabase = (sql: Sql, name: string, id: string): void =>
  void sql.run(REMOVE, bytes(name), bytes(id));
