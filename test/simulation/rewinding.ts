/** Gives the simulation's objects a history, and what their shells do for a restore. */

import { openPeriod } from "../../worker/directory/periods.ts";
import { Restorer } from "../../worker/directory/restorer.ts";
import { notRun } from "../../worker/engine/errors/service.ts";
import { SHARD_METHODS } from "../../worker/shard/protocol.ts";
import { Rewinder } from "../../worker/shard/rewinder.ts";
import { isBlank, readFact } from "../../worker/storage/migrations.ts";
import { createHistory } from "../support/history.ts";

/** `error(shard)` is how far from the time asked for that shard's bookmark lands. */
export const rewinding = (error) => ({
  storage(node, now) {
    const { sql } = node;
    const { run, transaction } = sql;
    const history = createHistory(now, () => error(node.id));
    let uncommitted;
    sql.run = (...write) => {
      const changes = run(...write);
      if (uncommitted) uncommitted.push(write);
      else history.record(...write);
      return changes;
    };
    sql.transaction = (body) => {
      if (uncommitted) return body();
      uncommitted = [];
      try {
        transaction(body);
        for (const write of uncommitted) history.record(...write);
      } finally {
        uncommitted = undefined;
      }
    };
    node.history = history.api;
    node.beginSession = () => history.beginSession({ run, rows: sql.rows });
  },

  shard(node, host, start, restart) {
    const { id, sql, clock, directory, setAlarm } = host;
    node.beginSession();
    const ringAlarm = () => setAlarm(clock.now());
    const rewinder = new Rewinder({
      address: { id },
      sql,
      isAllowed: true,
      history: node.history,
      directory,
      ringAlarm,
      restart,
    });
    let opening;
    const open = () =>
      (opening ??= rewinder.admit().then(start, (cause) => {
        opening = undefined;
        throw new Error(`simulated refusal: ${cause.message}`);
      }));
    const served = (method) => [method, async (...args) => (await open())[method](...args)];
    return Object.assign(rewinder, Object.fromEntries(SHARD_METHODS.map(served)), {
      run: (batches) =>
        open().then(
          (core) => core.run(batches),
          (cause) => batches.map(({ tasks }) => ({ outcomes: tasks.map(() => notRun(cause)), replyBytes: 0 })),
        ),
      alarm: async () => isBlank(sql) || (await open()).alarm(),
    });
  },

  directory(core, host) {
    const { sql, now } = host;
    if (!readFact(sql, "periods")) openPeriod(sql, now(), readFact(sql, "topology"));
    const restorer = new Restorer({ ...host, disconnect: async () => {} });
    const move = core.advance.bind(core);
    Object.assign(core, {
      restore: (...args) => restorer.restore(...args),
      restoreTurn: () => restorer.restoreTurn(),
      restoreReport: () => restorer.restoreReport(),
      advance: async () => (await restorer.advance()) || move(),
    });
  },
});
