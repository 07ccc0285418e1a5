/** Stores the parts of a payload, and refuses whatever would leave an invalid value. */

import type { Bytes } from "../../../../shared/bytes.ts";
import type { EntryId, Part, StreamPart } from "../../../../shared/rdb/parts.ts";
import type { Database } from "../../database.ts";
import { badDataFormat, cannotRestore } from "../../errors/dump.ts";
import { Budget } from "../../json/budget.ts";
import { parseJson } from "../../json/parse.ts";
import { toInt64 } from "../../numbers.ts";
import { BloomFilter } from "../../types/bloom.ts";
import { Hash } from "../../types/hash.ts";
import { JsonDocument } from "../../types/json.ts";
import { List } from "../../types/list.ts";
import { SetValue } from "../../types/set.ts";
import { SortedSet } from "../../types/sorted-set.ts";
import { Stream } from "../../types/stream.ts";
import type { Consumer, ConsumerGroup } from "../../types/stream-group.ts";
import { streamId } from "../../types/stream-id.ts";
import { StringValue } from "../../types/string.ts";
import type { Value, ValueType } from "../../types/value.ts";

const idOf = ({ time, sequence }: EntryId) => streamId(time, sequence);

function check(isValid: boolean): void {
  if (!isValid) throw badDataFormat();
}

export class Filler {
  /** Known from the first part on. */
  value: Value | undefined;
  readonly #db: Database;
  readonly #key: Bytes;
  readonly #appends: boolean;
  #group: ConsumerGroup | undefined;
  #consumer: Consumer | undefined;
  readonly #negativeZeros: Bytes[] = [];

  /** The parts replace the key's value, or continue it if `appends`. */
  constructor(db: Database, key: Bytes, appends: boolean) {
    this.#db = db;
    this.#key = key;
    this.#appends = appends;
  }

  add(part: Part): void {
    switch (part.kind) {
      case "string": {
        const string = this.#open(StringValue);
        string.write(string.length, part.value);
        break;
      }
      case "list":
        this.#open(List).push("RIGHT", part.value);
        break;
      case "set":
        check(this.#open(SetValue).add(part.value));
        break;
      case "zset":
        this.#addToSortedSet(this.#open(SortedSet), part.value, part.score);
        break;
      case "hash": {
        const [hash, { name, value, expiresAt = 0 }] = [this.#open(Hash), part];
        if (!this.#db.hasExpired(expiresAt)) check(hash.set(name, value, expiresAt));
        break;
      }
      case "json": {
        const document = this.#open(JsonDocument);
        check(document.isEmpty);
        document.set(parseJson(part.value, new Budget()));
        break;
      }
      case "bloom":
        this.#open(BloomFilter).load(part.value);
        break;
      case "unsupported":
        throw cannotRestore(part.reason);
      default:
        this.#addToStream(this.#open(Stream), part);
    }
  }

  #open<T extends Value>(type: ValueType<T>): T {
    this.value ??= this.#appends ? this.#db.forWrite(this.#key, type) : this.#db.replace(this.#key, type);
    return this.value as T;
  }

  /** A small set holds -0 as 0. If it turns out to be large, its first members get their signs back. */
  #addToSortedSet(set: SortedSet, member: Bytes, score: number): void {
    check(set.set(member, score) === undefined);
    if (set.encoding === "skiplist") {
      for (const zero of this.#negativeZeros.splice(0)) {
        set.set(zero, 1);
        set.set(zero, -0);
      }
    } else if (Object.is(score, -0)) this.#negativeZeros.push(member);
  }

  /** The codec has checked the payload against itself. What is checked here concerns a stream that is continued. */
  #addToStream(stream: Stream, part: StreamPart): void {
    switch (part.kind) {
      case "entry": {
        const id = idOf(part.id);
        check(id > stream.lastId);
        stream.append(id, part.fields);
        break;
      }
      case "counters":
        check(idOf(part.lastId) >= stream.lastId);
        stream.lastId = idOf(part.lastId);
        stream.maxDeletedId = idOf(part.maxDeletedId);
        stream.entriesAdded = toInt64(part.entriesAdded)!;
        break;
      case "group": {
        const progress = { lastDelivered: idOf(part.lastDelivered), entriesRead: toInt64(part.entriesRead)! };
        this.#group = stream.groups.get(part.name) ?? stream.addGroup(part.name, progress);
        break;
      }
      case "consumer":
        this.#consumer =
          this.#group!.consumer(part.name) ?? this.#group!.addConsumer(part.name, part.seenAt, part.activeAt);
        break;
      case "pending": {
        const [id, owner, deliveries] = [idOf(part.id), this.#consumer!.number, toInt64(part.deliveries)!];
        this.#group!.assign({ id, owner, deliveredAt: part.deliveredAt, deliveries });
      }
    }
  }
}
