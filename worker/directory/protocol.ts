/** What anybody may ask of a database's directory. */

import type { Access, User } from "../../shared/access.ts";
import type { Topology } from "../../shared/topology.ts";

export interface DirectoryApi {
  /** Throws if the database has been deleted. */
  topology(): Promise<Topology>;
  /** `undefined` if the database has been deleted. */
  access(): Promise<Access | undefined>;
  /** Answers `undefined`, and changes nothing, unless the access is still at `version`. */
  setUsers(version: number, users: readonly User[]): Promise<Access | undefined>;
  rotateTokens(): Promise<Access>;
  /** The count can only rise. */
  raiseHubs(hubs: number): Promise<Topology>;
  /** Makes the database. The default one makes itself when it is first asked for. */
  provision(shards: number | undefined): Promise<Access>;
  /** Ends all access at once, and frees the storage of the database's objects soon after. */
  destroy(): Promise<void>;

  /** Of the default database's directory only, which keeps the list of all: each name with its id. */
  databases(): Promise<[name: string, database: string][]>;
  /** Answers false if the name is taken. */
  register(name: string, database: string): Promise<boolean>;
  unregister(name: string, database: string): Promise<void>;
}
