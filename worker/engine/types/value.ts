/** What every data type has in common. A type sees its body, never an argument list, a page or SQL. */

import type { Bytes } from "../../../shared/bytes.ts";
import { KiB } from "../../../shared/limits.ts";
import type { Body } from "../../storage/body.ts";
import type { KeyEvent } from "../events.ts";
import type { Settings } from "../settings.ts";

/** As stored in records. Code 0 is the placeholder of a watched key that is missing. */
export const TYPE_CODES = {
  none: 0,
  string: 1,
  list: 2,
  set: 3,
  zset: 4,
  hash: 5,
  stream: 6,
  "ReJSON-RL": 7,
  "MBbloom--": 8,
} as const;

export type TypeName = keyof typeof TYPE_CODES;

const TYPE_NAMES = Object.keys(TYPE_CODES) as TypeName[];

export const typeNameOf = (code: number): TypeName => TYPE_NAMES[code]!;

/** No setting makes a record hold more than this inline. */
export const MAX_INLINE_BYTES = 64 * KiB;

export interface ValueContext {
  readonly now: number;
  readonly settings: Settings;
  /** For `seededHash`. */
  readonly seed: number;
  /** From 0 to 1, exclusive. A repeated attempt draws the same numbers. */
  random(): number;
  notify(event: KeyEvent, key: Bytes): void;
}

/** One key's value for the length of one command. Its changes are saved when the command ends. */
export abstract class Value {
  readonly body: Body;
  protected readonly context: ValueContext;

  constructor(body: Body, context: ValueContext) {
    this.body = body;
    this.context = context;
  }

  /** A value that a command leaves empty is deleted. */
  abstract get isEmpty(): boolean;

  /** Redis's name for it, as OBJECT ENCODING answers. */
  abstract get encoding(): string;

  /** Called by the alarm once `body.sweepAt` has passed. Removes a bounded slice of what expired, and sets it anew. */
  sweep?(): void;
}

export interface ValueType<T extends Value = Value> {
  readonly typeName: TypeName;
  new (body: Body, context: ValueContext): T;
}
