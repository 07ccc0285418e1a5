/** Watches the tasks that a shard answers: it counts them, logs the slow ones, and shows them to MONITOR. */

import { type Bytes, bytes, EMPTY } from "../../shared/bytes.ts";
import { KiB, MAX_SHARDS } from "../../shared/limits.ts";
import { isError } from "../../shared/reply.ts";
import type { Argv } from "../engine/args.ts";
import type { Result } from "../engine/execute.ts";
import { commands } from "../engine/table.ts";
import type { Tally } from "../engine/tally.ts";
import { isBlocked, type Outcome, type Task } from "../engine/task.ts";
import type { Delivery } from "../hub/protocol.ts";
import { readFact, writeFact } from "../storage/migrations.ts";
import { Statistics } from "../storage/statistics.ts";
import { HotKeys } from "./hot-keys.ts";
import type { Parts } from "./parts.ts";
import type { BatchRequest, HotKey, Progress, SlowEntry } from "./protocol.ts";

/** How a task went. It lacks for one that was refused without being run. */
export interface Measured extends Pick<Result, "tally" | "reads" | "writes"> {
  readonly milliseconds: number;
}

/** A script's steps count as work at this rate, at which one is about as costly as reading a row. */
const STEPS_PER_ROW = 2500;
const HOT_KEYS_SHOWN = 20;
const HOT_KEYS_SAVE_MS = 10_000;
const [MULTI, EXEC] = [[bytes("MULTI")], [bytes("EXEC")]];

export class Observer {
  readonly statistics: Statistics;
  readonly #parts: Parts;
  readonly #hotKeys: HotKeys;
  /** The latest first. Read when it is first needed. */
  #slowLog: SlowEntry[] | undefined;
  #slowLogChanged = false;
  #hotKeysSavedAt = -Infinity;

  constructor(parts: Parts) {
    const { host } = parts;
    this.#parts = parts;
    this.statistics = new Statistics(host, () => this.#save());
    const saved = readFact<{ keys: HotKey[]; at: number }>(host.sql, "hot keys");
    this.#hotKeys = new HotKeys(host.random, saved?.keys ?? [], saved?.at ?? host.clock.now());
  }

  noteUse(db: number, key: Bytes, now: number): void {
    this.#hotKeys.note(db, key, now);
  }

  /** A coordinator also sees the uses of other shards' keys. */
  hotKeys(): HotKey[] {
    const parts = this.#parts;
    return this.#hotKeys
      .top(Infinity, parts.host.clock.now())
      .filter(({ key }) => parts.owns(key))
      .slice(0, HOT_KEYS_SHOWN);
  }

  get slowLog(): SlowEntry[] {
    this.#slowLog ??= readFact<SlowEntry[]>(this.#parts.host.sql, "slow log") ?? [];
    return this.#slowLog;
  }

  reset(what: "statistics" | "slow log"): void {
    if (what === "statistics") this.statistics.reset();
    else {
      this.#slowLog = [];
      writeFact(this.#parts.host.sql, "slow log", []);
    }
  }

  noteBatch({ tasks, bytes, opensRequest }: BatchRequest, { outcomes, replyBytes }: Progress): void {
    const { totals } = this.statistics;
    totals.requests += opensRequest ? 1 : 0;
    totals.bytesIn += Math.round((bytes * outcomes.length) / tasks.length);
    totals.bytesOut += replyBytes;
    this.statistics.saveIfDue();
  }

  note(task: Task, outcome: Outcome, measured: Measured | undefined, address: string): void {
    const { statistics } = this;
    const { totals } = statistics;
    const counts = statistics.command("argv" in task ? commands.resolve(task.argv).name : "exec");
    const failed = !isBlocked(outcome) && isError(outcome);
    if (failed && !measured?.tally.hasCounted(outcome)) statistics.error(outcome);
    if (!measured) {
      counts.rejected++;
      return;
    }
    // A blocked command that runs again was counted when it came.
    if (!("waiter" in task)) {
      counts.calls++;
      totals.commands += "argv" in task ? 1 : task.queued.length;
    }
    const { tally, milliseconds } = measured;
    counts.failed += failed ? 1 : 0;
    counts.microseconds += milliseconds * 1000;
    totals.hits += tally.hits;
    totals.misses += tally.misses;
    totals.expired += tally.expired;
    if (tally.nested) this.#noteNested(tally);
    this.#logIfSlow(task, measured, address);
  }

  #noteNested({ nested, nestedErrors }: Tally): void {
    for (const [name, { calls, failed, rejected }] of nested ?? []) {
      const counts = this.statistics.command(name);
      counts.calls += calls;
      counts.failed += failed;
      counts.rejected += rejected;
    }
    for (const [code, count] of nestedErrors ?? []) this.statistics.errors(code, count);
  }

  /** As in Redis, administrative commands are left out. */
  monitorLines(task: Task, address: string): Delivery[] {
    if ("waiter" in task) return [];
    const now = this.#parts.host.clock.now();
    const prefix = `${(now / 1000).toFixed(6)} [${task.db} ${address}]`;
    return ("argv" in task ? [task.argv] : [MULTI, ...task.queued, EXEC])
      .filter((argv) => !commands.resolve(argv).flags.includes("admin"))
      .map((argv) => ({
        kind: "monitor",
        channel: EMPTY,
        payload: bytes(`${prefix} ${abridge(argv, 128, KiB).map(quoted).join(" ")}`),
      }));
  }

  /** The clock stands still while Cloudflare computes, so work puts a command in the log as time does. */
  #logIfSlow(task: Task, { reads, writes, tally, milliseconds }: Measured, address: string): void {
    const { settings, host } = this.#parts;
    const [timeLimit, workLimit] = [settings["slowlog-log-slower-than"], settings["slowlog-log-more-work-than"]];
    let rows = reads;
    if (writes && writes.extents.size > 0) for (const { pages } of writes.extents.values()) rows += pages.size;
    const tookLong = timeLimit >= 0 && milliseconds * 1000 >= timeLimit;
    if (!tookLong && !(workLimit >= 0 && rows + tally.scriptSteps / STEPS_PER_ROW >= workLimit)) return;

    const { slowLog } = this;
    const id = Math.max((slowLog[0]?.id ?? 0) + MAX_SHARDS, Math.floor(host.clock.now() / 1000) * MAX_SHARDS + host.id);
    const argv = abridge("argv" in task ? task.argv : EXEC.concat(task.queued.map((queued) => queued[0]!)), 32, 128);
    slowLog.unshift({
      id,
      at: host.clock.now(),
      microseconds: milliseconds * 1000,
      rows,
      steps: tally.scriptSteps,
      argv,
      address,
    });
    slowLog.splice(settings["slowlog-max-len"]);
    this.#slowLogChanged = true;
    this.statistics.saveSoon();
  }

  #save(): void {
    const { sql, clock } = this.#parts.host;
    if (this.#slowLogChanged) writeFact(sql, "slow log", this.slowLog);
    this.#slowLogChanged = false;
    if (clock.now() - this.#hotKeysSavedAt < HOT_KEYS_SAVE_MS) return;
    this.#hotKeysSavedAt = clock.now();
    writeFact(sql, "hot keys", { keys: this.hotKeys(), at: clock.now() });
  }
}

function abridge(argv: Argv, mostArguments: number, mostBytes: number): Bytes[] {
  const shown = argv.length > mostArguments ? argv.slice(0, mostArguments - 1) : argv;
  // Joined rather than sliced, since a slice would keep the whole argument in memory.
  const cut = (argument: Bytes) =>
    bytes([argument.slice(0, mostBytes), `... (${argument.length - mostBytes} more bytes)`].join(""));
  const rest = shown === argv ? [] : [bytes(`... (${argv.length - shown.length} more arguments)`)];
  return [...shown.map((argument) => (argument.length > mostBytes ? cut(argument) : argument)), ...rest];
}

const ESCAPES: Readonly<Record<string, string>> = {
  "\n": "n",
  "\r": "r",
  "\t": "t",
  "\x07": "a",
  "\b": "b",
  '"': '"',
  "\\": "\\",
};

const quoted = (argument: Bytes) =>
  `"${argument.replace(/[^ !#-[\]-~]/g, (byte) => `\\${ESCAPES[byte] ?? `x${byte.charCodeAt(0).toString(16).padStart(2, "0")}`}`)}"`;
