/** Virtual time. One event runs at a time, to the end of its microtasks, so a seed decides everything. */

import { setImmediate as microtasksDone } from "node:timers/promises";

export function createScheduler() {
  /** Latest first. */
  const queue = [];
  const scheduler = {
    now: Date.UTC(2027, 0),
    /** Wraps each event that belongs to a process. This is where crashes come from. */
    dispatch: (_process, action) => action(),
    /** An event of a process that has died is dropped, so that process never gets past its await. */
    after(delay, action, process) {
      const event = { time: scheduler.now + delay, action, process, cancelled: false };
      queue.splice(queue.findLastIndex(({ time }) => time > event.time) + 1, 0, event);
      return () => {
        event.cancelled = true;
      };
    },
    /** Runs until nothing is left to happen. */
    async run(maxEvents = 100_000) {
      await microtasksDone();
      for (let events = 0; queue.length > 0; events++) {
        if (events > maxEvents) throw new Error("The simulation does not come to rest");
        const { time, action, process, cancelled } = queue.pop();
        if (cancelled || process?.dead) continue;
        scheduler.now = time;
        const step = () => {
          action();
          return microtasksDone();
        };
        await (process ? scheduler.dispatch(process, step) : step());
      }
    },
  };
  return scheduler;
}
