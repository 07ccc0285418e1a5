/** Commands on pending entries: acknowledging, listing and claiming them. */

import { NULL_ARRAY, type Reply } from "../../../shared/reply.ts";
import { type Args, keywordOf } from "../args.ts";
import { command, type Declarations, type Flag } from "../command.ts";
import type { Database } from "../database.ts";
import { countBelowOne, syntaxError } from "../errors/general.ts";
import { invalidClaimOption, invalidMinIdle, unknownClaimOption } from "../errors/streams.ts";
import { firstKey } from "../key-specs.ts";
import { formatInt, INT64_MAX, type Int64 } from "../numbers.ts";
import { Stream } from "../types/stream.ts";
import { addWrapping } from "../types/stream-counter.ts";
import type { ConsumerGroup, Pending } from "../types/stream-group.ts";
import { formatId, MIN_ID, parseId, type StreamId } from "../types/stream-id.ts";
import { entryReply, openReader, type Reader, requireGroup, reserved, toEnd, toId, toStart } from "./stream-syntax.ts";

const WRITE: Flag[] = ["write", "fast"];

const idleTime = ({ deliveredAt }: Pending, now: number) => Math.max(now - deliveredAt, 0);

/** XACK key group id… */
const xack = command({ arity: -4, flags: WRITE, keys: firstKey }, (db, args) => {
  const group = db.find(args.bytes(), Stream)?.groups.get(args.bytes());
  return group ? args.rest().filter((id) => group.acknowledge(toId(id))).length : 0;
});

function summarize(db: Database, group: ConsumerGroup): Reply {
  const [first] = group.pending();
  if (!first) return [0, null, null, NULL_ARRAY];
  const owners: Reply[] = [];
  for (const consumer of group.consumers()) {
    const count = group.pendingCount(consumer);
    if (count > 0) owners.push(reserved(db, [consumer.name, formatInt(count)]));
  }
  return [group.pendingCount(), formatId(first.id), formatId(group.lastPendingId!), owners];
}

/** XPENDING key group [[IDLE milliseconds] start end count [consumer]] */
const xpending = command({ arity: -3, flags: ["readonly"], keys: firstKey }, (db, args) => {
  const [key, name] = [args.bytes(), args.bytes()];
  if (args.done) return summarize(db, requireGroup(db, key, name).group);
  if (args.remaining < 3 || args.remaining > 6) throw syntaxError();
  const minIdle = args.accept("IDLE") ? args.int() : 0;
  const [from, to, count] = [args.bytes(), args.bytes(), args.int()];
  const [start, end, owner] = [toStart(from), toEnd(to), args.peek()];

  const { group } = requireGroup(db, key, name);
  const consumer = owner === undefined ? undefined : group.consumer(owner);
  if (owner !== undefined && !consumer) return [];
  const replies: Reply[] = [];
  for (const pending of group.pending(start, consumer)) {
    if (replies.length >= count || pending.id > end) break;
    const idle = idleTime(pending, db.now);
    if (idle < minIdle) continue;
    replies.push(reserved(db, [formatId(pending.id), group.ownerName(pending), idle, pending.deliveries]));
  }
  return replies;
});

interface ClaimTerms {
  readonly justId: boolean;
  readonly deliveredAt: number;
  /** Replaces the count of deliveries, unless it is negative. */
  readonly deliveries: Int64;
}

/** Gives a pending entry to the reader, and answers its part of the reply. The entry must exist. */
function claim(db: Database, reader: Reader, pending: Pick<Pending, "id" | "deliveries">, terms: ClaimTerms): Reply {
  const { id } = pending;
  const deliveries = terms.deliveries >= 0 ? terms.deliveries : addWrapping(pending.deliveries, terms.justId ? 0 : 1);
  reader.group.assign({ id, owner: reader.consumer.number, deliveredAt: terms.deliveredAt, deliveries });
  return reserved(db, terms.justId ? formatId(id) : entryReply([id, reader.stream.entries.get(id)!]));
}

function readClaimOptions(args: Args, now: number) {
  const options = { force: false, justId: false, deliveredAt: now, deliveries: -1 as Int64, lastId: MIN_ID };
  while (!args.done) {
    const argument = args.bytes();
    const option = keywordOf(argument);
    if (option === "FORCE") options.force = true;
    else if (option === "JUSTID") options.justId = true;
    else if (args.done) throw unknownClaimOption(argument);
    else if (option === "IDLE") options.deliveredAt = now - args.int(invalidClaimOption(option));
    else if (option === "TIME") options.deliveredAt = args.int(invalidClaimOption(option));
    else if (option === "RETRYCOUNT") options.deliveries = args.int64(invalidClaimOption(option));
    else if (option === "LASTID") options.lastId = toId(args.bytes());
    else throw unknownClaimOption(argument);
  }
  if (options.deliveredAt < 0 || options.deliveredAt > now) options.deliveredAt = now;
  return options;
}

/**
 * XCLAIM key group consumer min-idle-time id…
 *   [IDLE milliseconds] [TIME time] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]
 */
const xclaim = command({ arity: -6, flags: WRITE, keys: firstKey }, (db, args) => {
  const reader = openReader(db, args.bytes(), args.bytes(), args.bytes());
  const minIdle = args.int(invalidMinIdle("XCLAIM"));
  const ids: StreamId[] = [];
  while (!args.done && parseId(args.peek()!)) ids.push(toId(args.bytes()));
  const { force, lastId, ...terms } = readClaimOptions(args, db.now);

  const { stream, group, consumer } = reader;
  if (lastId > group.progress.lastDelivered) group.progress = { ...group.progress, lastDelivered: lastId };
  const claimed: Reply[] = [];
  for (const id of ids) {
    const pending = group.findPending(id);
    if (!stream.entries.has(id)) group.acknowledge(id);
    else if (pending ? idleTime(pending, db.now) >= minIdle : force) {
      claimed.push(claim(db, reader, pending ?? { id, deliveries: 1 }, terms));
    }
  }
  group.recordAttempt(consumer, db.now, claimed.length > 0);
  return claimed;
});

/** XAUTOCLAIM gives up after looking at this many pending entries for each one that it may claim. */
const ATTEMPTS_PER_CLAIM = 10;
const MAX_CLAIM_COUNT = INT64_MAX / 16n;

/** XAUTOCLAIM key group consumer min-idle-time start [COUNT count] [JUSTID] */
const xautoclaim = command({ arity: -6, flags: WRITE, keys: firstKey }, (db, args) => {
  const [key, groupName, consumerName] = [args.bytes(), args.bytes(), args.bytes()];
  const [minIdle, start] = [args.int(invalidMinIdle("XAUTOCLAIM")), toStart(args.bytes())];
  const terms = { justId: false, deliveredAt: db.now, deliveries: -1 };
  let count = 100;
  while (!args.done) {
    if (args.accept("COUNT")) count = args.intBetween(1, MAX_CLAIM_COUNT, countBelowOne);
    else if (args.accept("JUSTID")) terms.justId = true;
    else throw syntaxError();
  }

  const reader = openReader(db, key, groupName, consumerName);
  const { stream, group, consumer } = reader;
  const claimed: Reply[] = [];
  const deleted: Reply[] = [];
  let [cursor, attempts] = [MIN_ID, count * ATTEMPTS_PER_CLAIM];
  for (const pending of group.pending(start)) {
    if (attempts-- === 0 || claimed.length + deleted.length === count) {
      cursor = pending.id;
      break;
    }
    if (!stream.entries.has(pending.id)) {
      group.acknowledge(pending.id);
      deleted.push(reserved(db, formatId(pending.id)));
    } else if (idleTime(pending, db.now) >= minIdle) claimed.push(claim(db, reader, pending, terms));
  }
  group.recordAttempt(consumer, db.now, claimed.length > 0);
  return [formatId(cursor), claimed, deleted];
});

export const streamPendingCommands: Declarations = { xack, xpending, xclaim, xautoclaim };
