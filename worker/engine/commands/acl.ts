/** ACL. Users are kept by the directory, so the router has the handlers of all that concerns them. */

import { bytes } from "../../../shared/bytes.ts";
import { type CommandTable, categoriesOf, type Declarations, gathered, stateless } from "../command.ts";
import { wrongArity } from "../errors/general.ts";
import { badGenpassBits, unknownCategory } from "../errors/permissions.ts";
import { withSubcommands } from "./introspection.ts";

export const allCategories = (commands: CommandTable): string[] => [
  ...new Set(withSubcommands(commands).flatMap(categoriesOf)),
];

/** ACL CAT [category] */
const cat = stateless({ arity: -2, flags: ["noscript"] }, ({ commands }, args) => {
  if (args.remaining > 1) throw wrongArity(args.command);
  if (args.done) return allCategories(commands).map(bytes);
  const category = args.bytes();
  const members = withSubcommands(commands).filter((command) => categoriesOf(command).includes(category.toLowerCase()));
  if (members.length === 0) throw unknownCategory(category);
  return members.map(({ name }) => bytes(name));
});

/** ACL GENPASS [bits] */
const genpass = stateless({ arity: -2, flags: ["noscript"] }, (_, args) => {
  if (args.remaining > 1) throw wrongArity(args.command);
  const digits = Math.ceil((args.done ? 256 : args.intBetween(1, 4096, badGenpassBits)) / 4);
  return bytes(Array.from(crypto.getRandomValues(new Uint8Array(digits)), (byte) => (byte % 16).toString(16)).join(""));
});

const administer = (arity: number, note?: string) => gathered({ arity, flags: ["admin", "dangerous"], note });

export const aclCommands: Declarations = {
  acl: {
    subcommands: {
      cat,
      genpass,
      whoami: gathered({ arity: 2, flags: [] }),
      setuser: administer(-3, "Durable. No selectors, and the `default` user cannot be changed."),
      deluser: administer(-3),
      getuser: administer(3),
      list: administer(2),
      users: administer(2),
      dryrun: administer(-4),
      resttoken: administer(4, "Upstash's: a REST token for a user and password."),
    },
  },
};
