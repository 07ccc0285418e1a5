/** The shape of one database: which objects it has, and what each owns. */

import type { SlotRange } from "./slots.ts";

export interface Topology {
  /** Rises whenever a slot changes its owner. */
  readonly epoch: number;
  /** Orders keys within a slot. Drawn once, so that nobody outside can predict it. */
  readonly seed: number;
  readonly ranges: readonly SlotRange[];
  readonly hubs: number;
}

export const DEFAULT_DATABASE = "default";

/** A shard or a hub. Directories are named by their database alone. */
export interface Address {
  readonly database: string;
  readonly id: number;
}

export const objectName = ({ database, id }: Address): string => `${database}/${id}`;

export function parseObjectName(name: string): Address {
  const slash = name.lastIndexOf("/");
  return { database: name.slice(0, slash), id: Number(name.slice(slash + 1)) };
}
