/** Error texts of the stream commands. */

import { MAX_KEY_BYTES } from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";
import { errorOf, quote } from "./general.ts";

/** These errors quote names in full, as far as a key can go. */
const named = (name: string) => `'${quote(name, MAX_KEY_BYTES)}'`;

export const invalidId = errorOf("ERR Invalid stream ID specified as stream command argument");
export const invalidStart = errorOf("ERR invalid start ID for the interval");
export const invalidEnd = errorOf("ERR invalid end ID for the interval");

export const idIsZero = errorOf("ERR The ID specified in XADD must be greater than 0-0");
export const idTooSmall = errorOf("ERR The ID specified in XADD is equal or smaller than the target stream top item");
export const idsExhausted = errorOf("ERR The stream has exhausted the last possible ID, unable to add more items");

export const twoThresholds = errorOf("ERR syntax error, MAXLEN and MINID options at the same time are not compatible");
export const noThreshold = errorOf("ERR syntax error, XTRIM must be called with a trimming strategy");
export const limitAlone = errorOf("ERR syntax error, LIMIT cannot be used without specifying a trimming strategy");
export const limitOnExactTrim = errorOf("ERR syntax error, LIMIT cannot be used without the special ~ option");
export const negativeOption = (option: string) => new ReplyError(`ERR The ${option} argument must be >= 0.`);

export const idCountInvalid = errorOf("ERR Number of IDs must be a positive integer");
export const idCountTooLarge = errorOf("ERR The `numids` parameter must match the number of arguments");
export const idsMissing = errorOf("ERR IDS option is required");

export const entriesAddedNegative = errorOf("ERR entries_added must be positive");
export const entriesAddedTooSmall = errorOf(
  "ERR The entries_added specified in XSETID is smaller than the target stream length",
);
export const belowGivenDeletion = errorOf(
  "ERR The ID specified in XSETID is smaller than the provided max_deleted_entry_id",
);
export const belowLastDeletion = errorOf("ERR The ID specified in XSETID is smaller than current max_deleted_entry_id");
export const belowLastEntry = errorOf("ERR The ID specified in XSETID is smaller than the target stream top item");

export const groupMissing = errorOf("ERR Missing GROUP option for XREADGROUP");
export const lastIdIsZero = errorOf("ERR the stream last element ID is 0-0");
export const undeliveredNeedsGroup = errorOf(
  "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.",
);
export const onlyForGroups = (option: string) =>
  new ReplyError(`ERR The ${option} option is only supported by XREADGROUP. You called XREAD instead.`);
export const unbalancedStreams = (command: string, symbol: string) =>
  new ReplyError(
    `ERR Unbalanced '${command}' list of streams: for each stream key an ID or '${symbol}' must be specified.`,
  );
export const meaninglessInGroup = (symbol: string) =>
  new ReplyError(
    `ERR The ${symbol} ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer ` +
      `by specifying a proper ID, or use the > ID to get new messages. The ${symbol} ID would just return an empty ` +
      "result set.",
  );

export const groupExists = errorOf("BUSYGROUP Consumer Group name already exists");
export const groupNeedsKey = errorOf(
  "ERR The XGROUP subcommand requires the key to exist. " +
    "Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.",
);
export const entriesReadInvalid = errorOf("ERR value for ENTRIESREAD must be positive or -1");
export const noSuchGroup = (key: string, group: string) =>
  new ReplyError(`NOGROUP No such consumer group ${named(group)} for key name ${named(key)}`);
export const noKeyOrGroup = (key: string, group: string) =>
  new ReplyError(`NOGROUP No such key ${named(key)} or consumer group ${named(group)}`);
export const noGroupToRead = (key: string, group: string) =>
  new ReplyError(`${noKeyOrGroup(key, group).message} in XREADGROUP with GROUP option`);
export const badSubcommandUse = ([container = "", name = ""]: readonly string[]) =>
  new ReplyError(
    `ERR unknown subcommand or wrong number of arguments for '${quote(name)}'. Try ${container.toUpperCase()} HELP.`,
  );

export const invalidMinIdle = (command: string) => errorOf(`ERR Invalid min-idle-time argument for ${command}`);
export const invalidClaimOption = (option: string) => errorOf(`ERR Invalid ${option} option argument for XCLAIM`);
export const unknownClaimOption = (option: string) => new ReplyError(`ERR Unrecognized XCLAIM option ${named(option)}`);
