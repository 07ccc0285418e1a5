/** COMMAND: the table, described as Redis describes its own. */

import { bytes } from "../../../shared/bytes.ts";
import { matchesGlob } from "../../../shared/glob.ts";
import { type Reply, set, status } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { type Command, type CommandTable, type Container, categoriesOf, stateless } from "../command.ts";
import { syntaxError } from "../errors/general.ts";
import { commandHasNoKeys, invalidCommand, invalidCommandArity } from "../errors/server.ts";
import { noKeys } from "../key-specs.ts";

export const withSubcommands = (commands: CommandTable): Command[] =>
  commands.all.flatMap((command) => [command, ...(command.subcommands?.values() ?? [])]);

/** Redis gives the places of shard channels as if they were keys, for cluster clients to route by. */
const placesOf = ({ name, keys }: Command) => (name === "publish" ? noKeys : keys);

function describe(command: Command): Reply {
  const { first, last, step, movable } = placesOf(command);
  const flags = [...command.flags.filter((flag) => flag !== "dangerous"), ...(movable ? ["movablekeys"] : [])];
  const categories = categoriesOf(command).map((category) => `@${category}`);
  const subcommands = [...(command.subcommands?.values() ?? [])].map(describe);
  const [tips, keySpecs] = [set([]), set([])];
  const [name, arity] = [bytes(command.name), command.arity];
  return [
    name,
    arity,
    set(flags.map(status)),
    first,
    last,
    step,
    set(categories.map(status)),
    tips,
    keySpecs,
    subcommands,
  ];
}

/** COMMAND INFO [name…], and COMMAND */
const info = (arity: number) =>
  stateless({ arity, flags: [], note: "Tips and key specifications are empty." }, ({ commands }, args) => {
    const found = args.done ? commands.all : args.rest().map((name) => commands.find(name));
    return found.map((command) => (command ? describe(command) : null));
  });

function readFilter(args: Args): (command: Command) => boolean {
  if (args.done) return () => true;
  if (args.remaining !== 3 || !args.accept("FILTERBY")) throw syntaxError();
  const [kind, value] = [args.keyword(), bytes(args.bytes().toLowerCase())];
  if (kind === "PATTERN") return ({ name }) => matchesGlob(value, bytes(name));
  if (kind === "ACLCAT") return (command) => categoriesOf(command).includes(value);
  if (kind === "MODULE") return () => false;
  throw syntaxError();
}

/** COMMAND LIST [FILTERBY MODULE name | ACLCAT category | PATTERN pattern] */
const list = stateless({ arity: -2, flags: [] }, ({ commands }, args) =>
  withSubcommands(commands)
    .filter(readFilter(args))
    .map(({ name }) => bytes(name)),
);

/** COMMAND GETKEYS command [argument…] */
const getkeys = stateless({ arity: -3, flags: [] }, ({ commands }, args) => {
  const argv = args.rest();
  const named = commands.find(argv[0]!);
  const command = named?.subcommands && argv.length > 1 ? commands.find(`${argv[0]}|${argv[1]}`) : named;
  if (!command) throw invalidCommand();
  if (command.channels || command.keys === noKeys) throw commandHasNoKeys();
  if (command.arity > 0 ? argv.length !== command.arity : argv.length < -command.arity) throw invalidCommandArity();
  return command.keys.find(argv);
});

export const commandContainer: Container = {
  bare: info(-1),
  subcommands: {
    count: stateless({ arity: 2, flags: [] }, ({ commands }) => commands.all.length),
    info: info(-2),
    list,
    getkeys,
  },
};
