/** Error texts that several command families share. Clients match on Redis's, so those are word for word. */

import {
  KiB,
  MAX_COMMAND_BYTES,
  MAX_HELD_BYTES,
  MAX_KEY_BYTES,
  MAX_REPLY_BYTES,
  MAX_VALUE_BYTES,
  MiB,
} from "../../../shared/limits.ts";
import { ReplyError } from "../../../shared/reply.ts";

/** A function that makes the error, so that a handler reads `throw syntaxError()`. */
export const errorOf = (text: string) => () => new ReplyError(text);

export const syntaxError = errorOf("ERR syntax error");
export const wrongType = errorOf("WRONGTYPE Operation against a key holding the wrong kind of value");
export const notInteger = errorOf("ERR value is not an integer or out of range");
export const notFloat = errorOf("ERR value is not a valid float");
export const notPositive = errorOf("ERR value is out of range, must be positive");
export const overflow = errorOf("ERR increment or decrement would overflow");
export const notFinite = errorOf("ERR increment would produce NaN or Infinity");
export const noSuchKey = errorOf("ERR no such key");
export const invalidCursor = errorOf("ERR invalid cursor");
export const dbOutOfRange = errorOf("ERR DB index is out of range");
export const numkeysNotPositive = errorOf("ERR numkeys should be greater than 0");
export const tooManyKeys = errorOf("ERR Number of keys can't be greater than number of args");
export const countBelowOne = errorOf("ERR COUNT must be > 0");
export const limitNegative = errorOf("ERR LIMIT can't be negative");
export const timeoutNotFloat = errorOf("ERR timeout is not a float or out of range");
export const timeoutNotInteger = errorOf("ERR timeout is not an integer or out of range");
export const timeoutNegative = errorOf("ERR timeout is negative");
export const timeoutOutOfRange = errorOf("ERR timeout is out of range");

export const notBetween = (min: number | bigint, max: number | bigint) =>
  new ReplyError(`ERR value is out of range, value must between ${min} and ${max}`);
export const wrongArity = (name: string) => new ReplyError(`ERR wrong number of arguments for '${name}' command`);
export const invalidExpiry = (name: string) => new ReplyError(`ERR invalid expire time in '${name}' command`);

const QUOTED_BYTES = 128;

/** A user's text as Redis quotes it in an error: up to its first zero byte, and not at length. */
export const quote = (text: string, longest = QUOTED_BYTES): string => text.slice(0, longest).split("\0", 1)[0]!;

export function unknownCommand([name = "", ...rest]: readonly string[]): ReplyError {
  let quoted = "";
  for (const argument of rest) {
    if (quoted.length >= QUOTED_BYTES) break;
    quoted += `'${quote(argument, QUOTED_BYTES - quoted.length)}' `;
  }
  return new ReplyError(`ERR unknown command '${quote(name)}', with args beginning with: ${quoted}`);
}

export const unknownSubcommand = (container: string, name: string) =>
  new ReplyError(`ERR unknown subcommand '${quote(name)}'. Try ${container.toUpperCase()} HELP.`);

export const notSupported = (what: string, reason: string) => new ReplyError(`ERR ${what} is not supported: ${reason}`);
export const needsConnection = (name: string) =>
  new ReplyError(
    `ERR ${name.toUpperCase().replace("|", " ")} needs a connection: use /ws or the RESP port, or /multi-exec for a transaction`,
  );

export const outOfMemory = (fullness: "maxmemory" | "storage") =>
  new ReplyError(
    fullness === "maxmemory"
      ? "OOM command not allowed when used memory > 'maxmemory'."
      : "OOM the shard's storage is full; delete keys, or add shards with `reddo reshard`",
  );

export const keyTooLong = errorOf(`ERR a key or channel name is at most ${MAX_KEY_BYTES / KiB} KiB`);
export const argumentTooLong = errorOf(`ERR an argument is at most ${MAX_VALUE_BYTES / MiB} MiB`);
export const commandTooLong = errorOf(`ERR a command or transaction is at most ${MAX_COMMAND_BYTES / MiB} MiB`);
export const stringTooLong = errorOf(
  `ERR string exceeds maximum allowed size (proto-max-bulk-len, ${MAX_VALUE_BYTES / MiB} MiB)`,
);
export const tooManyHeld = errorOf(
  `ERR a command may hold at most ${MAX_HELD_BYTES / MiB} MiB of members to combine or sort; ask for less at a time`,
);
export const replyTooLarge = errorOf(
  `ERR the reply would pass the limit of ${MAX_REPLY_BYTES / MiB} MiB; ask for less at a time`,
);
