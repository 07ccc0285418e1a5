/** What an attempt has done, for statistics. */

import { errorCode } from "../../shared/counters.ts";
import type { ErrorReply } from "../../shared/reply.ts";
import type { Command } from "./command.ts";

/** A command that is rejected has not run, and is no call. */
export type Fate = "calls" | "failed" | "rejected";

export class Tally {
  /** Keys that commands which only read have looked for. */
  hits = 0;
  misses = 0;
  expired = 0;
  scriptSteps = 0;
  /** Whether a command has written, after which a script is not stopped halfway for lack of room. */
  hasWritten = false;
  /** Of the commands inside a transaction or script, by name; and of their errors, by code. */
  nested: Map<string, Record<Fate, number>> | undefined;
  nestedErrors: Map<string, number> | undefined;
  #lastError: ErrorReply | undefined;

  countNested({ name }: Command, fate: Fate, error?: ErrorReply): void {
    this.nested ??= new Map();
    if (!this.nested.has(name)) this.nested.set(name, { calls: 0, failed: 0, rejected: 0 });
    this.nested.get(name)![fate]++;
    if (!error) return;
    const code = errorCode(error);
    this.nestedErrors ??= new Map();
    this.nestedErrors.set(code, (this.nestedErrors.get(code) ?? 0) + 1);
    this.#lastError = error;
  }

  /** Whether a script has only passed on the error of its last command that failed. */
  hasCounted({ text }: ErrorReply): boolean {
    return this.#lastError !== undefined && text.startsWith(this.#lastError.text);
  }
}
