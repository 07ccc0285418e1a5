/** Error texts of scripts and functions. */

import {
  MAX_LIBRARY_BYTES,
  MAX_SCRIPT_BYTES,
  MAX_SCRIPT_DEPTH,
  MAX_SCRIPT_STACK,
  MAX_SCRIPT_STEPS,
  MiB,
} from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";
import type { Resource } from "../lua/index.ts";
import { errorOf, quote } from "./general.ts";

const quoting =
  (before: string, after = "") =>
  (text: string) =>
    new ReplyError(before + quote(text) + after);

export const noScript = errorOf("NOSCRIPT No matching script. Please use EVAL.");
export const notBusy = errorOf("NOTBUSY No scripts in execution right now.");
export const badKeyCount = errorOf("ERR Bad number of keys provided");
export const negativeKeyCount = errorOf("ERR Number of keys can't be negative");
export const writeFlagInReadOnly = errorOf("ERR Can not execute a script with write flag using *_ro command.");
export const badScriptFlush = errorOf("ERR SCRIPT FLUSH only support SYNC|ASYNC option");
export const badDebugMode = errorOf("ERR Use SCRIPT DEBUG YES/SYNC/NO");
export const scriptDoesNotCompile = (cause: string) =>
  new ReplyError(`ERR Error compiling script (new function): ${cause}`);
export const nestedTooDeep = errorOf("ERR reached lua stack limit");

const BUDGETS: Readonly<Record<Resource, string>> = {
  steps: `${MAX_SCRIPT_STEPS} steps`,
  memory: `${MAX_SCRIPT_BYTES / MiB} MiB of memory`,
  depth: `${MAX_SCRIPT_DEPTH} nested calls with ${MAX_SCRIPT_STACK} values (stack overflow)`,
};

export const overBudget = (resource: Resource) =>
  new ReplyError(`ERR Script exceeded its budget of ${BUDGETS[resource]}; it was stopped, and has written nothing`);

export const badShebang = errorOf("ERR Invalid script shebang");
export const badShebangEngine = errorOf("ERR Invalid engine in script shebang");
export const unexpectedEngine = quoting("ERR Unexpected engine in script shebang: ");
export const unexpectedFlag = quoting("ERR Unexpected flag in script shebang: ");
export const unknownShebangOption = quoting("ERR Unknown lua shebang option: ");

export const noCommandGiven = errorOf("ERR Please specify at least one argument for this redis lib call");
export const badArgumentType = errorOf("ERR Lua redis lib command arguments must be strings or integers");
export const unknownInScript = errorOf("ERR Unknown Redis command called from script");
export const wrongArityInScript = errorOf("ERR Wrong number of args calling Redis command from script");
export const notInScript = errorOf("ERR This Redis command is not allowed from script");
export const writeInReadOnly = errorOf("ERR Write commands are not allowed from read-only scripts.");
export const undeclaredKey = quoting(
  "ERR Dynamic keys are not allowed in Lua scripts when 'allow-key-locking' flag is set. Key was: ",
);
export const keyspaceWhileConfined = errorOf(
  "ERR Commands on the whole keyspace are not allowed in Lua scripts when 'allow-key-locking' flag is set",
);
export const unannouncedPublish = errorOf(
  "ERR A script with the 'allow-key-locking' flag can publish only if its text names PUBLISH or SPUBLISH",
);

export const missingMetadata = errorOf("ERR Missing library metadata");
export const badMetadata = errorOf("ERR Invalid library metadata");
export const badMetadataValue = quoting("ERR Invalid metadata value given: ");
export const repeatedLibraryName = errorOf("ERR Invalid metadata value, name argument was given multiple times");
export const noLibraryName = errorOf("ERR Library name was not given");
export const badLibraryName = errorOf(
  "ERR Library names can only contain letters, numbers, or underscores(_) and must be at least one character long",
);
export const noSuchEngine = quoting("ERR Engine '", "' not found");
export const libraryDoesNotCompile = (cause: string) => new ReplyError(`ERR Error compiling function: ${cause}`);
export const registrationFailed = (cause: string) => new ReplyError(`ERR Error registering functions: ${cause}`);
export const noFunctions = errorOf("ERR No functions registered");

const LIBRARY_OVERRUNS: Readonly<Record<Resource, string>> = {
  steps: "ERR FUNCTION LOAD timeout",
  memory: `ERR a library's body may hold at most ${MAX_LIBRARY_BYTES / MiB} MiB of memory`,
  depth: "ERR stack overflow",
};

export const libraryOverBudget = (resource: Resource) => registrationFailed(LIBRARY_OVERRUNS[resource]);

export const noSuchFunction = errorOf("ERR Function not found");
export const noSuchLibrary = errorOf("ERR Library not found");
export const libraryExists = quoting("ERR Library '", "' already exists");
export const restoredLibraryExists = quoting("ERR Library ", " already exists");
export const functionExists = quoting("ERR Function ", " already exists");
export const unknownLoadOption = quoting("ERR Unknown option given: ");
export const unknownListArgument = quoting("ERR Unknown argument ");
export const noLibraryPattern = errorOf("ERR library name argument was not given");
export const badFunctionFlush = errorOf("ERR FUNCTION FLUSH only supports SYNC|ASYNC option");
export const badFunctionSyntax = quoting(
  "ERR unknown subcommand or wrong number of arguments for '",
  "'. Try FUNCTION HELP.",
);
export const badRestorePolicy = errorOf(
  "ERR Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.",
);
export const badPayload = errorOf("ERR DUMP payload version or checksum are wrong");
export const prereleasePayload = errorOf("ERR Pre-GA function format not supported");
export const notFunctionPayload = errorOf("ERR given type is not a function");
export const damagedLibraryPayload = errorOf("ERR Failed loading library payload");
export const restoreOverBudget = errorOf(
  `ERR the libraries of one payload may take at most ${MAX_SCRIPT_STEPS} steps to load; load them one by one`,
);
