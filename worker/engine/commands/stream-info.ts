/** XINFO, which reports on a stream, its groups and their consumers. */

import type { Bytes } from "../../../shared/bytes.ts";
import { fields, type Reply } from "../../../shared/reply.ts";
import type { Args } from "../args.ts";
import { command, type Declarations, type Spec } from "../command.ts";
import type { Database } from "../database.ts";
import { noSuchKey } from "../errors/general.ts";
import { badSubcommandUse, noSuchGroup } from "../errors/streams.ts";
import { keyRange } from "../key-specs.ts";
import { Stream } from "../types/stream.ts";
import { type Consumer, type ConsumerGroup, NEVER, type Pending, UNKNOWN } from "../types/stream-group.ts";
import { formatId, MIN_ID } from "../types/stream-id.ts";
import { entryReply, listReplies, reserved } from "./stream-syntax.ts";

const spec = (arity: number): Spec => ({ arity, flags: ["readonly"], keys: keyRange(2, 2) });

const DEFAULT_FULL_COUNT = 10;

function streamAt(db: Database, key: Bytes): Stream {
  const stream = db.find(key, Stream);
  if (!stream) throw noSuchKey();
  return stream;
}

function progressOf(stream: Stream, { progress }: ConsumerGroup) {
  return {
    "last-delivered-id": formatId(progress.lastDelivered),
    "entries-read": progress.entriesRead === UNKNOWN ? null : progress.entriesRead,
    lag: stream.lag(progress) ?? null,
  };
}

/** XINFO GROUPS key */
const groups = command(spec(3), (db, args) => {
  const stream = streamAt(db, args.bytes());
  return listReplies(db, stream.groups, (group) =>
    fields({
      name: group.name,
      consumers: group.consumerCount,
      pending: group.pendingCount(),
      ...progressOf(stream, group),
    }),
  );
});

/** XINFO CONSUMERS key group */
const consumers = command(spec(4), (db, args) => {
  const [key, name] = [args.bytes(), args.bytes()];
  const group = streamAt(db, key).groups.get(name);
  if (!group) throw noSuchGroup(key, name);
  return listReplies(db, group.consumers(), (consumer) =>
    fields({
      name: consumer.name,
      pending: group.pendingCount(consumer),
      idle: Math.max(db.now - consumer.seenAt, 0),
      inactive: consumer.activeAt === NEVER ? NEVER : Math.max(db.now - consumer.activeAt, 0),
    }),
  );
});

/** A report that ends in lists. They count against the reply limit as they grow, so only `head` is counted here. */
function withLists(db: Database, head: Record<string, Reply>, lists: Record<string, Reply>): Reply {
  reserved(db, fields(head));
  return fields({ ...head, ...lists });
}

function describeConsumer(db: Database, group: ConsumerGroup, consumer: Consumer, count: number): Reply {
  const { name, seenAt, activeAt } = consumer;
  const describe = ({ id, deliveredAt, deliveries }: Pending) => [formatId(id), deliveredAt, deliveries];
  return withLists(
    db,
    { name, "seen-time": seenAt, "active-time": activeAt, "pel-count": group.pendingCount(consumer) },
    { pending: listReplies(db, group.pending(MIN_ID, consumer), describe, count) },
  );
}

function describeGroup(db: Database, stream: Stream, group: ConsumerGroup, count: number): Reply {
  const describe = (entry: Pending) => [
    formatId(entry.id),
    group.ownerName(entry),
    entry.deliveredAt,
    entry.deliveries,
  ];
  return withLists(
    db,
    { name: group.name, ...progressOf(stream, group), "pel-count": group.pendingCount() },
    {
      pending: listReplies(db, group.pending(), describe, count),
      consumers: Array.from(group.consumers(), (consumer) => describeConsumer(db, group, consumer, count)),
    },
  );
}

/** How long the lists of FULL may be. */
function readFullCount(args: Args): number {
  const isWellFormed = args.accept("FULL") && (args.done || (args.remaining === 2 && args.accept("COUNT")));
  if (!isWellFormed) throw badSubcommandUse(args.argv);
  const count = args.done ? DEFAULT_FULL_COUNT : args.int();
  return count < 0 ? DEFAULT_FULL_COUNT : count || Infinity;
}

const STREAM_NOTE =
  "There is no radix tree. `radix-tree-keys` is the number of pages that hold the stream's entries and groups, " +
  "0 while they fit in the key's own record; `radix-tree-nodes` counts that record too.";

/** XINFO STREAM key [FULL [COUNT count]] */
const stream = command({ ...spec(-3), note: STREAM_NOTE }, (db, args) => {
  const stream = streamAt(db, args.bytes());
  const { entries, length } = stream;
  const head = {
    length,
    "radix-tree-keys": stream.pageCount,
    "radix-tree-nodes": stream.pageCount + 1,
    "last-generated-id": formatId(stream.lastId),
    "max-deleted-entry-id": formatId(stream.maxDeletedId),
    "entries-added": stream.entriesAdded,
    "recorded-first-entry-id": formatId(stream.firstId),
  };
  if (args.done) {
    const entryAt = (position: number) => listReplies(db, entries.slice(position), entryReply, 1)[0] ?? null;
    return fields({
      ...head,
      groups: stream.groups.size,
      "first-entry": entryAt(0),
      "last-entry": entryAt(length - 1),
    });
  }
  const count = readFullCount(args);
  return withLists(db, head, {
    entries: listReplies(db, entries.slice(), entryReply, count),
    groups: Array.from(stream.groups, (group) => describeGroup(db, stream, group, count)),
  });
});

export const streamInfoCommands: Declarations = { xinfo: { subcommands: { stream, groups, consumers } } };
