/** What shards and hubs count. Plain data, which routers sum. */

import type { ErrorReply } from "./reply.ts";

export const newTotals = () => ({
  commands: 0,
  hits: 0,
  misses: 0,
  expired: 0,
  evicted: 0,
  /** Of commands' arguments, and of their replies. */
  bytesIn: 0,
  bytesOut: 0,
  connections: 0,
  /** What Cloudflare bills: Worker requests, calls to objects, socket messages to them, rows, and time awake. */
  requests: 0,
  calls: 0,
  messages: 0,
  rowsRead: 0,
  rowsWritten: 0,
  /** Seconds in which the object did anything at all. */
  activeSeconds: 0,
});

export type Totals = ReturnType<typeof newTotals>;

export const newCommandCounts = () => ({ calls: 0, microseconds: 0, rejected: 0, failed: 0 });

export interface Counters {
  /** Unix milliseconds. */
  readonly since: number;
  readonly totals: Totals;
  readonly commands: Map<string, ReturnType<typeof newCommandCounts>>;
  /** By the error's first word. */
  readonly errors: Map<string, number>;
}

export const newCounters = (since: number): Counters => ({
  since,
  totals: newTotals(),
  commands: new Map(),
  errors: new Map(),
});

function addInto<T extends Record<string, number>>(sum: T, part: T): T {
  for (const name of Object.keys(sum) as (keyof T)[]) sum[name] = (sum[name]! + part[name]!) as T[keyof T];
  return sum;
}

export function sumCounters(parts: readonly Counters[]): Counters {
  const sum = newCounters(Math.min(...parts.map(({ since }) => since)));
  for (const { totals, commands, errors } of parts) {
    addInto(sum.totals, totals);
    for (const [name, counts] of commands)
      sum.commands.set(name, addInto(sum.commands.get(name) ?? newCommandCounts(), counts));
    for (const [code, count] of errors) sum.errors.set(code, (sum.errors.get(code) ?? 0) + count);
  }
  return sum;
}

/** The word by which an error is counted. */
export const errorCode = ({ text }: ErrorReply): string => /^[A-Z][A-Z\d_]{0,31}(?= |$)/.exec(text)?.[0] ?? "ERR";
