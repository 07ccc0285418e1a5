/** Commands about a connection. Those that change it are run by its hub. */

import type { Bytes } from "../../../shared/bytes.ts";
import { OK, status } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations, onConnection, stateless } from "../command.ts";
import { wrongArity } from "../errors/general.ts";
import { badClientInfo, unrecognizedOption } from "../errors/server.ts";

const PONG = status("PONG");

/** PING [message] */
const ping = stateless({ arity: -1, flags: ["fast"] }, (_, args) => {
  if (args.remaining > 1) throw wrongArity(args.command);
  return args.done ? PONG : args.bytes();
});

/** SELECT index. This is its form inside a transaction or script; a connection's own is the hub's. */
const select = command({ arity: 2, flags: ["fast"] }, (db, args) => {
  db.attempt.db = args.db();
  return OK;
});

const LONGEST_NAME = 1024;
export const isClientName = (name: Bytes): boolean => name.length <= LONGEST_NAME && /^[!-~]*$/.test(name);

export function readClientInfo(args: Args): { attribute: "name" | "version"; value: Bytes } {
  const [attribute, value] = [args.bytes(), args.bytes()];
  const name = attribute.toLowerCase();
  if (name !== "lib-name" && name !== "lib-ver") throw unrecognizedOption(attribute);
  if (!isClientName(value)) throw badClientInfo(attribute);
  return { attribute: name === "lib-name" ? "name" : "version", value };
}

/** CLIENT SETINFO attribute value. This is its form over REST, where Upstash's SDK sends it. */
const setinfo = command({ arity: 4, flags: ["noscript"], note: "Over REST, it ends with its request." }, (_, args) => {
  readClientInfo(args);
  return OK;
});

const client = (arity: number) => onConnection({ arity, flags: [] });
const clientAdmin = (arity: number) => onConnection({ arity, flags: ["admin", "dangerous"] });

export const connectionCommands: Declarations = {
  ping,
  echo: stateless({ arity: 2, flags: ["fast"] }, (_, args) => args.bytes()),
  select: { ...select, runs: "connection" },
  auth: onConnection({ arity: -2, flags: ["fast", "no_auth"] }),
  hello: onConnection({ arity: -1, flags: ["fast", "no_auth"] }),
  quit: onConnection({ arity: -1, flags: ["fast", "no_auth"] }),
  reset: onConnection({ arity: 1, flags: ["fast", "no_auth"] }),
  client: {
    subcommands: {
      id: client(2),
      getname: client(2),
      setname: client(3),
      setinfo: { ...setinfo, runs: "connection" },
      info: client(2),
      reply: client(3),
      list: clientAdmin(-2),
      kill: clientAdmin(-3),
      unblock: clientAdmin(-3),
    },
  },
};
