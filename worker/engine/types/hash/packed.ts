/** The fields of a small hash, in its record's items. hash.ts describes the layout. */

import { type Bytes, bytes, EMPTY } from "../../../../shared/bytes.ts";
import type { Body } from "../../../storage/body.ts";
import type { Entry } from "../../../storage/tree.ts";
import { decodeTime, encodeTime, type Field, type Fields, TIME_BYTES } from "./fields.ts";

const itemOf = (position: number) => 1 + 2 * position;

/** A position counts all stored fields. Those that have expired come first, and any change drops them. */
export class PackedFields implements Fields {
  readonly #body: Body;
  readonly #now: number;

  constructor(body: Body, now: number) {
    this.#body = body;
    this.#now = now;
  }

  get size(): number {
    return this.#stored - this.expired;
  }

  get expired(): number {
    return this.#countBefore(this.#now);
  }

  find(name: Bytes): Field | undefined {
    const position = this.#positionOf(name);
    return position === undefined ? undefined : this.#fieldAt(position);
  }

  at(index: number): Field {
    return this.#fieldAt(this.expired + index);
  }

  *all(): Generator<Field> {
    for (let position = this.expired; position < this.#stored; position++) yield this.#fieldAt(position);
  }

  /** Everything, whatever the cursor: a scan that began on the large encoding then misses nothing. */
  *scan(): Generator<Entry, number> {
    for (const { name, value } of this.all()) yield [name, value];
    return 0;
  }

  put({ name, value, expiresAt }: Field): boolean {
    this.sweep();
    const position = this.#positionOf(name);
    if (position !== undefined && this.#timeAt(position) === expiresAt) {
      this.#body.items = this.#body.items.with(itemOf(position) + 1, value);
      return false;
    }
    if (position !== undefined) this.#splice(position, 1);
    if (expiresAt === 0) this.#splice(this.#stored, 0, [name, value]);
    else this.#splice(this.#countBefore(expiresAt), 0, [name, value], encodeTime(expiresAt));
    return position === undefined;
  }

  remove(name: Bytes): boolean {
    const position = this.#positionOf(name);
    if (position === undefined) return false;
    this.#splice(position, 1);
    this.sweep();
    return true;
  }

  sweep(): void {
    const { expired } = this;
    if (expired > 0) this.#splice(0, expired);
  }

  get #stored(): number {
    return this.#body.items.length >> 1;
  }

  get #times(): Bytes {
    return this.#body.items[0] ?? EMPTY;
  }

  #timeAt(position: number): number {
    return position * TIME_BYTES < this.#times.length ? decodeTime(this.#times, position * TIME_BYTES) : 0;
  }

  #countBefore(time: number): number {
    let count = 0;
    while ((this.#timeAt(count) || time) < time) count++;
    return count;
  }

  #positionOf(name: Bytes): number | undefined {
    const { items } = this.#body;
    for (let position = this.expired; itemOf(position) < items.length; position++) {
      if (items[itemOf(position)] === name) return position;
    }
    return undefined;
  }

  #fieldAt(position: number): Field {
    const { items } = this.#body;
    return { name: items[itemOf(position)]!, value: items[itemOf(position) + 1]!, expiresAt: this.#timeAt(position) };
  }

  #splice(position: number, removed: number, inserted: Entry | readonly [] = [], time = EMPTY): void {
    const [times, items] = [this.#times, this.#body.items.slice()];
    items[0] = bytes(times.slice(0, position * TIME_BYTES) + time + times.slice((position + removed) * TIME_BYTES));
    items.splice(itemOf(position), 2 * removed, ...inserted);
    this.#body.items = items;
    this.#body.sweepAt = this.#timeAt(0);
  }
}
