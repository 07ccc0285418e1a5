/** AUTH, HELLO, SELECT, RESET and QUIT. */

import { bytes } from "../../../shared/bytes.ts";
import { fields, OK, status } from "../../../shared/reply.ts";
import { REDIS_VERSION } from "../../../shared/version.ts";
import { helloNeedsAuth, wrongPassword } from "../../engine/errors/server.ts";
import { authenticate, type Credentials, readAuth, readHello } from "../../router/auth.ts";
import type { Session } from "../session.ts";
import { initialSettings } from "../state.ts";
import { checkClientName } from "./client.ts";
import type { ConnectionHandlers } from "./handler.ts";
import { unsubscribeAll } from "./pubsub.ts";

function logIn({ host, state }: Session, credentials: Credentials): void {
  if (!authenticate(host.env, credentials)) throw wrongPassword();
  state.authenticated = true;
}

export const connectionHandlers: ConnectionHandlers = {
  auth(session, args) {
    logIn(session, readAuth(args));
    return OK;
  },

  hello(session, args) {
    const { state } = session;
    const { protocol = state.protocol, credentials, name = state.name } = readHello(args);
    checkClientName(name);
    if (credentials) logIn(session, credentials);
    if (!state.authenticated) throw helloNeedsAuth();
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
    return status("RESET");
  },

  quit(session) {
    session.quitting = true;
    return OK;
  },
};
