/** A stored value as the parts that the RDB codec writes. */

import type { EntryId } from "../../../../shared/rdb/parts.ts";
import type { WritablePart } from "../../../../shared/rdb/value-writer.ts";
import { BloomFilter } from "../../types/bloom.ts";
import { Hash } from "../../types/hash.ts";
import { JsonDocument } from "../../types/json.ts";
import { List } from "../../types/list.ts";
import { SetValue } from "../../types/set.ts";
import { SortedSet } from "../../types/sorted-set.ts";
import { Stream } from "../../types/stream.ts";
import { MIN_ID, type StreamId, sequenceOf, timeOf } from "../../types/stream-id.ts";
import { StringValue } from "../../types/string.ts";
import type { Value } from "../../types/value.ts";

const BLOCKS_PER_PART = 64;

const entryId = (id: StreamId): EntryId => ({ time: BigInt(timeOf(id)), sequence: BigInt(sequenceOf(id)) });

function* streamParts(stream: Stream): Generator<WritablePart> {
  for (const [id, fields] of stream.entries.slice()) yield { kind: "entry", id: entryId(id), fields };
  yield {
    kind: "counters",
    lastId: entryId(stream.lastId),
    maxDeletedId: entryId(stream.maxDeletedId),
    entriesAdded: BigInt(stream.entriesAdded),
  };
  for (const group of stream.groups) {
    const { lastDelivered, entriesRead } = group.progress;
    yield { kind: "group", name: group.name, lastDelivered: entryId(lastDelivered), entriesRead: BigInt(entriesRead) };
    for (const consumer of group.consumers()) {
      yield { kind: "consumer", name: consumer.name, seenAt: consumer.seenAt, activeAt: consumer.activeAt };
      for (const { id, deliveredAt, deliveries } of group.pending(MIN_ID, consumer)) {
        yield { kind: "pending", id: entryId(id), deliveredAt, deliveries: BigInt(deliveries) };
      }
    }
  }
}

function* hashParts(hash: Hash): Generator<WritablePart> {
  const hasExpiry = hash.body.sweepAt !== 0;
  for (const { name, value, expiresAt } of hash.fields()) {
    yield { kind: "hash", name, value, expiresAt: hasExpiry ? expiresAt : undefined };
  }
}

function* bloomParts(filter: BloomFilter): Generator<WritablePart> {
  for (let start = 0; start === 0 || start < filter.storedBlocks; start += BLOCKS_PER_PART) {
    yield { kind: "bloom", value: filter.dump(start, Math.min(start + BLOCKS_PER_PART, filter.storedBlocks)) };
  }
}

export function* partsOf(stored: Value): Generator<WritablePart> {
  if (stored instanceof StringValue) yield { kind: "string", value: stored.get() };
  else if (stored instanceof List) for (const value of stored.range(0, stored.length)) yield { kind: "list", value };
  else if (stored instanceof SetValue) for (const value of stored.members()) yield { kind: "set", value };
  else if (stored instanceof SortedSet) {
    for (const { member, score } of stored.range()) yield { kind: "zset", value: member, score };
  } else if (stored instanceof Hash) yield* hashParts(stored);
  else if (stored instanceof Stream) yield* streamParts(stored);
  else if (stored instanceof JsonDocument) yield { kind: "json", value: stored.get() };
  else if (stored instanceof BloomFilter) yield* bloomParts(stored);
  else throw new Error(`Values of type ${stored.body.type} have no parts`);
}
