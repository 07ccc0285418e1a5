/** Who may do what in one database. Plain data: the directory stores it, and tasks carry a part of it. */

import type { Bytes } from "./bytes.ts";

export interface KeyRule {
  readonly pattern: Bytes;
  readonly read: boolean;
  readonly write: boolean;
}

/** What a caller is limited to. One who may do everything has none. */
export interface Grant {
  readonly user: Bytes;
  /** ACL rules such as `+@read -keys`, of which the last that fits a command decides. */
  readonly commands: string;
  readonly keys: readonly KeyRule[];
  readonly channels: readonly Bytes[];
  /** Whether it may change nothing at all, not even which scripts are known. */
  readonly readOnly?: true;
}

export interface User extends Grant {
  readonly enabled: boolean;
  /** A hash is SHA-256 in hexadecimal, or `nopass` for any password. The id is what tokens and sessions refer to. */
  readonly passwords: readonly { readonly hash: string; readonly id: string }[];
}

export interface Access {
  readonly version: number;
  /** A token is good while the id in it is this one. */
  readonly tokenIds: { readonly full: string; readonly "read-only": string };
  readonly users: readonly User[];
}

export const randomId = (): string =>
  Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, "0")).join("");
