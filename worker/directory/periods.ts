/** The stretches of time that a database can be restored into: those in which no slot moved and no restore ran. */

import type { Ledger } from "../../shared/ledger.ts";
import type { SlotRange } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import { readFact, writeFact } from "../storage/migrations.ts";
import type { Sql } from "../storage/sql.ts";

export interface Period {
  readonly from: number;
  /** Unset for the present one. */
  readonly until?: number;
  readonly epoch: number;
  readonly ranges: readonly SlotRange[];
  /** Of the shards' ledgers. Unset until the next restore reads it: between restores it does not change. */
  readonly balance?: Ledger;
}

const KEPT_PERIODS = 32;
/** As far back as the platform keeps an object's history. */
const HISTORY_DAYS = 30;
/** A bookmark stands for a time only approximately, so the ends of a period are left alone. */
export const MARGIN_MS = 30_000;

const readPeriods = (sql: Sql) => readFact<Period[]>(sql, "periods") ?? [];
const writePeriods = (sql: Sql, periods: readonly Period[]) => writeFact(sql, "periods", periods.slice(-KEPT_PERIODS));

export function closePeriod(sql: Sql, now: number): void {
  writePeriods(
    sql,
    readPeriods(sql).map((period) => ({ until: now, ...period })),
  );
}

/** A shard without slots deletes its storage, so the periods in which it had some are lost. */
export function openPeriod(sql: Sql, now: number, { epoch, ranges }: Topology): void {
  const members = new Set(ranges.map(({ shard }) => shard));
  const periods = readPeriods(sql);
  const lastLost = periods.findLastIndex((period) => period.ranges.some(({ shard }) => !members.has(shard)));
  // So are those before, whose balance went with that shard's ledger, unless it has been read.
  const kept = periods.filter(
    (period, i) => i > lastLost || (period.balance && period.ranges.every(({ shard }) => members.has(shard))),
  );
  writePeriods(sql, [...kept, { from: now, epoch, ranges }]);
}

export function recordBalance(sql: Sql, balance: Ledger): void {
  writePeriods(
    sql,
    readPeriods(sql).map((period) => ({ balance, ...period })),
  );
}

/** The period that a time lies well inside, or else why there is none. */
export function periodAt(sql: Sql, time: number, now: number): Period | string {
  const oldest = now - HISTORY_DAYS * 86_400_000;
  const windows = readPeriods(sql)
    .map((period) => ({
      period,
      from: Math.max(period.from + MARGIN_MS, oldest),
      until: (period.until ?? now) - MARGIN_MS,
    }))
    .filter(({ from, until }) => from <= until);
  const found = windows.find(({ from, until }) => from <= time && time <= until);
  if (found) return found.period;

  const iso = (time: number) => new Date(time).toISOString();
  const [before, after] = [windows.findLast(({ until }) => until < time), windows.find(({ from }) => from > time)];
  const nearest = [before && iso(before.until), after && iso(after.from)].filter(Boolean).join(" or ");
  const margin = `${MARGIN_MS / 1000} seconds`;
  const reason =
    time < oldest
      ? `history is kept for ${HISTORY_DAYS} days`
      : time > now - MARGIN_MS
        ? `the time must be at least ${margin} ago`
        : `that time is within ${margin} of a slot move or a restore, or before a shard was removed or the database made`;
  return nearest ? `${reason}; the nearest that can be restored is ${nearest}` : reason;
}
