/**
 * The one permission check. Transports call it before a command is sent on, and the engine again for every command
 * that it runs, so transactions and scripts get no further than their caller.
 */

import type { Grant } from "../../shared/access.ts";
import { type Bytes, bytes } from "../../shared/bytes.ts";
import { matchesGlob } from "../../shared/glob.ts";
import type { Argv } from "./args.ts";
import { type Command, categoriesOf, mayWrite, roams } from "./command.ts";
import { channelDenied, commandDenied, keyDenied } from "./errors/permissions.ts";

/** They reach the whole keyspace, but show only the keys that the caller may read. */
const FILTERED = new Set(["scan", "keys", "randomkey"]);

/** They show other clients' commands, whatever their keys. */
const SHOW_EVERYTHING = new Set(["monitor", "slowlog|get"]);

/** Writes that tell nothing of what a key held, for which `%W~` is enough. Every other write needs both. */
const BLIND = new Set(
  "set setex psetex mset del unlink lpush rpush sadd hset hmset xadd pfadd geoadd expire pexpire expireat pexpireat".split(
    " ",
  ),
);

/** Throws NOPERM. */
export function authorize(grant: Grant, command: Command, argv: Argv): void {
  if (!mayRun(grant, command)) throw commandDenied(grant.user, command.name);
  if (command.family === "pubsub") {
    if (!channelsOf(command, argv).every((name) => mayUseChannel(grant, name, command.name === "psubscribe")))
      throw channelDenied();
    return;
  }
  const writes = command.flags.includes("write") || (command.family === "scripting" && mayWrite(command));
  const reads =
    !BLIND.has(command.name) || (command.name === "set" && argv.slice(3).some((option) => /^get$/i.test(option)));
  if (!command.keys.find(argv).every((key) => mayUseKey(grant, key, reads, writes))) throw keyDenied();
  const reachesAll =
    SHOW_EVERYTHING.has(command.name) ||
    (command.family === "keyspace" && roams(command, argv) && !FILTERED.has(command.name));
  if (reachesAll && !grant.keys.some(({ pattern, read, write }) => pattern === "*" && read && (write || !writes)))
    throw keyDenied();
}

export function mayRun({ commands, readOnly }: Grant, command: Command): boolean {
  if (command.flags.includes("no_auth")) return true;
  if (readOnly && mayWrite(command) && command.name !== "watch") return false;
  const names = [command.name, command.name.split("|")[0], "@all", ...categoriesOf(command).map((name) => `@${name}`)];
  return commands.split(" ").findLast((rule) => names.includes(rule.slice(1)))?.[0] === "+";
}

export const mayUseKey = ({ keys }: Grant, key: Bytes, reads: boolean, writes: boolean): boolean =>
  keys.some(({ pattern, read, write }) => (read || !reads) && (write || !writes) && matchesGlob(pattern, key));

/** A pattern must be one that is allowed, or begin with the plain text that an allowed `text*` asks for. */
export function mayUseChannel({ channels }: Grant, name: Bytes, isPattern = false): boolean {
  if (!isPattern) return channels.some((allowed) => matchesGlob(allowed, name));
  return channels.some(
    (allowed) => allowed === name || (/^[^*?[\\]*\*$/.test(allowed) && name.startsWith(allowed.slice(0, -1))),
  );
}

function channelsOf({ name, keys, firstArgument }: Command, argv: Argv): readonly Bytes[] {
  if (name === "sunsubscribe") return [];
  return /^([ps]?subscribe|pubsub\|(shard)?numsub)$/.test(name) ? argv.slice(firstArgument) : keys.find(argv);
}

/** A keyspace event tells of a key, so it goes only to those who may read that key. */
export function mayReceive(grant: Grant, channel: Bytes, payload: Bytes): boolean {
  const [prefix, kind] = /^__key(space|event)@\d+__:/.exec(channel) ?? [];
  return (
    prefix === undefined ||
    mayUseKey(grant, kind === "space" ? bytes(channel.slice(prefix.length)) : payload, true, false)
  );
}
