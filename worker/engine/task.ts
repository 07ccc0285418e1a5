/** What the engine is asked to run, and what comes of it. Plain data: both cross RPC. */

import type { Grant } from "../../shared/access.ts";
import type { Bytes } from "../../shared/bytes.ts";
import { isTagged, type Reply } from "../../shared/reply.ts";
import type { Argv } from "./args.ts";
import type { TypeName } from "./types/value.ts";

/** One atomic step: a command, or a transaction. */
export type Task = CommandTask | TransactionTask;

export interface Caller {
  readonly db: number;
  readonly grant?: Grant;
  /** Present for a RESP3 client, whose scripts' replies keep their types. */
  readonly resp3?: true;
}

export interface CommandTask extends Caller {
  readonly argv: Argv;
  /** The waiter that this blocking command retries for, which may have been given its turn at a key. */
  readonly waiter?: string;
}

export interface TransactionTask extends Caller {
  readonly queued: readonly Argv[];
  readonly watches: readonly Watch[];
}

/** The transaction runs only if the key still has this version, which WATCH answered. */
export interface Watch {
  readonly db: number;
  readonly key: Bytes;
  readonly version: number;
}

/** A key that a blocked command waits for. */
export interface Awaited {
  readonly key: Bytes;
  readonly type: TypeName;
  /** Where the right type is not enough: a command on this key alone that answers null while there is nothing to do. */
  readonly probe?: Argv;
  /** Whether to wake when the key is missing or of another type, so that the command can fail. */
  readonly wakesOnRemoval?: boolean;
}

export interface Blocked {
  readonly kind: "blocked";
  readonly awaited: readonly Awaited[];
  /** 0 for ever. */
  readonly timeoutMs: number;
  /** The command to run on waking, if not the same: XREAD's `$` must keep the meaning it had. */
  readonly retry?: Argv;
}

export type Outcome = Reply | Blocked;

export const isBlocked = (outcome: Outcome): outcome is Blocked =>
  isTagged(outcome as Reply) && (outcome as { kind: string }).kind === "blocked";
