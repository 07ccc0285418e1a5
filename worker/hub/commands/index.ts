/** Runs a command on the connection. */

import { type Reply, ReplyError } from "../../../shared/reply.ts";
import { Args, type Argv } from "../../engine/args.ts";
import type { Command } from "../../engine/command.ts";
import { notRun } from "../../engine/errors/service.ts";
import { authorize } from "../../engine/permissions.ts";
import type { Session } from "../session.ts";
import { clientHandlers } from "./client.ts";
import { clusterHandlers } from "./cluster.ts";
import { connectionHandlers } from "./connection.ts";
import type { ConnectionHandlers } from "./handler.ts";
import { pubsubHandlers } from "./pubsub.ts";
import { watchHandlers } from "./watch.ts";

const HANDLERS: ConnectionHandlers = {
  ...connectionHandlers,
  ...clientHandlers,
  ...clusterHandlers,
  ...pubsubHandlers,
  ...watchHandlers,
};

export async function runOnConnection(session: Session, command: Command, argv: Argv, isJson: boolean): Promise<Reply> {
  try {
    // Again, for a command that was queued in a transaction.
    if (session.state.grant) authorize(session.state.grant, command, argv);
    return await HANDLERS[command.name]!(session, new Args(command.name, argv, command.firstArgument), isJson);
  } catch (cause) {
    return cause instanceof ReplyError ? cause.reply : notRun(cause);
  } finally {
    session.host.changed(session);
  }
}
