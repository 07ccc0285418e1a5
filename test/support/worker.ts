/** The real Worker, with routes under /__test for what a test cannot do from outside. */

import unsafe from "workerd:unsafe";
import { app } from "../../worker/edge/app.ts";
import worker, { Directory as RealDirectory, Hub as RealHub, Shard as RealShard } from "../../worker/index.ts";
import { isolateCache } from "../../worker/storage/cache.ts";

/** Local runs keep all objects in one isolate, so these count for all of them. */
const counters = { wakes: 0, calls: 0, rowsRead: 0, rowsWritten: 0, alarmsSet: 0, largestRow: 0 };

const realNow = Date.now;
let clockOffset = 0;
Date.now = () => realNow() + clockOffset;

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
}

const controls = {
  evict: () => unsafe.evictAllDurableObjects(),
  abort: () => unsafe.abortAllDurableObjects(),
  advance(milliseconds) {
    clockOffset += Number(milliseconds);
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
    return name ? Response.json((await controls[name](argument)) ?? null) : app.fetch(request, env, ctx);
  },
};
