/** Transaction commands. The hub queues a transaction, and the engine runs it as one task. */

import { command, type Declarations, onConnection } from "../command.ts";
import { allKeys } from "../key-specs.ts";
import { watchKey } from "../watch.ts";

/** WATCH key…. The hub sends this on, keeps the versions that it answers, and tells its client OK. */
const watch = command({ arity: -2, flags: ["fast", "noscript", "may_replicate"], keys: allKeys }, (db, args) =>
  args.rest().map((key) => watchKey(db, key)),
);

export const transactionCommands: Declarations = {
  multi: onConnection({ arity: 1, flags: ["fast"] }),
  exec: onConnection({ arity: 1, flags: [] }),
  discard: onConnection({ arity: 1, flags: ["fast"] }),
  watch: { ...watch, runs: "connection" },
  unwatch: onConnection({ arity: 1, flags: ["fast"] }),
};
