/** What anybody may ask of a database's directory. */

import type { Access, User } from "../../shared/access.ts";
import type { RestoreReport } from "../../shared/restore.ts";
import type { SlotRange } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";

export interface MoveProgress {
  readonly topology: Topology;
  readonly moving: { readonly slotsMoved: number; readonly slots: number } | undefined;
}

export interface MoverApi {
  /** To that many shards, or by moving one range. Answers false if a move or a restore is under way. */
  reshard(wanted: number | SlotRange): Promise<boolean>;
  /** Gives half of a shard's slots to a new one, unless a move is under way. */
  split(shard: number): Promise<void>;
  progress(): Promise<MoveProgress>;
  /** From a frozen source's alarm. The step will not be decided after this; the answer shows whether it was before. */
  abandonStep(step: number): Promise<Topology>;
  /** Whether a shard has slots, or a move has a use for it. */
  needsShard(id: number): Promise<boolean>;
}

export interface RestorerApi {
  /** Begins a restore, or answers why it cannot. */
  restore(at: number, allowsTorn: boolean): Promise<string | undefined>;
  /** The number of the stage that a restore is in; `undefined` if none runs. */
  restoreTurn(): Promise<number | undefined>;
  restoreReport(): Promise<RestoreReport>;
}

export interface DirectoryApi extends MoverApi, RestorerApi {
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
