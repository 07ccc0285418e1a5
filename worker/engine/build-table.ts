/** Turns the families' declarations into the command table. */

import { type Reply, status } from "../../shared/reply.ts";
import type { Argv } from "./args.ts";
import {
  type Command,
  type CommandTable,
  type Container,
  type Declaration,
  type Declarations,
  type Family,
  stateless,
} from "./command.ts";
import { notSupported, unknownCommand, unknownSubcommand, wrongArity } from "./errors/general.ts";
import { UNSUPPORTED } from "./unsupported.ts";

const LONGEST_NAME = 64;
const lowerCase = (name: string) => (name.length > LONGEST_NAME ? "" : name.toLowerCase());

export function buildTable(families: readonly (readonly [Family, Declarations])[]): CommandTable {
  const all = families.flatMap(([family, declarations]) =>
    Object.entries(declarations).map(([name, declared]) =>
      "subcommands" in declared ? toContainer(name, family, declared) : toCommand(name, family, declared),
    ),
  );
  // Under both usual spellings, so that finding a command seldom has to fold its name.
  const byName = new Map(
    all.flatMap((command) => [command.name, command.name.toUpperCase()].map((name) => [name, command])),
  );
  const topLevel = (name: string) => byName.get(name) ?? byName.get(lowerCase(name));

  return {
    all,
    find(fullName) {
      const [name = "", subcommand] = fullName.split("|", 2);
      return subcommand === undefined ? topLevel(name) : topLevel(name)?.subcommands?.get(lowerCase(subcommand));
    },
    resolve(argv: Argv) {
      let command = topLevel(argv[0]!);
      if (!command) throw unsupported(lowerCase(argv[0]!)) ?? unknownCommand(argv);
      if (command.subcommands && argv.length > 1) {
        const container = command.name;
        const name = lowerCase(argv[1]!);
        command = command.subcommands.get(name);
        if (!command) throw unsupported(`${container} ${name}`) ?? unknownSubcommand(container, argv[1]!);
      }
      if (command.arity > 0 ? argv.length !== command.arity : argv.length < -command.arity)
        throw wrongArity(command.name);
      return command;
    },
  };
}

function unsupported(name: string) {
  const prefixed = name.replace(/\.[a-z._]+$/, ".*");
  const reason = UNSUPPORTED.find(({ names }) => names.includes(prefixed))?.reason;
  return reason === undefined ? undefined : notSupported(name.toUpperCase(), reason);
}

/** Every command gets the same properties in the same order, so that reading them stays monomorphic. */
function toCommand(name: string, family: Family, declared: Declaration, subcommands?: Map<string, Command>): Command {
  const { arity, flags, keys, channels, roams, slot, note, runs, run } = declared;
  const firstArgument = name.includes("|") ? 2 : 1;
  return {
    name,
    family,
    firstArgument,
    subcommands,
    arity,
    flags,
    keys,
    channels,
    roams,
    slot,
    note,
    runs,
    run,
  } as Command;
}

function toContainer(name: string, family: Family, { subcommands, bare }: Container): Command {
  const names = [...Object.keys(subcommands), "help"].map((subcommand) => subcommand.toUpperCase());
  const lines: Reply = [`${name.toUpperCase()} <subcommand> [<arg> ...]. Subcommands are:`, ...names].map(status);
  const help = (arity: number) => stateless({ arity, flags: [] }, () => lines);
  const commands = Object.entries({ ...subcommands, help: help(2) }).map(
    ([subcommand, declared]) => [subcommand, toCommand(`${name}|${subcommand}`, family, declared)] as const,
  );
  return toCommand(name, family, bare ?? help(-2), new Map(commands));
}
