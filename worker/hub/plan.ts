/** Decides what a session does with each command, given the state that the commands before it have left. */

import { bytes, EMPTY } from "../../shared/bytes.ts";
import { asErrorReply, NULL_ARRAY } from "../../shared/reply.ts";
import { type Argv, keywordOf } from "../engine/args.ts";
import type { Command } from "../engine/command.ts";
import { discardedBecause, noAuth, onlySubscribing, watchInsideMulti } from "../engine/errors/server.ts";
import { authorize } from "../engine/permissions.ts";
import { commands } from "../engine/table.ts";
import { runOnConnection } from "./commands/index.ts";
import { subscriptionCount } from "./commands/pubsub.ts";
import type { Session, Step } from "./session.ts";
import { begin, discard, endTransaction, enqueue, exec } from "./transaction.ts";

export function plan(session: Session, argv: Argv, isJson: boolean): Step {
  const { state } = session;
  const wasInTransaction = state.transaction !== undefined;
  const { statistics } = session.host;
  try {
    const command = commands.resolve(argv);
    session.lastCommand = command.name;
    const step = planCommand(session, command, argv, isJson);
    // Shards count what they run.
    const isQueued = wasInTransaction && state.transaction;
    if (command.runs !== "shard" && command.name !== "exec" && command.name !== "watch" && !isQueued) {
      statistics.totals.commands++;
      statistics.command(command.name).calls++;
      statistics.saveIfDue();
    }
    return step;
  } catch (cause) {
    const reply = asErrorReply(cause);
    const known = commands.find(argv[0]!);
    if (known) statistics.command(known.name).rejected++;
    statistics.error(reply);
    if (!state.transaction) return { reply };
    state.transaction.failed = true;
    if (keywordOf(argv[0]!) !== "EXEC") return { reply };
    endTransaction(state);
    return { reply: discardedBecause(reply.text).reply };
  } finally {
    if (wasInTransaction || state.transaction) session.host.changed(session);
  }
}

function planCommand(session: Session, command: Command, argv: Argv, isJson: boolean): Step {
  const { state } = session;
  const { name } = command;
  const { principal, grant } = state;
  if (!principal && !command.flags.includes("no_auth")) throw noAuth();
  if (principal?.scope) session.rateLimit.spend(principal.scope.rate, session.host.cluster.clock.now());
  if (grant) authorize(grant, command, argv);

  // RESP2 cannot tell a message from a reply, so a subscriber's commands are few.
  if (!isJson && state.protocol === 2 && subscriptionCount(state) > 0) {
    if (name === "ping" && argv.length <= 2) return { reply: [bytes("pong"), argv[1] ?? EMPTY] };
    if (!/^(quit|reset|ping|[ps]?(un)?subscribe)$/.test(name)) throw onlySubscribing(name);
  }

  const caller = {
    db: state.db,
    ...(grant && { grant }),
    ...(!isJson && state.protocol === 3 && { resp3: true as const }),
  };
  if (name === "multi") return begin(state);
  if (name === "discard") return discard(state);
  if (name === "exec") return exec(session, caller, isJson);
  if (state.transaction && name === "watch") return { reply: watchInsideMulti().reply };
  if (state.transaction && name !== "quit" && name !== "reset")
    return enqueue(session, state.transaction, command, argv);

  if (command.runs === "connection") return () => runOnConnection(session, command, argv, isJson);
  const task = { ...caller, argv };
  if (!command.flags.includes("blocking")) return task;
  return () => (session.hasEnded && !state.relayed ? NULL_ARRAY : session.runAlone(task));
}
