/** How a command is declared. Routing, COMMAND, scripts and the docs all read these declarations. */

import type { Reply } from "../../shared/reply.ts";
import type { Args, Argv } from "./args.ts";
import type { Database } from "./database.ts";
import { needsConnection } from "./errors/general.ts";
import { type KeySpec, noKeys } from "./key-specs.ts";

/** Redis's flags, and `dangerous` for its ACL category of that name. */
export type Flag =
  | "write"
  | "readonly"
  | "denyoom"
  | "fast"
  | "blocking"
  | "noscript"
  | "may_replicate"
  | "pubsub"
  | "admin"
  | "dangerous"
  | "no_auth";

/** Also the ACL category of its commands, except for `server`. */
export type Family =
  | "string"
  | "keyspace"
  | "hash"
  | "list"
  | "set"
  | "sortedset"
  | "stream"
  | "bitmap"
  | "hyperloglog"
  | "geo"
  | "json"
  | "bloom"
  | "pubsub"
  | "scripting"
  | "transaction"
  | "connection"
  | "server";

export interface Spec {
  /** The number of arguments with the name; negative for "at least". */
  readonly arity: number;
  readonly flags: readonly Flag[];
  readonly keys?: KeySpec;
  /** Whether the "keys" are channels: routed and locked like keys, but not reported as such. */
  readonly channels?: true;
  /** Whether it may touch more than its keys. Such a command never runs beside its neighbours in a pipeline. */
  readonly roams?: true | ((argv: Argv) => boolean);
  /** The slot where a command without keys starts, if not on the first shard. */
  readonly slot?: (argv: Argv) => number;
  /** How it differs from Redis 7.4, for docs/commands.md. */
  readonly note?: string;
}

/** A thrown `ReplyError` drops the command's writes; a returned error keeps them. */
export type Handler = (db: Database, args: Args) => Reply;

/** What a command that reads no data can know. */
export interface Surroundings {
  readonly now: number;
  readonly commands: CommandTable;
}

export type Declaration = Spec & { readonly keys: KeySpec } & (
    | { readonly runs: "shard" | "router" | "connection"; readonly run: Handler }
    | { readonly runs: "anywhere"; readonly run: (surroundings: Surroundings, args: Args) => Reply }
  );

export type Command = Declaration & {
  /** In lower case; a subcommand's is `container|name`. */
  readonly name: string;
  readonly family: Family;
  /** 1, or 2 for a subcommand. */
  readonly firstArgument: number;
  readonly subcommands: ReadonlyMap<string, Command> | undefined;
};

export interface CommandTable {
  /** Without subcommands, which their containers hold. */
  readonly all: readonly Command[];
  /** By full name in any case, such as `GET` or `config|set`. */
  find(name: string): Command | undefined;
  /** The command that `argv` calls. Throws if there is none, or its arity is wrong. */
  resolve(argv: Argv): Command;
}

/** A command on data. It runs at a shard, in the engine. */
export const command = (spec: Spec, run: Handler): Declaration => ({ keys: noKeys, ...spec, runs: "shard", run });

/** A command that needs no data, and is answered wherever it arrives. */
export const stateless = (spec: Spec, run: (surroundings: Surroundings, args: Args) => Reply): Declaration => ({
  keys: noKeys,
  ...spec,
  runs: "anywhere",
  run,
});

const handledElsewhere =
  (runs: "router" | "connection") =>
  (spec: Spec): Declaration => ({
    keys: noKeys,
    ...spec,
    flags: [...spec.flags, "noscript"],
    runs,
    run(_, args) {
      throw needsConnection(args.command);
    },
  });

/** A report on the service rather than on its data. The router gathers it from the objects. */
export const gathered = handledElsewhere("router");

/** A command on the connection itself. The hub has its handler. */
export const onConnection = handledElsewhere("connection");

/** A command such as CONFIG. HELP is added to its subcommands; `bare` runs when none is given. */
export interface Container {
  readonly subcommands: Readonly<Record<string, Declaration>>;
  readonly bare?: Declaration;
}

export type Declarations = Readonly<Record<string, Declaration | Container>>;

export function categoriesOf({ family, flags }: Command): string[] {
  const chosen = (["write", "blocking", "admin", "dangerous"] as const).filter((flag) => flags.includes(flag));
  const reads = flags.includes("readonly") && family !== "scripting";
  return [
    ...(family === "server" ? [] : [family]),
    ...(reads ? ["read"] : []),
    ...chosen,
    flags.includes("fast") ? "fast" : "slow",
  ];
}

/** Whether running it twice could differ from running it once. */
export const mayWrite = ({ flags }: Command): boolean => flags.includes("write") || flags.includes("may_replicate");

export const roams = (command: Command, argv: Argv): boolean =>
  typeof command.roams === "function" ? command.roams(argv) : command.roams === true;
