/**
 * Puts a database back as it was at a time, by the platform's point-in-time recovery. The directory's alarm does it.
 *
 * The platform rewinds one object at a time, each to approximately the time asked for. So the shards do not land on
 * one instant, and a restore must find out whether they agree. The directory itself is never rewound: revoked tokens
 * stay revoked, and epochs and step numbers go on rising.
 *
 * 1. **Halt.** Every shard restarts. A shard that starts asks the directory first, and serves nobody while a restore
 *    runs. Each gives its bookmarks: of the present, of the time, and of a few times just before it.
 * 2. **Rewind.** Every shard that had slots at the time asks the platform for its bookmark.
 * 3. **Inspect.** They restart, and say what they hold. If each has the slots that it should and their ledgers
 *    balance, no move and no commit is there in part. If not, it is back to 2 with the next earlier time.
 * 4. **Undo**, if no time will do or a stage keeps failing: every shard asks for the bookmark of the present.
 * 5. **Resume.** The shards take the old slot map under a new epoch and forget their subscriptions, and the hubs close
 *    their sockets. Then the directory commits that topology, which ends the restore. What was prepared at the time is
 *    settled as after any crash.
 *
 * A stage is stored before its first call and is safe to repeat, so after a crash of anybody the alarm runs it again.
 * Each has a *turn*, which a shard checks with the directory, so that a late call of an earlier stage does nothing.
 */

import { balanceOf } from "../../shared/ledger.ts";
import { describeError } from "../../shared/log.ts";
import type { RestoreReport } from "../../shared/restore.ts";
import { SlotMap } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { Halted, RestoreApi } from "../shard/protocol.ts";
import { deleteFact, readFact, writeFact } from "../storage/migrations.ts";
import type { Sql } from "../storage/sql.ts";
import { closePeriod, MARGIN_MS, openPeriod, type Period, periodAt, recordBalance } from "./periods.ts";
import type { RestorerApi } from "./protocol.ts";

export interface RestorerHost {
  readonly sql: Sql;
  now(): number;
  shard(id: number): RestoreApi;
  /** Closes every client's socket. */
  disconnect(): Promise<unknown>;
  /** Makes the alarm ring. */
  wake(): void;
}

type Outcome = Extract<RestoreReport, { state: "restored" | "refused" }>;

interface Restore {
  readonly stage: "halt" | "rewind" | "inspect" | "undo" | "resume";
  /** The time asked for, and then those to fall back on. */
  readonly times: readonly number[];
  readonly attempt: number;
  readonly allowsTorn: boolean;
  readonly period: Period;
  /** Those that have ever stored anything. */
  readonly shards: readonly (Omit<Halted, "stored"> & { readonly id: number })[];
  readonly outcome?: Outcome;
}

const FALLBACK_SECONDS = [0, 1, 2, 4, 8, 16, 32];
/** In a row. With the alarm's pauses they take some minutes, which clients should not wait out for ever. */
const MAX_FAILURES = 100;

const iso = (time: number) => new Date(time).toISOString();

export class Restorer implements RestorerApi {
  readonly #host: RestorerHost;
  #failure: string | undefined;
  #failures = 0;

  constructor(host: RestorerHost) {
    this.#host = host;
  }

  get isRunning(): boolean {
    return this.#restore !== undefined;
  }

  async restore(at: number, allowsTorn: boolean): Promise<string | undefined> {
    const { sql, now, wake } = this.#host;
    if (this.isRunning) return "a restore is running already";
    if (readFact(sql, "plan")) return "slots are being moved; wait until that is done";
    const period = periodAt(sql, at, now());
    if (typeof period === "string") return period;
    const times = (allowsTorn ? [0] : FALLBACK_SECONDS)
      .map((seconds) => at - seconds * 1000)
      .filter((time) => time >= period.from + MARGIN_MS);
    closePeriod(sql, now());
    this.#enter({ stage: "halt", times, attempt: 0, allowsTorn, period, shards: [] });
    wake();
    return undefined;
  }

  async restoreTurn(): Promise<number | undefined> {
    return this.isRunning ? readFact(this.#host.sql, "restore turn") : undefined;
  }

  async restoreReport(): Promise<RestoreReport> {
    const restore = this.#restore;
    if (!restore) return readFact<Outcome>(this.#host.sql, "restore outcome") ?? { state: "none" };
    return { state: "running", at: iso(restore.times[restore.attempt]!), stage: restore.stage, error: this.#failure };
  }

  /** For the alarm. Runs one stage, and answers whether there was one. If it throws, the next alarm runs it again. */
  async advance(): Promise<boolean> {
    const restore = this.#restore;
    if (!restore) return false;
    try {
      await this.#run(restore, (await this.restoreTurn())!);
      this.#failure = undefined;
      this.#failures = 0;
      return true;
    } catch (cause) {
      this.#failure = describeError(cause);
      if (++this.#failures >= MAX_FAILURES && !restore.outcome)
        this.#enter(refused(restore, "undo", `a shard kept failing: ${this.#failure}`));
      throw cause;
    }
  }

  async #run(restore: Restore, turn: number): Promise<void> {
    switch (restore.stage) {
      case "halt":
        return this.#enter(await this.#halt(restore, turn));
      case "rewind":
        await this.#each(rewound(restore), (shard, { past }) => shard.rewind(turn, past[restore.attempt]!));
        return this.#enter({ ...restore, stage: "inspect" });
      case "inspect":
        return this.#enter(await this.#inspect(restore, turn));
      case "undo":
        await this.#each(restore.shards, (shard, { present }) => shard.rewind(turn, present));
        return this.#enter({ ...restore, stage: "resume" });
      case "resume":
        return this.#resume(restore, turn);
    }
  }

  async #halt(restore: Restore, turn: number): Promise<Restore> {
    const members = new SlotMap(this.#topology.ranges).shards.map((id) => ({ id }));
    const answers = await this.#each(members, (shard) => shard.halt(turn, restore.times));
    const halted: Halted[] = [];
    for (const answer of answers) {
      if (answer && "refusal" in answer)
        return refused(restore, "resume", `the platform has no history of a shard at that time: ${answer.refusal}`);
      if (answer) halted.push(answer);
    }
    const balance = balanceOf(halted.map(({ stored }) => stored));
    recordBalance(this.#host.sql, balance);
    const shards = halted.map(({ stored, ...bookmarks }) => ({ ...bookmarks, id: stored.shard }));
    return { ...restore, stage: "rewind", period: { balance, ...restore.period }, shards };
  }

  async #inspect(restore: Restore, turn: number): Promise<Restore> {
    const { period, times, attempt } = restore;
    const answers = await this.#each(rewound(restore), (shard) => shard.inspect(turn));
    const found = answers.filter((stored) => stored !== undefined);
    const slotsAgree = found.every(({ shard, epoch, ranges }) => {
      const owned = period.ranges.filter((range) => range.shard === shard);
      const bounds = (of: typeof ranges) => of.map(({ first, last }) => `${first}-${last}`).join();
      return epoch <= period.epoch && bounds(ranges) === bounds(owned);
    });
    const torn = balanceOf(found) !== period.balance;
    if (slotsAgree && (!torn || restore.allowsTorn))
      return { ...restore, stage: "resume", outcome: { state: "restored", at: iso(times[attempt]!), torn } };
    if (attempt + 1 < times.length) return { ...restore, stage: "rewind", attempt: attempt + 1 };
    const reason = slotsAgree
      ? "a command that wrote to several shards would be restored on only some; choose a quieter time, or allow torn commands"
      : "the shards disagree on their slots; choose a time further from any slot move";
    return refused(restore, "undo", reason);
  }

  async #resume(restore: Restore, turn: number): Promise<void> {
    const { sql, now, disconnect } = this.#host;
    const isRestored = restore.outcome!.state === "restored";
    const change = isRestored ? { epoch: this.#topology.epoch + 1, ranges: restore.period.ranges } : {};
    const topology = () => ({ ...this.#topology, ...change });
    const kept = new Set(rewound(restore).map(({ id }) => id));
    await this.#each(restore.shards, (shard, { id, born }) =>
      shard.resume(turn, isRestored ? { topology: topology(), born, empties: !kept.has(id) } : undefined),
    );
    if (isRestored) await disconnect();
    sql.transaction(() => {
      writeFact(sql, "topology", topology());
      openPeriod(sql, now(), topology());
      writeFact(sql, "restore outcome", restore.outcome);
      deleteFact(sql, "restore");
    });
  }

  /** A shard that has to restart first fails the call in doing so, and is called again. */
  #each<Shard extends { id: number }, T>(
    shards: readonly Shard[],
    order: (api: RestoreApi, shard: Shard) => Promise<T>,
  ) {
    const call = (shard: Shard) => order(this.#host.shard(shard.id), shard);
    return Promise.all(shards.map((shard) => call(shard).catch(() => call(shard))));
  }

  #enter(restore: Restore): void {
    const { sql } = this.#host;
    writeFact(sql, "restore", restore);
    writeFact(sql, "restore turn", (readFact<number>(sql, "restore turn") ?? 0) + 1);
  }

  get #restore(): Restore | undefined {
    return readFact(this.#host.sql, "restore");
  }

  get #topology(): Topology {
    return readFact<Topology>(this.#host.sql, "topology")!;
  }
}

/** The shards that had slots and storage at the time being tried. The others are to be emptied. */
const rewound = ({ shards, period, attempt }: Restore) =>
  shards.filter(({ id, past }) => past[attempt] && period.ranges.some(({ shard }) => shard === id));

const refused = (restore: Restore, stage: Restore["stage"], reason: string): Restore => ({
  ...restore,
  stage,
  outcome: { state: "refused", at: iso(restore.times[0]!), reason },
});
