/** Holds a session to its principal: its permissions as they are now, its token's expiry, and its rate. */

import type { Grant } from "../../shared/access.ts";
import { bytes } from "../../shared/bytes.ts";
import { ReplyError } from "../../shared/reply.ts";
import { permissionsChanged, tooFast } from "../engine/errors/permissions.ts";
import { authorize } from "../engine/permissions.ts";
import { commands } from "../engine/table.ts";
import { grantOf } from "../router/auth.ts";
import type { Session } from "./session.ts";

const SUBSCRIBING = {
  message: "subscribe",
  pmessage: "psubscribe",
  smessage: "ssubscribe",
  monitor: "monitor",
} as const;

/** Closes the session if its principal no longer counts, or may no longer have its subscriptions. */
export async function review(session: Session): Promise<void> {
  const { state, host } = session;
  const { principal } = state;
  if (!principal) return;
  try {
    const grant = await grantOf(host.cluster, principal);
    if (principal === state.principal) regrant(session, grant);
  } catch (cause) {
    if (!(cause instanceof ReplyError)) throw cause;
    session.expel(cause.message.replace(/^[A-Z]+ /, ""));
  }
}

/** Throws if the session has a subscription that the grant does not allow. */
export function regrant(session: Session, grant: Grant | undefined): void {
  const { state } = session;
  if (grant === state.grant || JSON.stringify(grant) === JSON.stringify(state.grant)) return;
  for (const [kind, name] of Object.entries(SUBSCRIBING)) {
    const argv = [bytes(name), ...state.subscriptions[kind as keyof typeof SUBSCRIBING]];
    if (grant && argv.length > 1) authorize(grant, commands.find(name)!, argv);
  }
  state.grant = grant;
  session.unblock?.(permissionsChanged().reply);
  session.host.changed(session);
}

/** A bucket that holds a second's worth of commands. It need not survive hibernation, by when it would be full. */
export class RateLimit {
  #spent = 0;
  #since = 0;

  spend(rate: number, now: number): void {
    this.#spent = Math.max(this.#spent - ((now - this.#since) * rate) / 1000, 0);
    this.#since = now;
    if (this.#spent + 1 > rate) throw tooFast(rate);
    this.#spent++;
  }
}
