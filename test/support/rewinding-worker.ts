/** The test Worker, on a platform that has point-in-time recovery. */

import { durableSql } from "../../worker/storage/sql.ts";
import { createHistory } from "./history.ts";
import worker, { Directory as TestDirectory, Shard as TestShard } from "./worker.ts";

export { Hub } from "./worker.ts";
export default worker;

const histories = new Map();

function remember({ id, storage }) {
  if (!histories.has(String(id))) histories.set(String(id), createHistory(Date.now));
  const history = histories.get(String(id));
  history.beginSession(durableSql(storage));
  Object.assign(storage, history.api);
  const exec = storage.sql.exec.bind(storage.sql);
  storage.sql.exec = (statement, ...values) => {
    const cursor = exec(statement, ...values);
    // Bound values may share a buffer, which the next statement overwrites.
    if (!/^\s*SELECT/.test(statement)) history.record(statement, ...values.map((value) => value?.slice?.() ?? value));
    return cursor;
  };
}

const remembering = (Base) =>
  class extends Base {
    constructor(ctx, env) {
      remember(ctx);
      super(ctx, env);
    }
  };

export const Shard = remembering(TestShard);
export const Directory = remembering(TestDirectory);
