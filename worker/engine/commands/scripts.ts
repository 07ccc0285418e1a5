/** EVAL and SCRIPT. */

import { OK } from "../../../shared/reply.ts";
import { command, type Declarations, type Flag, type Spec, stateless } from "../command.ts";
import { notSupported } from "../errors/general.ts";
import { badDebugMode, badScriptFlush, noScript } from "../errors/scripts.ts";
import { countedKeys } from "../key-specs.ts";
import { compileScript } from "../scripting/compiled.ts";
import { readInvocation, runScript } from "../scripting/invoke.ts";
import { evalRoams, evalshaRoams, loadRoams } from "../scripting/routing.ts";
import { flushScripts, hasScript, keepScript, rememberScript, scriptToRun } from "../scripting/script-store.ts";
import { SHA1_LENGTH } from "../scripting/sha1.ts";
import { functionCommands, kill } from "./functions.ts";

const writing: Flag[] = ["noscript", "may_replicate"];

/** EVAL_RO may store its script, but doing so twice is harmless. */
const running = (readOnly: boolean, roams: Spec["roams"]): Spec => ({
  arity: -3,
  flags: readOnly ? ["noscript", "readonly"] : writing,
  keys: countedKeys(2),
  roams,
  note: "Runs within budgets. Also takes Upstash's flag `allow-key-locking`.",
});

/** EVAL script numkeys key… arg…, and EVAL_RO */
const evaluate = (readOnly: boolean) =>
  command(running(readOnly, evalRoams), (db, args) => {
    const [source, invocation] = [args.bytes(), readInvocation(args, readOnly)];
    const script = compileScript(source);
    if (!db.attempt.grant?.readOnly) rememberScript(db, script.sha, source);
    return runScript(db, script, invocation);
  });

/** EVALSHA sha1 numkeys key… arg…, and EVALSHA_RO */
const evalsha = (readOnly: boolean) =>
  command(running(readOnly, evalshaRoams), (db, args) => {
    const sha = args.bytes();
    if (sha.length !== SHA1_LENGTH) throw noScript();
    const [invocation, source] = [readInvocation(args, readOnly), scriptToRun(db, sha)];
    if (source === undefined) throw noScript();
    return runScript(db, compileScript(source), invocation);
  });

/** SCRIPT LOAD script */
const load = command({ arity: 3, flags: writing, roams: loadRoams, note: "Durable." }, (db, args) => {
  const source = args.bytes();
  const { sha } = compileScript(source);
  keepScript(db, sha, source);
  return sha;
});

/** SCRIPT EXISTS sha1…. It roams so as to wait for an EVAL before it on another shard. */
const exists = command({ arity: -3, flags: ["noscript"], roams: true }, (db, args) =>
  args.rest().map((sha) => Number(hasScript(db, sha))),
);

/** SCRIPT FLUSH [ASYNC | SYNC] */
const flush = command({ arity: -2, flags: writing, roams: true }, (db, args) => {
  if (!args.accept("ASYNC")) args.accept("SYNC");
  if (!args.done) throw badScriptFlush();
  flushScripts(db);
  return OK;
});

/** SCRIPT DEBUG YES | SYNC | NO */
const debug = stateless({ arity: 3, flags: ["noscript"], note: "Only `NO`." }, (_, args) => {
  const mode = args.keyword();
  if (mode === "YES" || mode === "SYNC") throw notSupported("SCRIPT DEBUG", "a script cannot be paused");
  if (mode !== "NO") throw badDebugMode();
  return OK;
});

export const scriptCommands: Declarations = {
  eval: evaluate(false),
  eval_ro: evaluate(true),
  evalsha: evalsha(false),
  evalsha_ro: evalsha(true),
  script: { subcommands: { load, exists, flush, kill, debug } },
  ...functionCommands,
};
