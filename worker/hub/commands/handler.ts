/** The handlers of commands that the table declares as running on the connection. */

import type { Reply } from "../../../shared/reply.ts";
import type { Args } from "../../engine/args.ts";
import type { Session } from "../session.ts";

/** Runs when everything before it has been answered, and nothing after it has begun. */
export type ConnectionHandler = (session: Session, args: Args, isJson: boolean) => Reply | Promise<Reply>;

export type ConnectionHandlers = Readonly<Record<string, ConnectionHandler>>;
