/** The `redis` table, and the globals that scripts and functions find it among. */

import { bytes, toText } from "../../../shared/bytes.ts";
import { KiB } from "../../../shared/limits.ts";
import { isError, replyOrError } from "../../../shared/reply.ts";
import { REDIS_VERSION } from "../../../shared/version.ts";
import {
  createGlobals,
  hostFunction,
  LuaError,
  LuaTable,
  NO_RESULTS,
  SIZE,
  STEPS,
  STEPS_PER_SECOND,
  toNumber,
  truncate,
} from "../lua/index.ts";
import type { ScriptClient } from "./client.ts";
import { toArgv } from "./from-lua.ts";
import { errorTable, refusal, textOf, upToZero } from "./lua-errors.ts";
import { SHA1_LENGTH, sha1 } from "./sha1.ts";
import { toLua } from "./to-lua.ts";

/** redis.call(command, …), which raises an error reply, and redis.pcall, which answers it. */
const caller = (raises: boolean) =>
  hostFunction<ScriptClient>((args, run) => {
    const reply = run.context.call(args);
    const value = toLua(run, reply, run.context.resp3);
    if (raises && isError(reply)) throw new LuaError(value);
    return value;
  });

const HASHING_STEPS = 1500;

/** redis.sha1hex(text) */
const sha1hex = hostFunction((args, run) => {
  if (args.count !== 1) throw refusal("wrong number of arguments");
  const text = textOf(args.at(1)) ?? "";
  run.charge(HASHING_STEPS + text.length);
  run.allocate(SIZE.string + SHA1_LENGTH);
  return sha1(text);
});

/** redis.error_reply(text) and redis.status_reply(text). A wrong call answers an error rather than raise it. */
const replyMaker = (make: (text: string) => LuaTable) =>
  hostFunction((args, run) => {
    const text = args.at(1);
    run.allocate(SIZE.table + SIZE.hashEntry);
    if (args.count !== 1 || typeof text !== "string") return errorTable("ERR wrong number or type of arguments");
    run.charge(STEPS.conversion + text.length);
    return make(text);
  });

/** redis.setresp(2 | 3) */
const setresp = hostFunction<ScriptClient>((args, run) => {
  if (args.count !== 1) throw refusal("redis.setresp() requires one argument.");
  const protocol = truncate(toNumber(run, args.at(1)) ?? 0);
  if (protocol !== 2 && protocol !== 3) throw refusal("RESP version must be 2 or 3.");
  run.charge(STEPS.conversion);
  run.context.resp3 = protocol === 3;
  return NO_RESULTS;
});

const REPLICATION = { REPL_NONE: 0, REPL_AOF: 1, REPL_SLAVE: 2, REPL_REPLICA: 2, REPL_ALL: 3 };

/** redis.set_repl(flags). As in a Redis with neither replicas nor an append-only file, they change nothing. */
const setRepl = hostFunction((args, run) => {
  if (args.count !== 1) throw refusal("redis.set_repl() requires one argument.");
  if ((toNumber(run, args.at(1)) ?? 0) & ~REPLICATION.REPL_ALL) {
    throw refusal("Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
  }
  return NO_RESULTS;
});

/** redis.acl_check_cmd(command, …). */
const aclCheckCmd = hostFunction<ScriptClient>((args, run) => {
  run.charge(STEPS.error);
  const argv = replyOrError(() => toArgv(args, run));
  if (isError(argv)) throw new LuaError(errorTable(argv.text));
  if (!run.context.knows(argv)) throw refusal("Invalid command passed to redis.acl_check_cmd()");
  return run.context.mayRun(argv);
});

const LOG_LEVELS = { LOG_DEBUG: 0, LOG_VERBOSE: 1, LOG_NOTICE: 2, LOG_WARNING: 3 };
const LOG_LINE_BYTES = KiB;
const LOG_LINE_STEPS = STEPS_PER_SECOND / 5000;

/** redis.log(level, text…). Notices and warnings go to the Worker's log, once for each attempt at the script. */
const log = hostFunction((args, run) => {
  if (args.count < 2) throw refusal("redis.log() requires two arguments or more.");
  const given = toNumber(run, args.at(1));
  if (given === undefined) throw refusal("First argument must be a number (log level).");
  const level = truncate(given);
  if (level < LOG_LEVELS.LOG_DEBUG || level > LOG_LEVELS.LOG_WARNING) throw refusal("Invalid log level.");
  if (level < LOG_LEVELS.LOG_NOTICE) return NO_RESULTS;
  run.charge(LOG_LINE_STEPS + args.count * STEPS.conversion);
  const words = args.from(2).flatMap((value) => textOf(value)?.slice(0, LOG_LINE_BYTES) ?? []);
  const message = toText(bytes(words.slice(0, LOG_LINE_BYTES).join(" ").slice(0, LOG_LINE_BYTES)));
  console.log(JSON.stringify({ level: level === LOG_LEVELS.LOG_WARNING ? "warn" : "info", event: "script", message }));
  return NO_RESULTS;
});

const REDIS_VERSION_NUM = REDIS_VERSION.split(".").reduce((number, part) => number * 256 + Number(part), 0);

/** The part that needs no database, which a library's body has too. */
export const BASIC_API = { log, ...LOG_LEVELS, REDIS_VERSION, REDIS_VERSION_NUM };

const API = {
  ...BASIC_API,
  ...REPLICATION,
  call: caller(true),
  pcall: caller(false),
  sha1hex,
  error_reply: replyMaker((text) => errorTable(upToZero(text).replace(/^-/, ""))),
  status_reply: replyMaker((ok) => LuaTable.of({ ok })),
  setresp,
  set_repl: setRepl,
  acl_check_cmd: aclCheckCmd,
};

export const FUNCTION_GLOBALS = createGlobals({ redis: LuaTable.of(API) });

/** The additions answer as Redis's do outside a debugging session. */
export const SCRIPT_GLOBALS = createGlobals({
  redis: LuaTable.of({
    ...API,
    replicate_commands: hostFunction(() => true),
    breakpoint: hostFunction(() => false),
    debug: hostFunction(() => NO_RESULTS),
  }),
});
