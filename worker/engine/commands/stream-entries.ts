/** Commands that add, list and remove a stream's entries. */

import { type Bytes, slice } from "../../../shared/bytes.ts";
import { NULL_ARRAY, OK } from "../../../shared/reply.ts";
import { type Args, keywordOf } from "../args.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { noSuchKey, syntaxError, wrongArity } from "../errors/general.ts";
import {
  belowGivenDeletion,
  belowLastDeletion,
  belowLastEntry,
  entriesAddedNegative,
  entriesAddedTooSmall,
  idCountInvalid,
  idCountTooLarge,
  idIsZero,
  idsExhausted,
  idsMissing,
  idTooSmall,
  invalidId,
  limitAlone,
  limitOnExactTrim,
  negativeOption,
  noThreshold,
  twoThresholds,
} from "../errors/streams.ts";
import { firstKey } from "../key-specs.ts";
import { INT64_MAX, type Int64 } from "../numbers.ts";
import { Stream } from "../types/stream.ts";
import { formatId, idAfter, MIN_ID, type StreamId, streamId, timeOf } from "../types/stream-id.ts";
import { type RefPolicy, release, type Trim, trim } from "../types/stream-removal.ts";
import { entryReply, listReplies, toEnd, toId, toStart } from "./stream-syntax.ts";

/** Redis also closes a node at 4 KiB, which holds about this many of the smallest entries. */
const MAX_NODE_ENTRIES = 500;
/** What `~` removes at most without a LIMIT. */
const DEFAULT_LIMIT_NODES = 100;

const POLICY_NOTE = "From Redis 8.2. DELREF and ACKED take time for each group of the stream.";
const TRIM_NOTE =
  "Takes Redis 8.2's KEEPREF, DELREF and ACKED. `~` removes whole runs of `stream-node-max-entries` entries " +
  `(${MAX_NODE_ENTRIES} at most), counted from the first entry ever added. Redis's nodes end elsewhere if entries are ` +
  "large, were deleted by ID, or were once all removed.";

const isPolicy = (keyword: string): keyword is RefPolicy =>
  keyword === "KEEPREF" || keyword === "DELREF" || keyword === "ACKED";

/** The options that XADD and XTRIM share. */
class TrimOptions {
  #threshold: Trim["threshold"] | undefined;
  #policy: RefPolicy | undefined;
  #limit: number | undefined;
  #isApproximate = false;

  /** Takes the values of an option, or answers false if it is none of these. */
  read(option: string, args: Args): boolean {
    if (isPolicy(option) && !this.#policy) this.#policy = option;
    else if (args.done) return false;
    else if (option === "LIMIT") this.#limit = notNegative(args, option);
    else if (option === "MAXLEN" || option === "MINID") {
      if (this.#threshold) throw twoThresholds();
      this.#isApproximate = args.remaining > 1 && args.accept("~");
      if (!this.#isApproximate && args.remaining > 1) args.accept("=");
      this.#threshold = option === "MINID" ? { minId: toId(args.bytes()) } : { maxLength: notNegative(args, option) };
    } else return false;
    return true;
  }

  finish(db: Database, isRequired: boolean): Trim | undefined {
    const [threshold, policy] = [this.#threshold, this.#policy ?? "KEEPREF"];
    if (!threshold && this.#limit) throw limitAlone();
    if (!threshold && isRequired) throw noThreshold();
    if (!this.#isApproximate && this.#limit !== undefined) throw limitOnExactTrim();
    if (!threshold || !this.#isApproximate) return threshold && { threshold, policy };
    const nodeEntries = Math.min(db.settings["stream-node-max-entries"] || Infinity, MAX_NODE_ENTRIES);
    const limit = (this.#limit ?? DEFAULT_LIMIT_NODES * nodeEntries) || Infinity;
    return { threshold, policy, approximate: { nodeEntries, limit } };
  }
}

function notNegative(args: Args, option: string): number {
  const value = args.int();
  if (value < 0) throw negativeOption(option);
  return value;
}

function applyTrim(db: Database, key: Bytes, stream: Stream, how: Trim): number {
  const removed = trim(stream, how);
  if (removed > 0) db.notify("xtrim", key);
  return removed;
}

/** An ID in full, or the least of those among which XADD may choose: any later one, or any of the same time. */
interface WantedId {
  readonly least: StreamId;
  readonly free: "nothing" | "sequence" | "all";
}

function toWantedId(text: Bytes, now: number): WantedId {
  if (text === "*") return { least: streamId(now, 0), free: "all" };
  if (!text.endsWith("-*")) return { least: toId(text), free: "nothing" };
  if (text.indexOf("-") < text.length - 2) throw invalidId();
  return { least: toId(slice(text, 0, -2)), free: "sequence" };
}

function chooseId({ least, free }: WantedId, lastId: StreamId): StreamId {
  if (least > lastId) return least;
  const next = idAfter(lastId);
  if (!next) throw idsExhausted();
  if (free === "all" || (free === "sequence" && timeOf(next) === timeOf(least))) return next;
  throw idTooSmall();
}

/**
 * XADD key [NOMKSTREAM] [KEEPREF | DELREF | ACKED] [MAXLEN | MINID [= | ~] threshold [LIMIT count]]
 *   (* | time-* | id) field value…
 */
const xadd = command(
  { arity: -5, flags: ["write", "denyoom", "fast"], keys: firstKey, note: TRIM_NOTE },
  (db, args) => {
    const [key, options] = [args.bytes(), new TrimOptions()];
    let mayCreate = true;
    let wanted: WantedId | undefined;
    while (!wanted && !args.done) {
      const argument = args.bytes();
      const option = keywordOf(argument);
      if (option === "NOMKSTREAM") mayCreate = false;
      else if (!options.read(option, args)) wanted = toWantedId(argument, db.now);
    }
    const how = options.finish(db, false);
    if (!wanted || args.done || args.remaining % 2 !== 0) throw wrongArity(args.command);
    if (wanted.free === "nothing" && wanted.least === MIN_ID) throw idIsZero();

    const stream = mayCreate ? db.forWrite(key, Stream) : db.find(key, Stream);
    if (!stream) return null;
    const id = chooseId(wanted, stream.lastId);
    stream.append(id, args.rest());
    db.notify("xadd", key);
    if (how) applyTrim(db, key, stream, how);
    return formatId(id);
  },
);

/** XTRIM key MAXLEN | MINID [= | ~] threshold [LIMIT count] [KEEPREF | DELREF | ACKED] */
const xtrim = command({ arity: -4, flags: ["write"], keys: firstKey, note: TRIM_NOTE }, (db, args) => {
  const [key, options] = [args.bytes(), new TrimOptions()];
  while (!args.done) if (!options.read(args.keyword(), args)) throw syntaxError();
  const how = options.finish(db, true)!;
  const stream = db.find(key, Stream);
  return stream ? applyTrim(db, key, stream, how) : 0;
});

/** XLEN key */
const xlen = command(
  { arity: 2, flags: ["readonly", "fast"], keys: firstKey },
  (db, args) => db.find(args.bytes(), Stream)?.length ?? 0,
);

/** XRANGE key start end [COUNT count], and XREVRANGE key end start [COUNT count] */
const range = (reverse: boolean) =>
  command({ arity: -4, flags: ["readonly"], keys: firstKey }, (db, args) => {
    const [key, from, to] = [args.bytes(), args.bytes(), args.bytes()];
    const [start, end] = [toStart(reverse ? to : from), toEnd(reverse ? from : to)];
    let count = Infinity;
    while (args.accept("COUNT")) count = args.int();
    args.end();
    const entries = db.find(key, Stream)?.entries;
    if (!entries) return [];
    if (count <= 0) return NULL_ARRAY;
    return listReplies(
      db,
      entries.slice(entries.countBelow(start), entries.countThrough(end), reverse),
      entryReply,
      count,
    );
  });

/** XDEL key id… */
const xdel = command({ arity: -3, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const stream = db.find(key, Stream);
  if (!stream) return 0;
  const deleted = args.rest().filter((id) => stream.delete(toId(id))).length;
  if (deleted > 0) db.notify("xdel", key);
  return deleted;
});

const [NOT_FOUND, DELETED, STILL_NEEDED] = [-1, 1, 2];

/** Reads `[KEEPREF | DELREF | ACKED] IDS numids id…`, and answers for each ID what `remove` does, if there is one. */
function deleteEach(
  db: Database,
  args: Args,
  stream: Stream | undefined,
  remove: (stream: Stream, id: StreamId, policy: RefPolicy) => number,
): number[] {
  let policy: RefPolicy | undefined;
  let ids: Bytes[] | undefined;
  while (!args.done) {
    const option = args.keyword();
    if (isPolicy(option) && !policy) policy = option;
    else if (option === "IDS") {
      const count = args.intBetween(1, INT64_MAX, idCountInvalid);
      if (count > args.remaining) throw idCountTooLarge();
      ids = args.take(count);
    } else throw syntaxError();
  }
  if (!ids) throw idsMissing();
  if (!stream) return ids.map(() => NOT_FOUND);
  const { length } = stream;
  const outcomes = ids.map((id) => remove(stream, toId(id), policy ?? "KEEPREF"));
  if (stream.length < length) db.notify("xdel", stream.body.key);
  return outcomes;
}

/** XDELEX key [KEEPREF | DELREF | ACKED] IDS numids id… */
const xdelex = command({ arity: -5, flags: ["write", "fast"], keys: firstKey, note: POLICY_NOTE }, (db, args) =>
  deleteEach(db, args, db.find(args.bytes(), Stream), (stream, id, policy) => {
    if (!release(stream, id, policy)) return STILL_NEEDED;
    return stream.delete(id) ? DELETED : NOT_FOUND;
  }),
);

/** XACKDEL key group [KEEPREF | DELREF | ACKED] IDS numids id… */
const xackdel = command({ arity: -6, flags: ["write", "fast"], keys: firstKey, note: POLICY_NOTE }, (db, args) => {
  const [found, name] = [db.find(args.bytes(), Stream), args.bytes()];
  const group = found?.groups.get(name);
  return deleteEach(db, args, group && found, (stream, id, policy) => {
    if (!group?.acknowledge(id)) return NOT_FOUND;
    if (!release(stream, id, policy)) return STILL_NEEDED;
    stream.delete(id);
    return DELETED;
  });
});

/** XSETID key last-id [ENTRIESADDED count] [MAXDELETEDID id] */
const xsetid = command({ arity: -3, flags: ["write", "denyoom", "fast"], keys: firstKey }, (db, args) => {
  const [key, lastId] = [args.bytes(), toId(args.bytes())];
  let entriesAdded: Int64 | undefined;
  let maxDeletedId = MIN_ID;
  while (!args.done) {
    if (args.accept("ENTRIESADDED")) {
      entriesAdded = args.int64();
      if (entriesAdded < 0) throw entriesAddedNegative();
    } else if (args.accept("MAXDELETEDID")) {
      maxDeletedId = toId(args.bytes());
      if (lastId < maxDeletedId) throw belowGivenDeletion();
    } else throw syntaxError();
  }
  const stream = db.find(key, Stream);
  if (!stream) throw noSuchKey();
  if (lastId < stream.maxDeletedId) throw belowLastDeletion();
  if (stream.entries.countThrough(lastId) < stream.length) throw belowLastEntry();
  if (entriesAdded !== undefined && entriesAdded < stream.length) throw entriesAddedTooSmall();

  stream.lastId = lastId;
  if (entriesAdded !== undefined) stream.entriesAdded = entriesAdded;
  if (maxDeletedId !== MIN_ID) stream.maxDeletedId = maxDeletedId;
  db.notify("xsetid", key);
  return OK;
});

export const streamEntryCommands: Declarations = {
  xadd,
  xtrim,
  xlen,
  xrange: range(false),
  xrevrange: range(true),
  xdel,
  xdelex,
  xackdel,
  xsetid,
};
