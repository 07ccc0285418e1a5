/** Redis's ACL rules: applying them to a user, and describing a user by them. */

import { type KeyRule, randomId, type User } from "../../../shared/access.ts";
import { type Bytes, bytes, slice } from "../../../shared/bytes.ts";
import { allCategories } from "../../engine/commands/acl.ts";
import { badRule } from "../../engine/errors/permissions.ts";
import { commands } from "../../engine/table.ts";
import { hashPassword } from "../auth.ts";

const NOPASS = "nopass";
const ALL = bytes("*");

export const newUser = (user: Bytes): User => ({
  user,
  enabled: false,
  passwords: [],
  commands: "-@all",
  keys: [],
  channels: [],
});

export const isCommandOrCategory = (name: string): boolean =>
  name.startsWith("@")
    ? ["all", ...allCategories(commands)].includes(name.slice(1))
    : commands.find(name)?.name === name;

const SYNONYMS: ReadonlyMap<string, string> = new Map([
  ["allkeys", "~*"],
  ["allchannels", "&*"],
  ["allcommands", "+@all"],
  ["nocommands", "-@all"],
]);

export function applyRule(user: User, given: Bytes): User {
  const rule = bytes(SYNONYMS.get(given.toLowerCase()) ?? given);
  const argument = slice(rule, 1);
  switch (/^[a-z]/i.test(rule) ? rule.toLowerCase() : rule[0]) {
    case "on":
    case "off":
      return { ...user, enabled: rule.length === 2 };
    case "reset":
      return newUser(user.user);
    case "resetkeys":
      return { ...user, keys: [] };
    case "resetchannels":
      return { ...user, channels: [] };
    case "resetpass":
      return { ...user, passwords: [] };
    case NOPASS:
      return { ...user, passwords: [passwordOf(user, NOPASS)] };
    case ">":
      return addPassword(user, hashPassword(argument));
    case "#":
      return addPassword(user, checkedHash(rule));
    case "<":
      return removePassword(user, hashPassword(argument), rule);
    case "!":
      return removePassword(user, checkedHash(rule), rule);
    case "~":
    case "%":
      return addKeys(user, rule);
    case "&":
      if (/[\s\0]/.test(argument)) throw badRule(rule, "Syntax error");
      return { ...user, channels: argument === ALL ? [ALL] : [...new Set([...user.channels, argument])] };
    case "+":
    case "-":
      return addCommands(user, rule);
    case "(":
      throw badRule(rule, "Selectors are not supported");
    default:
      throw badRule(rule, "Syntax error");
  }
}

/** A password that is given again keeps its id, and so its tokens. */
const passwordOf = (user: User, hash: string) =>
  user.passwords.find((known) => known.hash === hash) ?? { hash, id: randomId() };

function checkedHash(rule: Bytes): string {
  if (/^.[0-9a-f]{64}$/.test(rule)) return rule.slice(1);
  throw badRule(
    rule,
    "The password hash must be exactly 64 characters and contain only lowercase hexadecimal characters",
  );
}

const addPassword = (user: User, hash: string): User => ({
  ...user,
  passwords: [...new Set([...user.passwords.filter((known) => known.hash !== NOPASS), passwordOf(user, hash)])],
});

function removePassword(user: User, hash: string, rule: Bytes): User {
  const passwords = user.passwords.filter((known) => known.hash !== hash);
  if (passwords.length < user.passwords.length) return { ...user, passwords };
  throw badRule(rule, "The password you are trying to remove from the user does not exist");
}

function addKeys(user: User, rule: Bytes): User {
  const [, modes = "RW", pattern] = /^(?:%([RW]+))?~([^\s\0]*)$/i.exec(rule) ?? [];
  if (pattern === undefined) throw badRule(rule, "Syntax error");
  const before = user.keys.find((known) => known.pattern === pattern);
  const added = {
    pattern: bytes(pattern),
    read: /r/i.test(modes) || !!before?.read,
    write: /w/i.test(modes) || !!before?.write,
  };
  if (pattern === ALL && added.read && added.write) return { ...user, keys: [added] };
  return {
    ...user,
    keys: before ? user.keys.map((known) => (known === before ? added : known)) : [...user.keys, added],
  };
}

/** A rule replaces the earlier ones about the same command, its subcommands, or the same category. */
function addCommands(user: User, given: Bytes): User {
  const rule = given.toLowerCase();
  const name = rule.slice(1);
  if (!isCommandOrCategory(name)) throw badRule(given, "Unknown command or category name in ACL");
  const isReplaced = (earlier: string) =>
    name === "@all" || earlier.slice(1) === name || earlier.startsWith(`${name}|`, 1);
  return { ...user, commands: [...user.commands.split(" ").filter((earlier) => !isReplaced(earlier)), rule].join(" ") };
}

const describeKeys = ({ pattern, read, write }: KeyRule) => `${read && write ? "" : read ? "%R" : "%W"}~${pattern}`;

/** The parts of ACL GETUSER. */
export function describeUser({ enabled, passwords, commands, keys, channels }: User) {
  const hashes = passwords.map(({ hash }) => hash);
  return {
    flags: [enabled ? "on" : "off", ...hashes.filter((hash) => hash === NOPASS)],
    passwords: hashes.filter((hash) => hash !== NOPASS),
    commands,
    keys: keys.map(describeKeys).join(" "),
    channels: channels.map((pattern) => `&${pattern}`).join(" "),
  };
}
