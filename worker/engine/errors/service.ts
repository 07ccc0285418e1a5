/** Errors that come from the service rather than from a command. Each says whether the command may have run. */

import { fromText } from "../../../shared/bytes.ts";
import { MAX_CROSS_SHARD_BYTES, MAX_CROSS_SHARD_KEYS, MAX_REPLY_BYTES, MiB } from "../../../shared/limits.ts";
import { describeError } from "../../../shared/log.ts";
import { type ErrorReply, error, isError, type Reply } from "../../../shared/reply.ts";

const reason = (cause: unknown) => fromText(describeError(cause));

export const notRun = (cause: unknown): ErrorReply => error(`TRYAGAIN nothing was changed: ${reason(cause)}`);

export const fateUnknown = (cause: unknown): ErrorReply =>
  error(`UNCERTAIN the command may or may not have run: ${reason(cause)}`);

export const commitFailed = (cause: unknown): ErrorReply =>
  describeError(cause).includes("SQLITE_FULL")
    ? error("OOM the shard's storage is full; nothing was changed")
    : notRun(cause);

export const internalError = (cause: unknown): ErrorReply =>
  error(`ERR internal error, and nothing was changed: ${reason(cause)}`);

/** Whether the service, not the request, is at fault. */
export const isUnavailable = (reply: Reply): boolean => isError(reply) && /^(TRYAGAIN|UNCERTAIN) /.test(reply.text);
export const isUncertain = (reply: Reply): boolean => isError(reply) && reply.text.startsWith("UNCERTAIN ");

export const CROSS_SHARD_TOO_LARGE = error(
  `ERR this would carry more than ${MAX_CROSS_SHARD_BYTES / MiB} MiB between shards; ` +
    "give its keys the same {hash tag} to keep them on one",
);

export const CROSS_SHARD_TOO_WIDE = error(
  `ERR this would lock more than ${MAX_CROSS_SHARD_KEYS} keys on several shards; ` +
    "split it, or give its keys the same {hash tag} to keep them on one",
);

export const callsUsedUp = (limit: number): ErrorReply =>
  error(
    `ERR not run: the request has used up its ${limit} calls to shards (REDDO_SUBREQUESTS); ` +
      "send the rest in another, or put commands for one shard next to each other",
  );

export const PIPELINE_REPLY_FULL = error(`ERR not run: the pipeline's reply has reached ${MAX_REPLY_BYTES / MiB} MiB`);

export const FRAME_TOO_LARGE = error(
  "ERR the command ran, but as JSON its reply is too large for a frame; use binary frames",
);
