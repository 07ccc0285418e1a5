/** AUTH, HELLO, SELECT, RESET and QUIT. */

import { bytes } from "../../../shared/bytes.ts";
import { AUTHENTICATE_WITHIN_MS } from "../../../shared/limits.ts";
import { fields, OK, status } from "../../../shared/reply.ts";
import { REDIS_VERSION } from "../../../shared/version.ts";
import { otherDatabase } from "../../engine/errors/permissions.ts";
import { helloNeedsAuth, wrongPassword } from "../../engine/errors/server.ts";
import { authenticate, grantOf } from "../../router/auth.ts";
import { type Credentials, readAuth, readHello } from "../../router/handshake.ts";
import { regrant } from "../guard.ts";
import type { Session } from "../session.ts";
import { initialSettings } from "../state.ts";
import { checkClientName } from "./client.ts";
import type { ConnectionHandlers } from "./handler.ts";
import { unsubscribeAll } from "./pubsub.ts";

/** A connection stays with the database that it was opened for. */
async function logIn(session: Session, credentials: Credentials): Promise<void> {
  const { host, state } = session;
  const principal = await authenticate(credentials, host.cluster, host.clusterOf);
  if (!principal) throw wrongPassword();
  // The error must not tell whether a guess at another database's password was right.
  if (principal.database !== host.cluster.database) throw principal.role === "user" ? wrongPassword() : otherDatabase();
  regrant(session, await grantOf(host.cluster, principal));
  state.principal = principal;
  state.logInBy = undefined;
  host.watchExpiry(session);
}

export const connectionHandlers: ConnectionHandlers = {
  async auth(session, args) {
    await logIn(session, readAuth(args));
    return OK;
  },

  async hello(session, args) {
    const { state } = session;
    const { protocol = state.protocol, credentials, name = state.name } = readHello(args);
    checkClientName(name);
    if (credentials) await logIn(session, credentials);
    if (!state.principal) throw helloNeedsAuth();
    Object.assign(state, { protocol, name });
    return fields({
      server: bytes("redis"),
      version: bytes(REDIS_VERSION),
      proto: protocol,
      id: state.id,
      mode: bytes("standalone"),
      role: bytes("master"),
      modules: [],
    });
  },

  select({ state }, args) {
    state.db = args.db();
    return OK;
  },

  async reset(session) {
    await unsubscribeAll(session);
    Object.assign(session.state, initialSettings(session.state));
    session.state.logInBy ??= session.host.cluster.clock.now() + AUTHENTICATE_WITHIN_MS;
    session.host.watchExpiry(session);
    return status("RESET");
  },

  quit(session) {
    session.quitting = true;
    return OK;
  },
};
