/** What stream commands share: the IDs, ranges and groups that their arguments name, and entries in replies. */

import { type Bytes, slice } from "../../../shared/bytes.ts";
import { type Reply, type ReplyError, replySize } from "../../../shared/reply.ts";
import type { Database } from "../database.ts";
import { invalidEnd, invalidId, invalidStart, noKeyOrGroup } from "../errors/streams.ts";
import { Stream } from "../types/stream.ts";
import type { StreamEntry } from "../types/stream-entries.ts";
import type { Consumer, ConsumerGroup } from "../types/stream-group.ts";
import {
  formatId,
  idAfter,
  idBefore,
  MAX_ID,
  MIN_ID,
  parseId,
  type StreamId,
  UINT64_MAX,
  type Uint64,
} from "../types/stream-id.ts";

export function toId(text: Bytes): StreamId {
  return parseId(text) ?? fail(invalidId);
}

/** An ID, or `-` or `+` for the least or the greatest. */
export function toBound(text: Bytes, missingSequence: Uint64 = 0): StreamId {
  if (text === "-") return MIN_ID;
  return text === "+" ? MAX_ID : (parseId(text, missingSequence) ?? fail(invalidId));
}

/** The first ID of a range. `(` excludes the ID that follows it. */
export function toStart(text: Bytes): StreamId {
  return text.startsWith("(") ? (idAfter(toId(slice(text, 1))) ?? fail(invalidStart)) : toBound(text);
}

/** The last ID of a range. A time alone stands for the last ID of that time. */
export function toEnd(text: Bytes): StreamId {
  if (!text.startsWith("(")) return toBound(text, UINT64_MAX);
  return idBefore(parseId(slice(text, 1), UINT64_MAX) ?? fail(invalidId)) ?? fail(invalidEnd);
}

function fail(error: () => ReplyError): never {
  throw error();
}

/** The group that a command cannot do without, and its stream. */
export function requireGroup(db: Database, key: Bytes, name: Bytes, missing = noKeyOrGroup) {
  const stream = db.find(key, Stream);
  const group = stream?.groups.get(name);
  if (!stream || !group) throw missing(key, name);
  return { stream, group };
}

export function addConsumer(db: Database, key: Bytes, group: ConsumerGroup, name: Bytes): Consumer {
  db.notify("xgroup-createconsumer", key);
  return group.addConsumer(name, db.now);
}

export interface Reader {
  readonly stream: Stream;
  readonly group: ConsumerGroup;
  readonly consumer: Consumer;
}

/** The group must exist. The consumer comes to exist by being named. */
export function openReader(db: Database, key: Bytes, groupName: Bytes, name: Bytes, missing = noKeyOrGroup): Reader {
  const { stream, group } = requireGroup(db, key, groupName, missing);
  return { stream, group, consumer: group.consumer(name) ?? addConsumer(db, key, group, name) };
}

export const entryReply = ([id, fields]: StreamEntry): Reply => [formatId(id), fields];

/** Counts a piece of a reply against the reply limit. */
export function reserved(db: Database, reply: Reply): Reply {
  db.reserveReply(replySize(reply));
  return reply;
}

/** The replies for the first `count` items. No further item is read. */
export function listReplies<T>(
  db: Database,
  items: Iterable<T>,
  toReply: (item: T) => Reply,
  count = Infinity,
): Reply[] {
  const replies: Reply[] = [];
  if (count > 0) for (const item of items) if (replies.push(reserved(db, toReply(item))) >= count) break;
  return replies;
}
