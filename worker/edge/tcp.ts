/**
 * The RESP port. The edge reads a connection's commands only until one authenticates it. From then on it carries
 * bytes to and from a hub over one WebSocket, so a connection costs one subrequest however long it lives.
 */

import { type Bytes, bytes, EMPTY, fromArray, toArray } from "../../shared/bytes.ts";
import { sleep, systemClock } from "../../shared/clock.ts";
import { AUTHENTICATE_WITHIN_MS, KiB, MAX_UNAUTHENTICATED_BYTES } from "../../shared/limits.ts";
import { logError } from "../../shared/log.ts";
import { asErrorReply, error, OK, type Reply, ReplyError, status } from "../../shared/reply.ts";
import { ProtocolError, RespReader } from "../../shared/resp-reader.ts";
import { encodeResp } from "../../shared/resp-writer.ts";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";
import { Args, type Argv } from "../engine/args.ts";
import { helloNeedsAuth, noAuth, wrongPassword } from "../engine/errors/server.ts";
import { notRun } from "../engine/errors/service.ts";
import { commands } from "../engine/table.ts";
import type { Env } from "../env.ts";
import { authenticate, CLOSED, grantOf } from "../router/auth.ts";
import { clusterOf } from "../router/cluster.ts";
import { type Credentials, isHttp, readAuth, readHello } from "../router/handshake.ts";
import { Issuer, type Principal } from "../router/tokens.ts";
import { respEndpoint } from "./endpoint.ts";
import { HttpError } from "./http.ts";
import { openHubSocket } from "./hubs.ts";
import { Relay, signal } from "./relay.ts";

/** Throws unless the credentials are good. */
type LogIn = (credentials: Credentials) => Promise<Principal>;
/** Answers the next chunk, or `undefined` at the end. */
type Input = () => Promise<Uint8Array | undefined>;

/** Who the client is, and what it has sent from its authenticating command on. */
interface Admission {
  readonly principal: Principal;
  readonly sent: Bytes;
}

/** How long a client that is being disconnected has to read why. */
const LINGER_MS = 5000;
const MAX_REFUSALS = 100;

export async function serveResp(socket: Socket, env: Env, context: ExecutionContext): Promise<void> {
  const relay = new Relay(socket.writable);
  const input = inputOf(socket);
  const reply = (value: Reply) => relay.write(toArray(encodeResp(value, 2)));
  try {
    if (!env.REDDO_TOKEN) throw new ReplyError(CLOSED);
    const open = (database: string) => clusterOf(env, database, context);
    const logIn: LogIn = async (credentials) => {
      const principal = await authenticate(credentials, open(DEFAULT_DATABASE), open);
      if (!principal) throw wrongPassword();
      await grantOf(open(principal.database), principal);
      return principal;
    };
    const admittedAs = env.REDDO_OPEN_RESP === "true" ? Issuer.of(env.REDDO_TOKEN).root : undefined;
    const admission = admittedAs ? { principal: admittedAs, sent: EMPTY } : await inTime(admit(input, logIn, reply));
    if (!admission) return;
    const ends = await socket.opened;
    const address = ends.remoteAddress ?? "unknown:0";
    const visitor = { address, endpoint: respEndpoint(env, ends), relayed: true, admittedAs };
    const hub = await openHubSocket(env, open(admission.principal.database), visitor);
    await carry(input, relay, hub, admission.sent);
  } catch (cause) {
    if (cause instanceof ReplyError || cause instanceof HttpError) reply(error(cause.message));
    else {
      logError("connection failed", cause);
      reply(notRun(cause));
    }
  } finally {
    await Promise.race([Promise.all([relay.close(), discard(input)]), sleep(systemClock, LINGER_MS)]);
  }
}

function inTime<T>(admitting: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = () => reject(new ReplyError(`NOAUTH no AUTH within ${AUTHENTICATE_WITHIN_MS / 1000} seconds`));
    admitting.then(resolve, reject).finally(systemClock.after(AUTHENTICATE_WITHIN_MS, late));
  });
}

/** A connection that is reset has ended like any other. A socket allows one read at a time, so callers share it. */
function inputOf(socket: Socket): Input {
  const reader: ReadableStreamDefaultReader<Uint8Array> = socket.readable.getReader();
  let reading: Promise<Uint8Array | undefined> | undefined;
  const arrive = (chunk?: Uint8Array) => {
    reading = undefined;
    return chunk;
  };
  return () => {
    reading ??= reader.read().then(
      ({ value }) => arrive(value),
      () => arrive(),
    );
    return reading;
  };
}

/** Closing with input unread would reset the connection, and a client that is still sending would lose the reason. */
async function discard(input: Input): Promise<void> {
  while (await input());
}

/** Answers `undefined` if the client leaves first. */
async function admit(input: Input, logIn: LogIn, reply: (value: Reply) => void): Promise<Admission | undefined> {
  const reader = new RespReader();
  let refusals = 0;
  for (let chunk = await input(); chunk; chunk = await input()) {
    reader.feed(fromArray(chunk));
    for (let argv = reader.next(); argv; argv = reader.next()) {
      if (isHttp(argv[0]!)) return undefined;
      const verdict = await judge(argv, logIn);
      if ("principal" in verdict)
        return { principal: verdict.principal, sent: bytes(encodeResp(argv, 2) + reader.unread()) };
      reply(verdict.reply);
      if (verdict.reply === OK || ++refusals === MAX_REFUSALS) return undefined;
    }
    if (reader.unread().length > MAX_UNAUTHENTICATED_BYTES) {
      throw new ProtocolError(`a command before AUTH is at most ${MAX_UNAUTHENTICATED_BYTES / KiB} KiB`);
    }
  }
  return undefined;
}

/** Only QUIT is answered OK. */
async function judge(argv: Argv, logIn: LogIn): Promise<{ principal: Principal } | { reply: Reply }> {
  try {
    const { name } = commands.resolve(argv);
    if (name === "quit" || name === "reset") return { reply: name === "quit" ? OK : status("RESET") };
    if (name !== "auth" && name !== "hello") throw noAuth();
    const args = new Args(name, argv, 1);
    const credentials = name === "auth" ? readAuth(args) : readHello(args).credentials;
    if (!credentials) throw helloNeedsAuth();
    return { principal: await logIn(credentials) };
  } catch (cause) {
    return { reply: asErrorReply(cause) };
  }
}

/** Resolves when either side has gone. */
async function carry(input: Input, relay: Relay, hub: WebSocket, sent: Bytes): Promise<void> {
  let pause: PromiseWithResolvers<void> | undefined;
  relay.attach(hub);
  hub.addEventListener("message", ({ data }) => {
    if (typeof data !== "string") relay.write(new Uint8Array(data));
    else if (data === "pause") pause ??= Promise.withResolvers();
    else {
      pause?.resolve();
      pause = undefined;
    }
  });
  const hubClosed = new Promise((resolve) => {
    hub.addEventListener("close", resolve);
    hub.addEventListener("error", resolve);
  });

  const forward = async () => {
    let chunk = sent === EMPTY ? await input() : toArray(sent);
    for (; chunk && hub.readyState === WebSocket.OPEN; chunk = await input()) {
      hub.send(chunk);
      if (pause) await pause.promise;
    }
    signal(hub, "end");
    await hubClosed;
  };
  await Promise.race([forward(), hubClosed, relay.broken]);
  if (hub.readyState === WebSocket.OPEN) hub.close(1000);
}
