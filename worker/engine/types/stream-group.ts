/** Consumer groups, with their consumers and pending entries. stream.ts describes how they are stored. */

import { BinaryReader, BinaryWriter } from "../../../shared/binary.ts";
import { type Bytes, EMPTY } from "../../../shared/bytes.ts";
import type { Tree } from "../../storage/tree.ts";
import { formatInt, type Int64 } from "../numbers.ts";
import { decodeCounter } from "./stream-counter.ts";
import { MIN_ID, type StreamId, sortable } from "./stream-id.ts";
import { Section } from "./stream-section.ts";

export interface GroupTrees {
  readonly roster: Tree;
  readonly pending: Tree;
}

/** How far a group has read. */
export interface Progress {
  readonly lastDelivered: StreamId;
  /** Of all the entries ever added; `UNKNOWN` where deletions or a jump have made that impossible to tell. */
  readonly entriesRead: Int64;
}

export const UNKNOWN = -1;
export const NEVER = -1;

export interface Consumer {
  readonly name: Bytes;
  readonly number: number;
  /** When it last tried to read or claim. */
  readonly seenAt: number;
  /** When it last got an entry to acknowledge, or `NEVER`. */
  readonly activeAt: number;
}

/** An entry that was delivered and is not yet acknowledged. The entry itself may be gone. */
export interface Pending {
  readonly id: StreamId;
  /** The number of its consumer. */
  readonly owner: number;
  readonly deliveredAt: number;
  readonly deliveries: Int64;
}

/** Groups and consumers are numbered from 1. Section 0 beside them is the one that lists them all. */
const ALL = 0;

/** A consumer that polls an idle stream would otherwise write a row each time. */
export const SEEN_RESOLUTION_MS = 100;

function decodeConsumer(name: Bytes, encoded: Bytes): Consumer {
  const input = new BinaryReader(encoded);
  return { name, number: input.number(), seenAt: input.number(), activeAt: input.number() + NEVER };
}

function decodePending(id: Bytes, encoded: Bytes): Pending {
  const input = new BinaryReader(encoded);
  return {
    id: id as StreamId,
    owner: input.number(),
    deliveredAt: input.number(),
    deliveries: decodeCounter(input.bytes()),
  };
}

interface GroupState extends Progress {
  readonly number: number;
  readonly consumersCreated: number;
}

function encodeGroup({ number, consumersCreated, lastDelivered, entriesRead }: GroupState): Bytes {
  return new BinaryWriter()
    .number(number)
    .number(consumersCreated)
    .bytes(lastDelivered)
    .bytes(formatInt(entriesRead))
    .finish();
}

function decodeGroup(encoded: Bytes): GroupState {
  const input = new BinaryReader(encoded);
  return {
    number: input.number(),
    consumersCreated: input.number(),
    lastDelivered: input.bytes() as StreamId,
    entriesRead: decodeCounter(input.bytes()),
  };
}

/** A stream's groups, in the order of their names. */
export class ConsumerGroups {
  readonly #trees: GroupTrees;
  readonly #byName: Section;

  constructor(trees: GroupTrees) {
    this.#trees = trees;
    this.#byName = new Section(trees.roster, ALL);
  }

  get size(): number {
    return this.#byName.size;
  }

  get(name: Bytes): ConsumerGroup | undefined {
    const encoded = this.#byName.get(name);
    return encoded === undefined ? undefined : new ConsumerGroup(this.#trees, name, decodeGroup(encoded));
  }

  *[Symbol.iterator](): Generator<ConsumerGroup> {
    for (const [name, encoded] of this.#byName.entries()) {
      yield new ConsumerGroup(this.#trees, name, decodeGroup(encoded));
    }
  }

  /** The name and the number must be free. */
  add(name: Bytes, number: number, progress: Progress): ConsumerGroup {
    this.#byName.set(name, encodeGroup({ ...progress, number, consumersCreated: 0 }));
    return this.get(name)!;
  }

  /** Answers whether there was such a group. */
  delete(name: Bytes): boolean {
    const encoded = this.#byName.delete(name);
    if (encoded === undefined) return false;
    const { number } = decodeGroup(encoded);
    new Section(this.#trees.roster, number).clear();
    new Section(this.#trees.pending, number).clear();
    return true;
  }
}

/** It holds a copy of the group's progress: after a change through another instance, look the group up again. */
export class ConsumerGroup {
  readonly name: Bytes;
  readonly #trees: GroupTrees;
  readonly #consumers: Section;
  readonly #pending: Section;
  #state: GroupState;

  constructor(trees: GroupTrees, name: Bytes, state: GroupState) {
    this.name = name;
    this.#trees = trees;
    this.#state = state;
    this.#consumers = new Section(trees.roster, state.number, ALL);
    this.#pending = new Section(trees.pending, state.number, ALL);
  }

  get progress(): Progress {
    return this.#state;
  }

  set progress({ lastDelivered, entriesRead }: Progress) {
    this.#update({ lastDelivered, entriesRead });
  }

  get consumerCount(): number {
    return this.#consumers.size;
  }

  consumer(name: Bytes): Consumer | undefined {
    const encoded = this.#consumers.get(name);
    return encoded === undefined ? undefined : decodeConsumer(name, encoded);
  }

  /** In the order of their names. */
  *consumers(): Generator<Consumer> {
    for (const [name, encoded] of this.#consumers.entries()) yield decodeConsumer(name, encoded);
  }

  /** The name must be free. */
  addConsumer(name: Bytes, seenAt: number, activeAt = NEVER): Consumer {
    const consumer = { name, number: this.#state.consumersCreated + 1, seenAt, activeAt };
    this.#update({ consumersCreated: consumer.number });
    this.#names.set(sortable(consumer.number), name);
    this.#saveConsumer(consumer);
    return consumer;
  }

  /** Its pending entries go with it. */
  deleteConsumer({ name, number }: Consumer): void {
    const owned = this.#ownedBy(number);
    for (const [id] of owned.entries()) this.#pending.delete(id);
    owned.clear();
    this.#names.delete(sortable(number));
    this.#consumers.delete(name);
  }

  /** Records an attempt to read or claim, which is `active` if it gave the consumer something to acknowledge. */
  recordAttempt(consumer: Consumer, now: number, active: boolean): void {
    if (active) this.#saveConsumer({ ...consumer, seenAt: now, activeAt: now });
    else if (now - consumer.seenAt >= SEEN_RESOLUTION_MS) this.#saveConsumer({ ...consumer, seenAt: now });
  }

  /** Of the whole group, or of one consumer. */
  pendingCount(consumer?: Consumer): number {
    return (consumer ? this.#ownedBy(consumer.number) : this.#pending).size;
  }

  get lastPendingId(): StreamId | undefined {
    return this.#pending.lastKey as StreamId | undefined;
  }

  findPending(id: StreamId): Pending | undefined {
    const encoded = this.#pending.get(id);
    return encoded === undefined ? undefined : decodePending(id, encoded);
  }

  /** Of the whole group or of one consumer, from `first` on. Each may be assigned or acknowledged as it comes. */
  *pending(first = MIN_ID, consumer?: Consumer): Generator<Pending> {
    if (consumer)
      for (const [id] of this.#ownedBy(consumer.number).entries(first)) yield this.findPending(id as StreamId)!;
    else for (const [id, encoded] of this.#pending.entries(first)) yield decodePending(id, encoded);
  }

  ownerName({ owner }: Pending): Bytes {
    return this.#names.get(sortable(owner))!;
  }

  /** Makes an entry pending, and takes it from whoever had it. */
  assign({ id, owner, deliveredAt, deliveries }: Pending): void {
    const before = this.findPending(id)?.owner;
    this.#pending.set(id, new BinaryWriter().number(owner).number(deliveredAt).bytes(formatInt(deliveries)).finish());
    if (before === owner) return;
    if (before !== undefined) this.#ownedBy(before).delete(id);
    this.#ownedBy(owner).set(id, EMPTY);
  }

  /** Answers whether the entry was pending. */
  acknowledge(id: StreamId): boolean {
    const encoded = this.#pending.delete(id);
    if (encoded !== undefined) this.#ownedBy(decodePending(id, encoded).owner).delete(id);
    return encoded !== undefined;
  }

  get #names(): Section {
    return new Section(this.#trees.roster, this.#state.number);
  }

  #ownedBy(consumer: number): Section {
    return new Section(this.#trees.pending, this.#state.number, consumer);
  }

  #saveConsumer({ name, number, seenAt, activeAt }: Consumer): void {
    const encoded = new BinaryWriter()
      .number(number)
      .number(seenAt)
      .number(activeAt - NEVER);
    this.#consumers.set(name, encoded.finish());
  }

  #update(change: Partial<GroupState>): void {
    this.#state = { ...this.#state, ...change };
    new Section(this.#trees.roster, ALL).set(this.name, encodeGroup(this.#state));
  }
}
