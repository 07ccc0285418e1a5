/** Error texts of the commands about the server, connections and transactions. */

import {
  KiB,
  MAX_BATCH_COMMANDS,
  MAX_PATTERN_BYTES,
  MAX_SCOPED_PATTERN_BYTES,
  MAX_SCOPED_PATTERNS,
  MAX_SUBSCRIPTION_BYTES,
  MAX_SUBSCRIPTIONS,
  MiB,
} from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";
import { errorOf, quote } from "./general.ts";

export const unknownSetting = (name: string) =>
  new ReplyError(`ERR Unknown option or number of arguments for CONFIG SET - '${quote(name)}'`);
export const badSetting = (name: string, cause: string) =>
  new ReplyError(`ERR CONFIG SET failed (possibly related to argument '${name}') - ${cause}`);
export const invalidCommand = errorOf("ERR Invalid command specified");
export const invalidCommandArity = errorOf("ERR Invalid number of arguments specified for command");
export const commandHasNoKeys = errorOf("ERR The command has no key arguments");

export const noAuth = errorOf("NOAUTH Authentication required.");
export const helloNeedsAuth = errorOf(
  "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> " +
    "option can be used to authenticate the client and select the RESP protocol version at the same time",
);
export const wrongPassword = errorOf("WRONGPASS invalid username-password pair or user is disabled.");
export const protocolNotInteger = errorOf("ERR Protocol version is not an integer or out of range");
export const noProtocol = errorOf("NOPROTO unsupported protocol version");
export const badHelloOption = (option: string) => new ReplyError(`ERR Syntax error in HELLO option '${quote(option)}'`);
export const badClientName = errorOf("ERR Client names cannot contain spaces, newlines or special characters.");
export const badClientInfo = (name: string) =>
  new ReplyError(`ERR ${name} cannot contain spaces, newlines or special characters.`);
export const unrecognizedOption = (option: string) => new ReplyError(`ERR Unrecognized option '${quote(option)}'`);
export const unknownClientType = (type: string) => new ReplyError(`ERR Unknown client type '${quote(type)}'`);
export const badClientId = errorOf("ERR client-id should be greater than 0");
export const noSuchClient = errorOf("ERR No such client");
export const badUnblockReason = errorOf("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
export const unblocked = errorOf("UNBLOCKED client unblocked via CLIENT UNBLOCK");
export const onlySubscribing = (name: string) =>
  new ReplyError(
    `ERR Can't execute '${name}': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context`,
  );

export const nestedMulti = errorOf("ERR MULTI calls can not be nested");
export const execWithoutMulti = errorOf("ERR EXEC without MULTI");
export const discardWithoutMulti = errorOf("ERR DISCARD without MULTI");
export const watchInsideMulti = errorOf("ERR WATCH inside MULTI is not allowed");
export const execAbort = errorOf("EXECABORT Transaction discarded because of previous errors.");
export const discardedBecause = (cause: string) =>
  new ReplyError(`EXECABORT Transaction discarded because of: ${cause.replace(/^ERR /, "")}`);
export const tooManyCommands = errorOf(`ERR a pipeline or transaction holds at most ${MAX_BATCH_COMMANDS} commands`);

export const patternTooLong = errorOf(`ERR a pattern is at most ${MAX_PATTERN_BYTES / KiB} KiB`);
export const tooManySubscriptions = errorOf(
  `ERR a connection has at most ${MAX_SUBSCRIPTIONS} subscriptions, with ${MAX_SUBSCRIPTION_BYTES / MiB} MiB of names`,
);
export const tooManyWatches = errorOf(`ERR a connection watches at most ${MAX_BATCH_COMMANDS} keys`);
export const badSlowLogCount = errorOf("ERR count should be greater than or equal to -1");
export const tooManyScopedPatterns = errorOf(
  `ERR a scoped token allows ${MAX_SCOPED_PATTERNS} patterns of ${MAX_SCOPED_PATTERN_BYTES} bytes on a connection`,
);
