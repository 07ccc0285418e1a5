/** Writes a stream. Entries go out node by node; groups are held to the end, as they decide the encoding. */

import type { Bytes } from "../bytes.ts";
import { KiB } from "../limits.ts";
import { RdbWriter } from "./encoding.ts";
import { TYPES, VERSIONS } from "./format.ts";
import { ListpackWriter } from "./packed.ts";
import {
  type ConsumerPart,
  type CountersPart,
  compareIds,
  type EntryId,
  type GroupPart,
  type StreamPart,
  ZERO_ID,
} from "./parts.ts";
import { ENTRY_FLAGS } from "./stream-reader.ts";

/** Where Redis closes a node by default. */
const NODE_ENTRIES = 100;
const NODE_BYTES = 4 * KiB;

type Entry = Extract<StreamPart, { kind: "entry" }>;

/** A list that is written behind its length. */
class Counted {
  count = 0;
  readonly #items = new RdbWriter();

  next(): RdbWriter {
    this.count++;
    return this.#items;
  }

  writeTo(output: RdbWriter): void {
    output.length(this.count).raw(this.#items.finish());
  }
}

interface Group extends GroupPart {
  readonly pending: Counted;
  readonly consumers: (ConsumerPart & { readonly owned: Counted })[];
}

const writeId = (output: RdbWriter, { time, sequence }: EntryId) => output.length(time).length(sequence);
const rawId = ({ time, sequence }: EntryId) => new RdbWriter().bigEndian64(time).bigEndian64(sequence).finish();

function packNode(entries: readonly Entry[]): Bytes {
  const { id: base, fields: model } = entries[0]!;
  const node = new ListpackWriter();
  node.integer(entries.length).integer(0);
  node.integer(model.length / 2);
  for (let i = 0; i < model.length; i += 2) node.string(model[i]!);
  node.integer(0);
  for (const { id, fields } of entries) {
    const isAlike = fields.length === model.length && fields.every((field, i) => i % 2 === 1 || field === model[i]);
    node.integer(isAlike ? ENTRY_FLAGS.sameFields : 0);
    node.integer(id.time - base.time).integer(id.sequence - base.sequence);
    if (!isAlike) node.integer(fields.length / 2);
    for (const [i, field] of fields.entries()) if (!isAlike || i % 2 === 1) node.string(field);
    // How many elements the entry has taken, by which Redis walks backwards.
    node.integer(3 + (isAlike ? fields.length / 2 : 1 + fields.length));
  }
  return node.finish();
}

export class StreamWriter {
  readonly #output: RdbWriter;
  readonly #groups: Group[] = [];
  #node: Entry[] = [];
  #nodeBytes = 0;
  #nodes = 0;
  #length = 0;
  #firstId = ZERO_ID;
  #lastId = ZERO_ID;
  #counters: CountersPart | undefined;

  constructor(output: RdbWriter) {
    this.#output = output;
  }

  add(part: StreamPart): void {
    const group = this.#groups.at(-1)!;
    if (part.kind === "entry") this.#addEntry(part);
    else if (part.kind === "counters") this.#counters = part;
    else if (part.kind === "group") this.#groups.push({ ...part, pending: new Counted(), consumers: [] });
    else if (part.kind === "consumer") group.consumers.push({ ...part, owned: new Counted() });
    else {
      const id = rawId(part.id);
      group.pending.next().raw(id).int64(part.deliveredAt).length(part.deliveries);
      group.consumers.at(-1)!.owned.next().raw(id);
    }
  }

  /** Writes the rest. `count` belongs before all that was written. Without counters, the entries give them. */
  finish(): { type: number; version: number; count: number } {
    this.#closeNode();
    const [output, groups, length] = [this.#output, this.#groups, BigInt(this.#length)];
    const { lastId = this.#lastId, maxDeletedId = ZERO_ID, entriesAdded = length } = this.#counters ?? {};
    writeId(output.length(length), lastId);
    if (groups.length === 0 && entriesAdded === length && compareIds(maxDeletedId, ZERO_ID) === 0) {
      output.length(0);
      return { type: TYPES.stream, version: VERSIONS.streams, count: this.#nodes };
    }

    const hasActiveTimes = groups.some(({ consumers }) => consumers.some((it) => it.activeAt !== it.seenAt));
    writeId(output, this.#firstId);
    writeId(output, maxDeletedId).length(entriesAdded).length(groups.length);
    for (const { name, lastDelivered, entriesRead, pending, consumers } of groups) {
      writeId(output.string(name), lastDelivered).length(entriesRead);
      pending.writeTo(output);
      output.length(consumers.length);
      for (const { name, seenAt, activeAt, owned } of consumers) {
        output.string(name).int64(seenAt);
        if (hasActiveTimes) output.int64(activeAt);
        owned.writeTo(output);
      }
    }
    return hasActiveTimes
      ? { type: TYPES.activeStream, version: VERSIONS.activeTimes, count: this.#nodes }
      : { type: TYPES.countedStream, version: VERSIONS.streamCounters, count: this.#nodes };
  }

  #addEntry(entry: Entry): void {
    const size = entry.fields.reduce((sum, field) => sum + field.length, 0);
    if (this.#node.length === NODE_ENTRIES || this.#nodeBytes + size > NODE_BYTES) this.#closeNode();
    this.#node.push(entry);
    this.#nodeBytes += size;
    this.#lastId = entry.id;
    if (this.#length++ === 0) this.#firstId = entry.id;
  }

  #closeNode(): void {
    if (this.#node.length === 0) return;
    this.#output.string(rawId(this.#node[0]!.id)).string(packNode(this.#node));
    this.#node = [];
    this.#nodeBytes = 0;
    this.#nodes++;
  }
}
