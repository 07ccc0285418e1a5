/** MULTI, EXEC and DISCARD. The hub queues the commands, and sends them on as one task. */

import { type Bytes, EMPTY } from "../../shared/bytes.ts";
import { MAX_BATCH_COMMANDS, MAX_COMMAND_BYTES } from "../../shared/limits.ts";
import { isArray, isTagged, OK, type Reply, status } from "../../shared/reply.ts";
import type { Argv } from "../engine/args.ts";
import type { Command } from "../engine/command.ts";
import { commandTooLong, outOfMemory } from "../engine/errors/general.ts";
import {
  discardWithoutMulti,
  execAbort,
  execWithoutMulti,
  nestedMulti,
  tooManyCommands,
} from "../engine/errors/server.ts";
import { commands } from "../engine/table.ts";
import type { Caller, TransactionTask } from "../engine/task.ts";
import { inTime } from "../router/cluster.ts";
import { argvBytes } from "../router/route.ts";
import { runOnConnection } from "./commands/index.ts";
import type { Session, Step } from "./session.ts";
import type { SessionState } from "./state.ts";

type Transaction = NonNullable<SessionState["transaction"]>;

const QUEUED = status("QUEUED");

export function begin(state: SessionState): Step {
  if (state.transaction) return { reply: nestedMulti().reply };
  state.transaction = { queued: [], bytes: 0, failed: false };
  return { reply: OK };
}

export function enqueue(session: Session, transaction: Transaction, command: Command, argv: Argv): Step {
  if (transaction.queued.length >= MAX_BATCH_COMMANDS) throw tooManyCommands();
  if (transaction.bytes + argvBytes(argv) > MAX_COMMAND_BYTES) throw commandTooLong();
  transaction.bytes += argvBytes(argv);
  transaction.queued.push(argv);
  const asks = command.flags.includes("denyoom") && session.awaitsReply;
  return asks ? () => confirmRoom(session, transaction, command.keys.find(argv)[0] ?? EMPTY) : { reply: QUEUED };
}

/**
 * Redis refuses to queue what there is no room for. Finding that out takes a call, so it is done only for a client
 * that waits to hear. EXEC checks in any case, which also covers a shard that does not answer here.
 */
async function confirmRoom(session: Session, transaction: Transaction, key: Bytes): Promise<Reply> {
  const { cluster } = session.host;
  const ask = async () => cluster.shard((await cluster.layout()).slots.ownerOf(key)).fullness();
  const fullness = await inTime(cluster, "a shard", ask()).catch(() => undefined);
  if (!fullness) return QUEUED;
  transaction.failed = true;
  session.host.changed(session);
  return outOfMemory(fullness).reply;
}

export function discard(state: SessionState): Step {
  if (!state.transaction) throw discardWithoutMulti();
  endTransaction(state);
  return { reply: OK };
}

export function endTransaction(state: SessionState): void {
  state.transaction = undefined;
  state.watches = [];
}

export function exec(session: Session, caller: Caller, isJson: boolean): Step {
  const { transaction, watches } = session.state;
  if (!transaction) throw execWithoutMulti();
  endTransaction(session.state);
  if (transaction.failed) throw execAbort();
  const task = { ...caller, queued: transaction.queued, watches };
  return task.queued.some(isOnConnection) ? () => execWithConnection(session, task, isJson) : task;
}

const isOnConnection = (argv: Argv) => commands.resolve(argv).runs === "connection";

/**
 * Commands on the connection touch no data, so they run once the rest has committed, and their replies are put in
 * their places. SELECT runs in both: it also decides where the commands after it go.
 */
async function execWithConnection(session: Session, task: TransactionTask, isJson: boolean): Promise<Reply> {
  const runsInEngine = (argv: Argv) => !isOnConnection(argv) || commands.resolve(argv).name === "select";
  const result = await session.runAlone({ ...task, queued: task.queued.filter(runsInEngine) });
  if (!isArray(result)) return result;
  const replies: Reply[] = [];
  let next = 0;
  for (const argv of task.queued) {
    const fromEngine = runsInEngine(argv) ? result[next++]! : null;
    const reply = isOnConnection(argv)
      ? await runOnConnection(session, commands.resolve(argv), argv, isJson)
      : fromEngine;
    replies.push(asOneElement(reply));
  }
  return replies;
}

/** Redis lets SUBSCRIBE a b put two elements where the array announced one. Here they are nested instead. */
function asOneElement(reply: Reply): Reply {
  if (!isTagged(reply) || reply.kind !== "sequence") return reply;
  const confirmations = reply.items.map((item) => (isTagged(item) && item.kind === "push" ? item.items : item));
  return confirmations.length === 1 ? confirmations[0]! : confirmations;
}
