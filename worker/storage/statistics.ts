/**
 * An object's counters. Saving them costs a row, so they are saved a second after a hundred commands have gathered.
 * What is unsaved also outlives the object's eviction for as long as its isolate does.
 */

import type { Clock } from "../../shared/clock.ts";
import {
  type Counters,
  errorCode,
  newCommandCounts,
  newCounters,
  newTotals,
  type Totals,
} from "../../shared/counters.ts";
import type { ErrorReply } from "../../shared/reply.ts";
import { readFact, writeFact } from "./migrations.ts";
import type { Sql } from "./sql.ts";

const SAVE_AFTER_COMMANDS = 100;
const SAVE_DELAY_MS = 1000;
/** A script may make up error codes. */
const MAX_ERROR_CODES = 128;
const MAX_KEPT = 512;

interface Saved {
  readonly saves: number;
  readonly since: number;
  readonly totals: Totals;
  readonly commands: [string, ReturnType<typeof newCommandCounts>][];
  readonly errors: [string, number][];
}

/** `saves` tells whether another isolate has had the object since. */
export type KeptCounters = Map<string, { saves: number; counters: Counters; savedCommands: number }>;

export const isolateCounters: KeptCounters = new Map();

export interface StatisticsHost {
  /** Of the object, among all in the isolate. */
  readonly name: string;
  readonly sql: Sql;
  readonly clock: Clock;
  readonly keptCounters: KeptCounters;
  /** Reports a failure that the object goes on from. */
  report(event: string, cause: unknown): void;
}

export class Statistics {
  readonly #host: StatisticsHost;
  readonly #state: NonNullable<ReturnType<KeptCounters["get"]>>;
  readonly #saveMore: (() => void) | undefined;
  #rows: { read: number; written: number } = { read: 0, written: 0 };
  #activeSecond = 0;
  #savePending = false;

  /** `saveMore` is called with each save. */
  constructor(host: StatisticsHost, saveMore?: () => void) {
    this.#host = host;
    this.#saveMore = saveMore;
    const { keptCounters, name } = host;
    const saved = readFact<Saved>(host.sql, "statistics");
    const kept = keptCounters.get(name);
    const counters = saved
      ? {
          since: saved.since,
          totals: { ...newTotals(), ...saved.totals },
          commands: new Map(saved.commands),
          errors: new Map(saved.errors),
        }
      : newCounters(host.clock.now());
    const saves = saved?.saves ?? 0;
    this.#state = kept?.saves === saves ? kept : { saves, counters, savedCommands: counters.totals.commands };
    keptCounters.delete(name);
    if (keptCounters.size >= MAX_KEPT) keptCounters.delete(keptCounters.keys().next().value!);
    keptCounters.set(name, this.#state);
  }

  get totals(): Totals {
    return this.#state.counters.totals;
  }

  snapshot(): Counters {
    this.#countRows();
    return this.#state.counters;
  }

  command(name: string): ReturnType<typeof newCommandCounts> {
    const { commands } = this.#state.counters;
    return commands.get(name) ?? commands.set(name, newCommandCounts()).get(name)!;
  }

  error(reply: ErrorReply): void {
    this.errors(errorCode(reply), 1);
  }

  errors(code: string, count: number): void {
    const { errors } = this.#state.counters;
    if (errors.has(code) || errors.size < MAX_ERROR_CODES) errors.set(code, (errors.get(code) ?? 0) + count);
  }

  /** For each call or message that the object is billed for. */
  billed(what: "calls" | "messages"): void {
    const { totals } = this;
    const second = Math.floor(this.#host.clock.now() / 1000);
    totals[what]++;
    if (second !== this.#activeSecond) totals.activeSeconds++;
    this.#activeSecond = second;
  }

  saveIfDue(): void {
    this.#countRows();
    if (this.totals.commands - this.#state.savedCommands >= SAVE_AFTER_COMMANDS) this.saveSoon();
  }

  saveSoon(): void {
    if (this.#savePending) return;
    this.#savePending = true;
    this.#host.clock.after(SAVE_DELAY_MS, () => {
      this.#savePending = false;
      try {
        this.#save();
      } catch (cause) {
        this.#host.report("statistics unsaved", cause);
      }
    });
  }

  reset(): void {
    this.#countRows();
    this.#state.counters = newCounters(this.#host.clock.now());
    this.#save();
  }

  #save(): void {
    const state = this.#state;
    const { since, totals, commands, errors } = this.snapshot();
    const saved: Saved = { saves: state.saves + 1, since, totals, commands: [...commands], errors: [...errors] };
    writeFact(this.#host.sql, "statistics", saved);
    [state.saves, state.savedCommands] = [saved.saves, totals.commands];
    this.#saveMore?.();
  }

  #countRows(): void {
    const { rowsRead, rowsWritten } = this.#host.sql;
    this.totals.rowsRead += rowsRead - this.#rows.read;
    this.totals.rowsWritten += rowsWritten - this.#rows.written;
    this.#rows = { read: rowsRead, written: rowsWritten };
  }
}
