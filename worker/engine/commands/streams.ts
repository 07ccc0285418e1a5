/** Stream commands. */

import type { Declarations } from "../command.ts";
import { streamEntryCommands } from "./stream-entries.ts";
import { streamGroupCommands } from "./stream-groups.ts";
import { streamInfoCommands } from "./stream-info.ts";
import { streamPendingCommands } from "./stream-pending.ts";
import { streamReadCommands } from "./stream-reads.ts";

export const streamCommands: Declarations = {
  ...streamEntryCommands,
  ...streamReadCommands,
  ...streamGroupCommands,
  ...streamPendingCommands,
  ...streamInfoCommands,
};
