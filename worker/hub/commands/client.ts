/** CLIENT. */

import type { Bytes } from "../../../shared/bytes.ts";
import { MAX_HUBS } from "../../../shared/limits.ts";
import { OK, verbatim } from "../../../shared/reply.ts";
import type { Args } from "../../engine/args.ts";
import { isClientName, readClientInfo } from "../../engine/commands/connection.ts";
import { notSupported, syntaxError } from "../../engine/errors/general.ts";
import {
  badClientId,
  badClientName,
  badUnblockReason,
  noSuchClient,
  unknownClientType,
} from "../../engine/errors/server.ts";
import { INT64_MAX } from "../../engine/numbers.ts";
import { DEFAULT_USER } from "../../router/auth.ts";
import { everyHub } from "../../router/cluster.ts";
import type { ClientSummary } from "../protocol.ts";
import type { Session } from "../session.ts";
import type { ConnectionHandlers } from "./handler.ts";
import { subscriptionCount } from "./pubsub.ts";

export function checkClientName(name: Bytes): void {
  if (!isClientName(name)) throw badClientName();
}

/** A client's id ends in its hub's. */
const hubOfClient = (id: number) => id % MAX_HUBS;

export function summarize(session: Session): ClientSummary {
  const { state } = session;
  const { id, address, subscriptions, transaction } = state;
  const secondsSince = (time: number) => Math.floor((session.host.cluster.clock.now() - time) / 1000);
  const subscribed = subscriptionCount(state) > 0;
  const facts = {
    id,
    addr: address,
    name: state.name,
    age: secondsSince(state.since),
    idle: secondsSince(session.lastActive),
    flags: `${subscribed ? "P" : ""}${transaction ? "x" : ""}${session.unblock ? "b" : ""}` || "N",
    db: state.db,
    sub: subscriptions.message.size,
    psub: subscriptions.pmessage.size,
    ssub: subscriptions.smessage.size,
    multi: transaction?.queued.length ?? -1,
    watch: state.watches.length,
    omem: session.outlet.backlog,
    cmd: session.lastCommand,
    user: state.grant?.user ?? DEFAULT_USER,
    resp: state.protocol,
    "lib-name": state.library.name,
    "lib-ver": state.library.version,
  };
  const line = `${Object.entries(facts)
    .map(([name, value]) => `${name}=${value}`)
    .join(" ")}\n`;
  return { id, address, subscribed, line };
}

type Filter = (client: ClientSummary) => boolean;

async function findClients({ host: { cluster } }: Session, filters: readonly Filter[]): Promise<ClientSummary[]> {
  const clients = await everyHub(cluster, (hub) => hub.clients());
  return clients.flat().filter((client) => filters.every((passes) => passes(client)));
}

function ofType(type: Bytes): Filter {
  const name = type.toLowerCase();
  if (!["normal", "pubsub", "master", "replica", "slave"].includes(name)) throw unknownClientType(type);
  return ({ subscribed }) => name === (subscribed ? "pubsub" : "normal");
}

const withIds =
  (ids: readonly number[]): Filter =>
  ({ id }) =>
    ids.includes(id);
const atAddress =
  (wanted: Bytes): Filter =>
  ({ address }) =>
    address === wanted;
const readId = (args: Args) => args.intBetween(1, INT64_MAX, badClientId);

function readKillFilters(session: Session, args: Args): Filter[] {
  const filters: Filter[] = [];
  let sparesSelf = true;
  while (!args.done) {
    const option = args.keyword();
    if (option === "ID") filters.push(withIds([readId(args)]));
    else if (option === "ADDR") filters.push(atAddress(args.bytes()));
    else if (option === "TYPE") filters.push(ofType(args.bytes()));
    else if (option === "SKIPME" && args.accept("YES")) sparesSelf = true;
    else if (option === "SKIPME" && args.accept("NO")) sparesSelf = false;
    else if (["LADDR", "USER", "MAXAGE"].includes(option))
      throw notSupported(`CLIENT KILL ${option}`, "filter by ID, ADDR or TYPE");
    else throw syntaxError();
  }
  return sparesSelf ? [...filters, ({ id }) => id !== session.state.id] : filters;
}

/** A client that kills itself gets its reply first. */
async function kill(session: Session, filters: readonly Filter[]): Promise<number> {
  const ids = (await findClients(session, filters)).map(({ id }) => id);
  session.quitting = ids.includes(session.state.id);
  const byHub = Map.groupBy(
    ids.filter((id) => id !== session.state.id),
    hubOfClient,
  );
  const counts = await Promise.all([...byHub].map(([hub, victims]) => session.host.cluster.hub(hub).kill(victims)));
  return counts.reduce((sum, count) => sum + count, session.quitting ? 1 : 0);
}

export const clientHandlers: ConnectionHandlers = {
  "client|id": ({ state }) => state.id,
  "client|info": (session) => verbatim(summarize(session).line),
  "client|getname": ({ state }) => state.name || null,

  "client|setname"({ state }, args) {
    const name = args.bytes();
    checkClientName(name);
    state.name = name;
    return OK;
  },

  "client|setinfo"({ state }, args) {
    const { attribute, value } = readClientInfo(args);
    state.library[attribute] = value;
    return OK;
  },

  "client|reply"({ state }, args) {
    const mode = args.keyword().toLowerCase();
    if (mode !== "on" && mode !== "off" && mode !== "skip") throw syntaxError();
    if (mode !== "skip" || state.replies !== "off") state.replies = mode;
    return OK;
  },

  /** CLIENT LIST [TYPE type | ID id…] */
  async "client|list"(session, args) {
    const filters: Filter[] = [];
    if (args.remaining === 2 && args.accept("TYPE")) filters.push(ofType(args.bytes()));
    else if (args.remaining > 1 && args.accept("ID"))
      filters.push(withIds(Array.from({ length: args.remaining }, () => readId(args))));
    args.end();
    return verbatim((await findClients(session, filters)).map(({ line }) => line).join(""));
  },

  /** CLIENT KILL address, and CLIENT KILL [ID id] [ADDR address] [TYPE type] [SKIPME yes|no] */
  async "client|kill"(session, args) {
    if (args.remaining > 1) return kill(session, readKillFilters(session, args));
    if ((await kill(session, [atAddress(args.bytes())])) === 0) throw noSuchClient();
    return OK;
  },

  /** CLIENT UNBLOCK id [TIMEOUT | ERROR] */
  async "client|unblock"({ host: { cluster } }, args) {
    const id = args.int();
    const withError = args.accept("ERROR");
    if (!withError && !args.done && !args.accept("TIMEOUT")) throw badUnblockReason();
    args.end();
    if (id < 0 || hubOfClient(id) >= (await cluster.directory().topology()).hubs) return 0;
    return (await cluster.hub(hubOfClient(id)).unblock(id, withError)) ? 1 : 0;
  },
};
