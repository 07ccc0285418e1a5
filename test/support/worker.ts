/** The real Worker, with routes under /__test for what a test cannot do from outside. */

import unsafe from "workerd:unsafe";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";
import { app } from "../../worker/edge/app.ts";
import { shardAt } from "../../worker/env.ts";
import worker, { Directory as RealDirectory, Hub as RealHub, Shard as RealShard } from "../../worker/index.ts";
import { isolateCache } from "../../worker/storage/cache.ts";

/** Local runs keep all objects in one isolate, so these count for all of them. */
const counters = { wakes: 0, calls: 0, rowsRead: 0, rowsWritten: 0, alarmsSet: 0, largestRow: 0 };

const realNow = Date.now;
let clockOffset = 0;
let frozenAt;
Date.now = () => (frozenAt ?? realNow()) + clockOffset;

/** Every so many commits, one fails after it has made its writes. */
const commits = { made: 0, failEvery: 0, failed: 0 };

function count({ storage }) {
  counters.wakes++;
  const { sql } = storage;
  const [exec, setAlarm] = [sql.exec.bind(sql), storage.setAlarm.bind(storage)];
  sql.exec = (query, ...values) => {
    const cursor = exec(query, ...values);
    const rows = [...cursor.raw()];
    counters.rowsRead += cursor.rowsRead;
    counters.rowsWritten += cursor.rowsWritten;
    const size = values.reduce((sum, value) => sum + (value?.byteLength ?? 8), 0);
    counters.largestRow = Math.max(counters.largestRow, size);
    return { raw: () => rows, rowsRead: cursor.rowsRead, rowsWritten: cursor.rowsWritten };
  };
  const transactionSync = storage.transactionSync.bind(storage);
  storage.transactionSync = (body) =>
    transactionSync(() => {
      body();
      if (commits.failEvery === 0 || ++commits.made % commits.failEvery !== 0) return;
      commits.failed++;
      throw new Error("injected commit failure");
    });
  storage.setAlarm = (time) => {
    counters.alarmsSet++;
    return setAlarm(Math.max(time - clockOffset, 1));
  };
}

const counted = (Base) =>
  class extends Base {
    constructor(ctx, env) {
      count(ctx);
      super(ctx, env);
    }
  };

export const Hub = counted(RealHub);
export const Directory = counted(RealDirectory);
export class Shard extends counted(RealShard) {
  run(...args) {
    counters.calls++;
    return super.run(...args);
  }
  lock(...args) {
    counters.calls++;
    return super.lock(...args);
  }
  rowsIn(table) {
    return this.ctx.storage.sql.exec(`SELECT count(*) FROM ${table}`).raw()[0][0];
  }
}

const controls = {
  evict: () => unsafe.evictAllDurableObjects(),
  abort: () => unsafe.abortAllDurableObjects(),
  advance(milliseconds) {
    clockOffset += Number(milliseconds);
  },
  /** Needs V8's --expose-gc. */
  collect: () => globalThis.gc(),
  freeze() {
    frozenAt = realNow();
  },
  failCommits(every) {
    commits.failEvery = Number(every);
    return commits.failed;
  },
  async unfinished(shards, env) {
    const rowsIn = (id, table) => shardAt(env, { database: DEFAULT_DATABASE, id }).rowsIn(table);
    let rows = 0;
    for (let id = 0; id < Number(shards); id++)
      rows += (await rowsIn(id, "prepared")) + (await rowsIn(id, "decisions"));
    return rows;
  },
  counters() {
    const snapshot = { ...counters, cacheBytes: isolateCache.bytes };
    for (const name of Object.keys(counters)) counters[name] = 0;
    return snapshot;
  },
};

export default {
  ...worker,
  async fetch(request, env, ctx) {
    const [, name, argument] = /^https?:\/\/[^/]+\/__test\/(\w+)\/?(.*)/.exec(request.url) ?? [];
    return name ? Response.json((await controls[name](argument, env)) ?? null) : app.fetch(request, env, ctx);
  },
};
