/** DUMP and RESTORE, in Redis's format. */

import { MAX_ARGUMENTS } from "../../../shared/limits.ts";
import { RdbError, RdbLimitError } from "../../../shared/rdb/encoding.ts";
import { type Part, sizeOf } from "../../../shared/rdb/parts.ts";
import { readPayload } from "../../../shared/rdb/value-reader.ts";
import { type WritablePart, writePayload } from "../../../shared/rdb/value-writer.ts";
import { OK } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import {
  badDataFormat,
  busyKey,
  cannotRestore,
  frequencyOutOfRange,
  negativeIdleTime,
  negativeTtl,
  tooManyElements,
} from "../errors/dump.ts";
import { notInteger, syntaxError } from "../errors/general.ts";
import { badPayload } from "../errors/scripts.ts";
import { firstKey } from "../key-specs.ts";
import { parseInt64 } from "../numbers.ts";
import type { Value } from "../types/value.ts";
import { Filler } from "./dump/filler.ts";
import { partsOf } from "./dump/parts.ts";

const DUMP_NOTE =
  "The payload is not compressed, and has the oldest RDB version that holds the value exactly, so its bytes differ " +
  "from Redis's.";
const RESTORE_NOTE =
  `Always checks the payload in full, and takes at most ${MAX_ARGUMENTS} elements at a time. Also takes \`APPEND\`, ` +
  "which adds the payload's elements to the key's value, and Valkey 9's payloads.";

function* withinReplyLimit(db: Database, parts: Iterable<WritablePart>): Generator<WritablePart> {
  for (const part of parts) {
    db.reserveReply(sizeOf(part));
    yield part;
  }
}

/** DUMP key */
const dump = command({ arity: 2, flags: ["readonly"], keys: firstKey, note: DUMP_NOTE }, (db, args) => {
  const value = db.findAny(args.bytes());
  return value ? writePayload(withinReplyLimit(db, partsOf(value))) : null;
});

interface RestoreOptions {
  existing?: "REPLACE" | "APPEND";
  isAbsolute?: true;
  idleSeconds?: number;
  frequency?: number;
}

function readOptions(args: Args): RestoreOptions {
  const options: RestoreOptions = {};
  while (!args.done) {
    const option = args.keyword();
    if ((option === "REPLACE" || option === "APPEND") && (options.existing ?? option) === option) {
      options.existing = option;
    } else if (option === "ABSTTL") options.isAbsolute = true;
    else if (option === "IDLETIME" && options.frequency === undefined) {
      options.idleSeconds = args.int();
      if (options.idleSeconds < 0) throw negativeIdleTime();
    } else if (option === "FREQ" && options.idleSeconds === undefined) {
      options.frequency = args.int();
      if (options.frequency < 0 || options.frequency > 255) throw frequencyOutOfRange();
    } else throw syntaxError();
  }
  return options;
}

/** A compressed payload can hold far more elements than a command can, and each takes memory however short it is. */
function fill(filler: Filler, parts: Iterable<Part>): Value {
  let count = 0;
  try {
    for (const part of parts) {
      if (++count > MAX_ARGUMENTS) throw tooManyElements();
      filler.add(part);
    }
  } catch (cause) {
    if (!(cause instanceof RdbError)) throw cause;
    throw cause instanceof RdbLimitError ? cannotRestore(cause.message) : badDataFormat();
  }
  if (!filler.value) throw badDataFormat();
  return filler.value;
}

/** RESTORE key ttl payload [REPLACE | APPEND] [ABSTTL] [IDLETIME seconds | FREQ frequency] */
const restore = command(
  { arity: -4, flags: ["write", "denyoom", "dangerous"], keys: firstKey, note: RESTORE_NOTE },
  (db, args) => {
    const [key, ttlText, payload, options] = [args.bytes(), args.bytes(), args.bytes(), readOptions(args)];
    if (!options.existing && db.exists(key)) throw busyKey();
    const ttl = parseInt64(ttlText);
    if (ttl === undefined) throw notInteger();
    if (ttl < 0) throw negativeTtl();
    const parts = readPayload(payload);
    if (!parts) throw badPayload();

    const value = fill(new Filler(db, key, options.existing === "APPEND"), parts);
    const { body } = value;
    const expiresAt = ttl === 0 ? undefined : Number(ttl) + (options.isAbsolute ? 0 : db.now);
    if (expiresAt !== undefined && expiresAt <= db.now) body.clear();
    else if (!value.isEmpty) {
      if (expiresAt !== undefined) body.expiresAt = expiresAt;
      const { idleSeconds = 0, frequency = body.access.frequency } = options;
      db.setAccess(value, { at: Math.max(db.now - 1000 * idleSeconds, 0), frequency });
      db.notify("restore", key);
    }
    return OK;
  },
);

export const dumpCommands: Declarations = { dump, restore };
