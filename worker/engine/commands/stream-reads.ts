/** XREAD and XREADGROUP, which read from several streams and may wait for them. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { keyed, NULL_ARRAY, type Reply } from "../../../shared/reply.ts";
import { type Args, type Argv, keywordOf } from "../args.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { syntaxError } from "../errors/general.ts";
import {
  groupMissing,
  lastIdIsZero,
  meaninglessInGroup,
  noGroupToRead,
  onlyForGroups,
  unbalancedStreams,
  undeliveredNeedsGroup,
} from "../errors/streams.ts";
import { movableKeys } from "../key-specs.ts";
import type { Awaited } from "../task.ts";
import { Stream } from "../types/stream.ts";
import { addWrapping } from "../types/stream-counter.ts";
import { SEEN_RESOLUTION_MS } from "../types/stream-group.ts";
import { formatId, idAfter, idBefore, MAX_ID, MIN_ID, type StreamId } from "../types/stream-id.ts";
import { entryReply, listReplies, openReader, type Reader, toId } from "./stream-syntax.ts";

const VALUES_OF_OPTION = new Map([
  ["BLOCK", 1],
  ["COUNT", 1],
  ["GROUP", 2],
]);

/** Options are stepped over, since a group or a consumer may be called STREAMS. */
const keysAfterStreams = movableKeys((argv) => {
  for (let at = 1; at < argv.length; at++) {
    const option = keywordOf(argv[at]!);
    if (option === "STREAMS") return argv.slice(at + 1, at + 1 + ((argv.length - at - 1) >> 1));
    at += VALUES_OF_OPTION.get(option) ?? 0;
  }
  return [];
});

interface Request {
  count: number;
  /** Present with BLOCK. */
  timeoutMs?: number;
  member?: { readonly group: Bytes; readonly consumer: Bytes };
  noAck: boolean;
  keys: Bytes[];
  ids: Bytes[];
}

function readRequest(db: Database, args: Args, inGroup: boolean): Request {
  const request: Request = { count: Infinity, noAck: false, keys: [], ids: [] };
  for (let option = args.keyword(); option !== "STREAMS"; option = args.keyword()) {
    if (option === "BLOCK") request.timeoutMs = args.timeoutInMs(db.now);
    else if (option === "COUNT") request.count = Math.max(args.int(), 0) || Infinity;
    else if (option === "GROUP") request.member = { group: args.bytes(), consumer: args.bytes() };
    else if (option === "NOACK") request.noAck = true;
    else throw syntaxError();
    if (!inGroup && (request.member || request.noAck)) throw onlyForGroups(option);
  }
  if (args.done) throw syntaxError();
  if (args.remaining % 2 !== 0) throw unbalancedStreams(args.command, inGroup ? ">" : "$");
  request.keys = args.take(args.remaining / 2);
  request.ids = args.rest();
  return request;
}

/** The streams that have something to answer, each with its entries. */
function answerEach(
  keys: readonly Bytes[],
  read: (key: Bytes, index: number) => Reply[] | undefined,
): Reply | undefined {
  const answers = keys.flatMap((key, index) => {
    const entries = read(key, index);
    return entries ? [key, entries] : [];
  });
  return answers.length > 0 ? keyed(answers) : undefined;
}

const argvOf = (...parts: string[]): Argv => parts.map(bytes);

/** The ID after which XREAD begins. */
function resolveId(stream: Stream | undefined, text: Bytes): StreamId {
  if (text === ">") throw undeliveredNeedsGroup();
  if (text !== "$" && text !== "+") return toId(text);
  if (!stream) return MIN_ID;
  const id = text === "$" ? stream.lastId : idBefore(stream.lastId);
  if (!id) throw lastIdIsZero();
  return id;
}

/** XREAD [COUNT count] [BLOCK milliseconds] STREAMS key… (id | $ | +)… */
const xread = command({ arity: -4, flags: ["readonly", "blocking"], keys: keysAfterStreams }, (db, args) => {
  const { count, timeoutMs, keys, ids } = readRequest(db, args, false);
  const after = keys.map((key, i) => resolveId(db.find(key, Stream), ids[i]!));
  const answer = answerEach(keys, (key, i) => {
    const entries = db.find(key, Stream)?.entries;
    const replies = entries && listReplies(db, entries.slice(entries.countThrough(after[i]!)), entryReply, count);
    return replies?.length ? replies : undefined;
  });
  if (answer || timeoutMs === undefined) return answer ?? NULL_ARRAY;

  const fixedIds = ids.map((id, i) => (id === "$" ? formatId(after[i]!) : id));
  const awaited = keys.map(
    (key, i): Awaited => ({ key, type: "stream", probe: argvOf("XREAD", "COUNT", "1", "STREAMS", key, fixedIds[i]!) }),
  );
  return db.block({ awaited, timeoutMs, retry: args.argv.slice(0, -ids.length).concat(fixedIds) }, NULL_ARRAY);
});

/** Hands out entries that the group has not had yet. */
function deliverNew(db: Database, { stream, group, consumer }: Reader, { count, noAck }: Request): Reply[] | undefined {
  const { entries } = stream;
  const start = entries.countThrough(group.progress.lastDelivered);
  // The reply comes first: if it is too large, nothing has been spent on pending entries.
  const ids: StreamId[] = [];
  const replies = listReplies(db, entries.slice(start, start + count), (entry) => {
    ids.push(entry[0]);
    return entryReply(entry);
  });
  group.recordAttempt(consumer, db.now, ids.length > 0 && !noAck);
  if (ids.length === 0) return undefined;
  group.progress = ids.reduce((progress, id) => stream.advance(progress, id), group.progress);
  if (!noAck) for (const id of ids) group.assign({ id, owner: consumer.number, deliveredAt: db.now, deliveries: 1 });
  return replies;
}

/** Hands out the consumer's pending entries again. One that was deleted has no fields, and is not counted as delivered. */
function deliverAgain(db: Database, { stream, group, consumer }: Reader, first: StreamId, count: number): Reply[] {
  group.recordAttempt(consumer, db.now, false);
  return listReplies(
    db,
    group.pending(first, consumer),
    (pending) => {
      const fields = stream.entries.get(pending.id);
      if (fields) group.assign({ ...pending, deliveredAt: db.now, deliveries: addWrapping(pending.deliveries, 1) });
      return [formatId(pending.id), fields ?? NULL_ARRAY];
    },
    count,
  );
}

const GROUP_NOTE =
  `A call that makes no new entry pending moves the consumer's idle time only once it is ${SEEN_RESOLUTION_MS} ms, ` +
  "so that polling seldom writes. Any change to a group counts as a change to the key for WATCH.";

/** XREADGROUP GROUP group consumer [COUNT count] [BLOCK milliseconds] [NOACK] STREAMS key… (id | >)… */
const xreadgroup = command(
  { arity: -7, flags: ["write", "blocking"], keys: keysAfterStreams, note: GROUP_NOTE },
  (db, args) => {
    const request = readRequest(db, args, true);
    const { member, count, timeoutMs, keys, ids } = request;
    if (!member) throw groupMissing();
    const answer = answerEach(keys, (key, i) => {
      const reader = openReader(db, key, member.group, member.consumer, noGroupToRead);
      const id = ids[i]!;
      if (id === "$" || id === "+") throw meaninglessInGroup(id);
      // As in Redis, the greatest ID means the same as `>`.
      const first = idAfter(id === ">" ? MAX_ID : toId(id));
      return first ? deliverAgain(db, reader, first, count) : deliverNew(db, reader, request);
    });
    if (answer || timeoutMs === undefined) return answer ?? NULL_ARRAY;

    const probe = (key: Bytes) =>
      argvOf("XREADGROUP", "GROUP", member.group, member.consumer, "COUNT", "1", "NOACK", "STREAMS", key, ">");
    const awaited = keys.map((key): Awaited => ({ key, type: "stream", probe: probe(key), wakesOnRemoval: true }));
    return db.block({ awaited, timeoutMs }, NULL_ARRAY);
  },
);

export const streamReadCommands: Declarations = { xread, xreadgroup };
