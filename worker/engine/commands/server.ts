/** Commands about the service. */

import { type Declarations, gathered, onConnection, stateless } from "../command.ts";
import { formatInt } from "../numbers.ts";

/** TIME */
const time = stateless({ arity: 1, flags: ["fast"], note: "The clock counts whole milliseconds." }, ({ now }) => [
  formatInt(Math.floor(now / 1000)),
  formatInt((now % 1000) * 1000),
]);

export const serverCommands: Declarations = {
  time,
  monitor: onConnection({
    arity: 1,
    flags: ["admin", "dangerous"],
    note: "Shows the commands that reach a shard, in each shard's order, and not those that scripts run.",
  }),
  slowlog: {
    subcommands: {
      get: gathered({
        arity: -2,
        flags: ["admin", "dangerous"],
        note: "The last element is the work done, not a client's name.",
      }),
      len: gathered({ arity: 2, flags: ["admin", "dangerous"] }),
      reset: gathered({ arity: 2, flags: ["admin", "dangerous"] }),
    },
  },
  info: gathered({
    arity: -1,
    flags: ["dangerous"],
    note: "Summed over the shards, not at one instant. Not in scripts.",
  }),
};
