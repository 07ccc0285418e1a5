/** Commands about the service. */

import { slotOf } from "../../../shared/slots.ts";
import { type Declarations, gathered, stateless } from "../command.ts";
import { formatInt } from "../numbers.ts";
import { commandContainer } from "./introspection.ts";

/** TIME */
const time = stateless({ arity: 1, flags: ["fast"], note: "The clock counts whole milliseconds." }, ({ now }) => [
  formatInt(Math.floor(now / 1000)),
  formatInt((now % 1000) * 1000),
]);

/** CLUSTER KEYSLOT key */
const keyslot = stateless({ arity: 3, flags: [] }, (_, args) => slotOf(args.bytes()));

export const serverCommands: Declarations = {
  time,
  command: commandContainer,
  cluster: { subcommands: { keyslot } },
  info: gathered({
    arity: -1,
    flags: ["dangerous"],
    note: "Summed over the shards, not at one instant. Not in scripts.",
  }),
};
