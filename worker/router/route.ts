/** Where a task goes, and what it may run beside. */

import type { Bytes } from "../../shared/bytes.ts";
import { MAX_COMMAND_BYTES, MAX_CROSS_SHARD_KEYS, MAX_KEY_BYTES } from "../../shared/limits.ts";
import { ReplyError } from "../../shared/reply.ts";
import type { SlotMap } from "../../shared/slots.ts";
import type { Argv } from "../engine/args.ts";
import { type Command, mayWrite, roams } from "../engine/command.ts";
import { commandTooLong, keyTooLong } from "../engine/errors/general.ts";
import { CROSS_SHARD_TOO_WIDE } from "../engine/errors/service.ts";
import { commands } from "../engine/table.ts";
import type { Task, TransactionTask } from "../engine/task.ts";

export interface Route {
  /** The lowest shard among the keys, which coordinates if there are several. */
  readonly shard: number;
  readonly keys: readonly Bytes[];
  readonly crossesShards: boolean;
  /** It may touch any key, publish, or wait: everything before it must be done, and nothing after it begun. */
  readonly exclusive: boolean;
  readonly publishes: boolean;
  /** It has a script's text, which it may be the first to store; it names a script by its SHA1. */
  readonly bringsScript: boolean;
  readonly namesScript: boolean;
  /** If not, it is safe to send twice. */
  readonly writes: boolean;
  /** About its size in a call. */
  readonly bytes: number;
}

/** What an argument adds to a call beside its bytes. */
const ARGUMENT_OVERHEAD = 4;

export const argvBytes = (argv: Argv): number => argv.reduce((sum, { length }) => sum + length + ARGUMENT_OVERHEAD, 0);

const runsAlone = (command: Command, argv: Argv) => roams(command, argv) || command.flags.includes("blocking");

const bringsScript = ({ name }: Command) => name === "eval" || name === "eval_ro";
const namesScript = ({ name }: Command) => name === "evalsha" || name === "evalsha_ro";

/** Throws if the command passes a limit. */
export function routeCommand(command: Command, argv: Argv, slots: SlotMap): Route {
  const home = command.slot ? slots.rangeOf(command.slot(argv)).shard : undefined;
  const traits = {
    exclusive: runsAlone(command, argv),
    publishes: command.channels === true,
    bringsScript: bringsScript(command),
    namesScript: namesScript(command),
    writes: mayWrite(command),
  };
  return route(command.keys.find(argv), argvBytes(argv), traits, slots, home);
}

export function routeTransaction({ queued, watches }: TransactionTask, slots: SlotMap): Route {
  const resolved = queued.map((argv) => ({ argv, command: commands.resolve(argv) }));
  const keys = resolved.flatMap(({ argv, command }) => command.keys.find(argv)).concat(watches.map(({ key }) => key));
  const traits = {
    exclusive: resolved.some(({ argv, command }) => runsAlone(command, argv)),
    publishes: resolved.some(({ command }) => command.channels),
    bringsScript: resolved.some(({ command }) => bringsScript(command)),
    namesScript: resolved.some(({ command }) => namesScript(command)),
    writes: resolved.some(({ command }) => mayWrite(command)),
  };
  const size = queued.reduce((sum, argv) => sum + argvBytes(argv), argvBytes(watches.map(({ key }) => key)));
  return route(keys, size, traits, slots, undefined);
}

type Traits = Omit<Route, "shard" | "keys" | "crossesShards" | "bytes">;

function route(
  keys: readonly Bytes[],
  bytes: number,
  { exclusive, publishes, bringsScript, namesScript, writes }: Traits,
  slots: SlotMap,
  home: number | undefined,
): Route {
  if (bytes > MAX_COMMAND_BYTES) throw commandTooLong();
  let [lowest, highest] = [Infinity, -1];
  for (const key of keys) {
    if (key.length > MAX_KEY_BYTES) throw keyTooLong();
    const owner = slots.ownerOf(key);
    lowest = Math.min(lowest, owner);
    highest = Math.max(highest, owner);
  }
  // The coordinator would refuse it too, but only after it had spent the memory.
  if (highest > lowest && keys.length > MAX_CROSS_SHARD_KEYS && new Set(keys).size > MAX_CROSS_SHARD_KEYS)
    throw new ReplyError(CROSS_SHARD_TOO_WIDE.text);
  const shard = keys.length > 0 ? lowest : (home ?? slots.shards[0]!);
  return {
    shard,
    keys,
    crossesShards: highest > lowest,
    exclusive,
    publishes,
    bringsScript,
    namesScript,
    writes,
    bytes,
  };
}

/** A task on its way, with the index of its reply. */
export interface Routed {
  readonly index: number;
  readonly task: Task;
  readonly route: Route;
}
