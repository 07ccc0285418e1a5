/**
 * Streams.
 *
 * The record's items are the last ID, the greatest deleted ID, the number of entries ever added and the number of
 * groups ever created. A stream exists once it has them, with or without entries. There are four trees, however many
 * groups and consumers there are:
 *
 * | Tree       | Key                     | Value                                                       |
 * |------------|-------------------------|-------------------------------------------------------------|
 * | 0, trunk   | ID                      | list of fields and values                                   |
 * | 1, tail    | ID                      | the same, for the newest entries                            |
 * | 2, roster  | 0, group's name         | its number, consumers ever created, last ID, entries read   |
 * |            | group, 0, consumer name | its number, time seen, time active + 1                      |
 * |            | group, consumer         | the consumer's name                                         |
 * | 3, pending | group, 0, ID            | consumer, time delivered, deliveries                        |
 * |            | group, consumer, ID     | empty                                                       |
 *
 * The tail never leaves the record and moves to the trunk when it is full, so most appends write one row. Groups and
 * consumers go by numbers from 1, so a long name is not repeated for each pending entry. Numbers in keys are `sortable`.
 * Values are written by `BinaryWriter`, with the 64-bit counters in decimal.
 */

import type { Bytes } from "../../../shared/bytes.ts";
import type { InlineLimit } from "../../storage/tree.ts";
import { formatInt, type Int64 } from "../numbers.ts";
import { addWrapping, decodeCounter } from "./stream-counter.ts";
import { StreamEntries } from "./stream-entries.ts";
import { type ConsumerGroup, ConsumerGroups, type Progress, UNKNOWN } from "./stream-group.ts";
import { MIN_ID, type StreamId } from "./stream-id.ts";
import { Value } from "./value.ts";

const [TRUNK, TAIL, ROSTER, PENDING] = [0, 1, 2, 3];
const [LAST_ID, MAX_DELETED_ID, ENTRIES_ADDED, GROUPS_CREATED] = [0, 1, 2, 3];

const NEW_HEADER: readonly Bytes[] = [MIN_ID, MIN_ID, formatInt(0), formatInt(0)];

/** Every append rewrites the record, and these roots with it. */
const SMALL_ROOT: InlineLimit = { entries: Number.POSITIVE_INFINITY, bytes: 1000 };

export class Stream extends Value {
  static readonly typeName = "stream";
  readonly encoding = "stream";
  /** Add and delete through `append` and `delete`, which keep the header in step. Trimming leaves it as it is. */
  readonly entries = new StreamEntries(this.body.tree(TRUNK), this.body.tree(TAIL));
  #groups: ConsumerGroups | undefined;

  get isEmpty(): boolean {
    return this.body.items.length === 0;
  }

  get length(): number {
    return this.entries.size;
  }

  /** The pages of all its trees, without the roots. */
  get pageCount(): number {
    return this.body.extent?.pageCount ?? 0;
  }

  /** 0-0 if there is no entry. */
  get firstId(): StreamId {
    return this.entries.idAt(0) ?? MIN_ID;
  }

  /** What the next ID must exceed. Its entry may be gone. */
  get lastId(): StreamId {
    return this.#header(LAST_ID) as StreamId;
  }

  set lastId(id: StreamId) {
    this.#setHeader(LAST_ID, id);
  }

  get maxDeletedId(): StreamId {
    return this.#header(MAX_DELETED_ID) as StreamId;
  }

  set maxDeletedId(id: StreamId) {
    this.#setHeader(MAX_DELETED_ID, id);
  }

  get entriesAdded(): Int64 {
    return decodeCounter(this.#header(ENTRIES_ADDED));
  }

  set entriesAdded(count: Int64) {
    this.#setHeader(ENTRIES_ADDED, formatInt(count));
  }

  get groups(): ConsumerGroups {
    this.#groups ??= new ConsumerGroups({
      roster: this.body.tree(ROSTER, SMALL_ROOT),
      pending: this.body.tree(PENDING, SMALL_ROOT),
    });
    return this.#groups;
  }

  /** `id` must be above the last ID. */
  append(id: StreamId, fields: readonly Bytes[]): void {
    this.entries.append(id, fields);
    this.lastId = id;
    this.entriesAdded = addWrapping(this.entriesAdded, 1);
  }

  /** Answers whether there was such an entry. It stays pending wherever it was. */
  delete(id: StreamId): boolean {
    const found = this.entries.delete(id);
    if (found && id > this.maxDeletedId) this.maxDeletedId = id;
    return found;
  }

  /** The name must be free. */
  addGroup(name: Bytes, progress: Progress): ConsumerGroup {
    const number = Number(this.#header(GROUPS_CREATED)) + 1;
    this.#setHeader(GROUPS_CREATED, formatInt(number));
    return this.groups.add(name, number, progress);
  }

  /** A group's progress once it has been given `id`, the next entry. */
  advance({ entriesRead }: Progress, id: StreamId): Progress {
    const isCountable = entriesRead !== UNKNOWN && !this.#hasGapFrom(id);
    return { lastDelivered: id, entriesRead: isCountable ? addWrapping(entriesRead, 1) : this.#addedThrough(id) };
  }

  /** The entries that a group has yet to read, by Redis's reckoning: from counters, which deletions may spoil. */
  lag({ lastDelivered, entriesRead }: Progress): Int64 | undefined {
    if (this.entriesAdded === 0) return 0;
    const isCounted = entriesRead !== UNKNOWN && !this.#hasGapFrom(lastDelivered);
    const read = isCounted ? entriesRead : this.#addedThrough(lastDelivered);
    return read === UNKNOWN ? undefined : addWrapping(this.entriesAdded, -read);
  }

  /** Whether an entry at or after `id` was deleted from behind the first. */
  #hasGapFrom(id: StreamId): boolean {
    const deleted = this.maxDeletedId;
    return deleted !== MIN_ID && deleted >= id && this.length > 0 && deleted >= this.firstId;
  }

  /** How many entries were ever added up to `id`. That is known only at the two ends of the stream. */
  #addedThrough(id: StreamId): Int64 {
    const { entriesAdded, lastId, length } = this;
    if (entriesAdded === 0 || id === lastId) return entriesAdded;
    if (id > lastId) return UNKNOWN;
    if (length === 0) return entriesAdded;
    const { firstId } = this;
    if (id > firstId || this.maxDeletedId >= firstId) return UNKNOWN;
    return addWrapping(entriesAdded, (id === firstId ? 1 : 0) - length);
  }

  #header(index: number): Bytes {
    return this.body.items[index] ?? NEW_HEADER[index]!;
  }

  #setHeader(index: number, value: Bytes): void {
    const { items } = this.body;
    if (items[index] !== value) this.body.items = (this.isEmpty ? NEW_HEADER : items).with(index, value);
  }
}
