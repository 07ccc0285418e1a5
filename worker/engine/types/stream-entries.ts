/** A stream's entries, in the order of their IDs. stream.ts describes how they are stored. */

import { BinaryReader, BinaryWriter } from "../../../shared/binary.ts";
import { type Bytes, bytes } from "../../../shared/bytes.ts";
import type { Tree } from "../../storage/tree.ts";
import type { StreamId } from "./stream-id.ts";

/** `fields` holds name, value, name, value. */
export type StreamEntry = readonly [id: StreamId, fields: Bytes[]];

/** Well under half a page, so that moving the tail splits one leaf at most. */
const TAIL_BYTES = 1000;

function encodeFields(fields: readonly Bytes[]): Bytes {
  const output = new BinaryWriter();
  return output.list(fields, (field) => output.bytes(field)).finish();
}

function decodeFields(encoded: Bytes): Bytes[] {
  const input = new BinaryReader(encoded);
  return input.list(() => input.bytes());
}

/** Two trees read as one: every ID in the tail is above every ID in the trunk. */
export class StreamEntries {
  readonly #trunk: Tree;
  readonly #tail: Tree;

  constructor(trunk: Tree, tail: Tree) {
    this.#trunk = trunk;
    this.#tail = tail;
  }

  get size(): number {
    return this.#trunk.size + this.#tail.size;
  }

  has(id: StreamId): boolean {
    return this.#encoded(id) !== undefined;
  }

  get(id: StreamId): Bytes[] | undefined {
    const encoded = this.#encoded(id);
    return encoded === undefined ? undefined : decodeFields(encoded);
  }

  idAt(position: number): StreamId | undefined {
    return (this.#trunk.at(position) ?? this.#tail.at(position - this.#trunk.size))?.[0] as StreamId | undefined;
  }

  countBelow(id: StreamId): number {
    return this.#rank(id);
  }

  countThrough(id: StreamId): number {
    return this.#rank(bytes(`${id}\0`));
  }

  /** Positions `start` to `end`, exclusive; from the last if `reverse`. The entries must not change meanwhile. */
  *slice(start = 0, end = this.size, reverse = false): Generator<StreamEntry> {
    const offset = this.#trunk.size;
    const parts = [this.#trunk.entries(start, end, reverse), this.#tail.entries(start - offset, end - offset, reverse)];
    for (const part of reverse ? parts.reverse() : parts) {
      for (const [id, encoded] of part) yield [id as StreamId, decodeFields(encoded)];
    }
  }

  /** `id` must be above every other. */
  append(id: StreamId, fields: readonly Bytes[]): void {
    const encoded = encodeFields(fields);
    let tailBytes = id.length + encoded.length;
    for (const [key, value] of this.#tail.entries()) tailBytes += key.length + value.length;
    if (tailBytes <= TAIL_BYTES) {
      this.#tail.set(id, encoded);
      return;
    }
    for (const [key, value] of this.#tail.entries()) this.#trunk.set(key, value);
    this.#trunk.set(id, encoded);
    this.#tail.removeRange(0, this.#tail.size);
  }

  /** Answers whether there was such an entry. */
  delete(id: StreamId): boolean {
    return (this.#tail.delete(id) ?? this.#trunk.delete(id)) !== undefined;
  }

  removeFirst(count: number): void {
    this.#tail.removeRange(0, count - this.#trunk.size);
    this.#trunk.removeRange(0, count);
  }

  #encoded(id: StreamId): Bytes | undefined {
    return this.#tail.get(id) ?? this.#trunk.get(id);
  }

  /** A reader that keeps up with the stream is answered from the tail, without a page. */
  #rank(key: Bytes): number {
    const inTail = this.#tail.rank(key);
    return inTail > 0 ? this.#trunk.size + inTail : this.#trunk.rank(key);
  }
}
