/** Runs a script or a function, and makes a reply of how it ended. */

import type { Bytes } from "../../../shared/bytes.ts";
import { error, type Reply, type ReplyError } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import type { Database } from "../database.ts";
import { outOfMemory, tooManyKeys } from "../errors/general.ts";
import { negativeKeyCount, overBudget, writeFlagInReadOnly } from "../errors/scripts.ts";
import { BudgetError, type Chunk, LuaError, LuaTable, type Value } from "../lua/index.ts";
import { FUNCTION_GLOBALS, SCRIPT_GLOBALS } from "./api.ts";
import { type Permissions, ScriptClient } from "./client.ts";
import type { Script } from "./compiled.ts";
import { toReply } from "./from-lua.ts";
import type { Registration } from "./library.ts";
import { messageOf } from "./lua-errors.ts";
import type { ScriptFlag } from "./shebang.ts";

export interface Invocation {
  readonly keys: readonly Bytes[];
  readonly argv: readonly Bytes[];
  /** Whether it came by one of the `_RO` commands. */
  readonly readOnly: boolean;
}

/** numkeys key… arg… */
export function readInvocation(args: Args, readOnly: boolean, invalid?: () => ReplyError): Invocation {
  const count = args.int(invalid);
  if (count > args.remaining) throw tooManyKeys();
  if (count < 0) throw negativeKeyCount();
  return { keys: args.take(count), argv: args.rest(), readOnly };
}

export function runScript(db: Database, script: Script, invocation: Invocation): Reply {
  const permissions = permit(db, script.flags, invocation, !script.isSociable);
  const variables = { KEYS: tableOf(invocation.keys), ARGV: tableOf(invocation.argv) };
  return invoke(db, new ScriptClient(db, permissions, { globals: SCRIPT_GLOBALS, variables }), script.sha, script, []);
}

export function runFunction(db: Database, { signature, callback }: Registration, invocation: Invocation): Reply {
  const client = new ScriptClient(db, permit(db, signature.flags, invocation, true), { globals: FUNCTION_GLOBALS });
  return invoke(db, client, signature.name, callback, [tableOf(invocation.keys), tableOf(invocation.argv)]);
}

const tableOf = (values: readonly Bytes[]) => new LuaTable(values.slice());

/** A script that declares its flags is refused for lack of room before it starts; any other, at its first write. */
function permit(
  { attempt }: Database,
  flags: readonly ScriptFlag[] | undefined,
  invocation: Invocation,
  mayPublish: boolean,
): Permissions {
  const { keys, readOnly } = invocation;
  const mayWrite = flags ? !flags.includes("no-writes") : !readOnly;
  if (mayWrite && readOnly) throw writeFlagInReadOnly();
  const mayOverfill = flags?.includes("allow-oom") === true;
  const { fullness } = attempt.world;
  if (fullness && flags && mayWrite && !mayOverfill && !attempt.tally.hasWritten) throw outOfMemory(fullness);
  return { mayWrite, mayPublish, mayOverfill, confinedTo: flags?.includes("allow-key-locking") ? keys : undefined };
}

/** An error is answered, which keeps the writes before it. A spent budget is thrown, which drops them. */
function invoke(db: Database, client: ScriptClient, name: Bytes, target: Chunk | Value, args: Value[]): Reply {
  try {
    const [result] = client.run.call(target, args);
    return toReply(result, db, client.run, client.resp3);
  } catch (cause) {
    if (cause instanceof BudgetError) throw overBudget(cause.resource);
    if (!(cause instanceof LuaError)) throw cause;
    const { position } = cause;
    return error(messageOf(cause) + (position ? ` script: ${name}, on ${position.chunk}:${position.line}.` : ""));
  } finally {
    db.attempt.tally.scriptSteps += client.run.stepsUsed;
  }
}
