/** The fields of a large hash, in three trees. hash.ts describes the layout. */

import { type Bytes, bytes, slice } from "../../../../shared/bytes.ts";
import { KiB } from "../../../../shared/limits.ts";
import type { Body } from "../../../storage/body.ts";
import { seededHash } from "../../../storage/position.ts";
import type { Entry, Tree } from "../../../storage/tree.ts";
import { Dictionary } from "../dictionary.ts";
import { mergeDictionaries } from "../hash-order.ts";
import type { ValueContext } from "../value.ts";
import { decodeTime, encodeTime, encodeUnsigned, type Field, type Fields, TIME_BYTES } from "./fields.ts";

const HASH_BYTES = 4;
/** One sweep ends at whichever it reaches first. */
export const SWEPT_FIELDS = 1000;
const SWEPT_BYTES = 256 * KiB;

const lastingField = ([name, value]: Entry): Field => ({ name, value, expiresAt: 0 });

const expiringField = ([key, value]: Entry): Field => ({
  name: slice(key, TIME_BYTES + HASH_BYTES),
  value,
  expiresAt: decodeTime(key),
});

export class FieldTable implements Fields {
  readonly #body: Body;
  readonly #context: ValueContext;
  readonly #lasting: Dictionary;
  readonly #times: Dictionary;
  readonly #timeline: Tree;

  constructor(body: Body, context: ValueContext) {
    this.#body = body;
    this.#context = context;
    this.#lasting = new Dictionary(body.tree(0), context.seed);
    this.#times = new Dictionary(body.tree(1), context.seed);
    this.#timeline = body.tree(2);
  }

  /** With those that have expired. */
  get stored(): number {
    return this.#lasting.size + this.#timeline.size;
  }

  get size(): number {
    return this.stored - this.expired;
  }

  get expired(): number {
    const [{ sweepAt }, { now }] = [this.#body, this.#context];
    return sweepAt !== 0 && sweepAt < now ? this.#timeline.rank(encodeTime(now)) : 0;
  }

  find(name: Bytes): Field | undefined {
    const value = this.#lasting.get(name);
    if (value !== undefined) return { name, value, expiresAt: 0 };
    const time = this.#timeOf(name);
    if (!this.#isAhead(time)) return undefined;
    return { name, value: this.#timeline.get(this.#keyOf(time, name))!, expiresAt: decodeTime(time) };
  }

  at(index: number): Field {
    const beyond = index - this.#lasting.size;
    return beyond < 0
      ? lastingField(this.#lasting.at(index))
      : expiringField(this.#timeline.at(this.expired + beyond)!);
  }

  *all(): Generator<Field> {
    for (const entry of this.#lasting.entries()) yield lastingField(entry);
    for (const entry of this.#timeline.entries(this.expired)) yield expiringField(entry);
  }

  /** Both dictionaries under one cursor, so that no field escapes by gaining or losing its expiry. */
  *scan(cursor: number, count: number): Generator<Entry, number> {
    const sources = [this.#lasting, this.#times].map((dictionary) => dictionary.scan(cursor, Infinity));
    let [seen, last] = [0, -1];
    for (const { entry, hash, source } of mergeDictionaries(sources, this.#context.seed)) {
      if (seen++ >= count && hash !== last) return hash;
      last = hash;
      const [name, time] = entry;
      if (source === 0) yield entry;
      else if (this.#isAhead(time)) yield [name, this.#timeline.get(this.#keyOf(time, name))!];
    }
    return 0;
  }

  put({ name, value, expiresAt }: Field): boolean {
    const before = this.#timeOf(name);
    const time = expiresAt === 0 ? undefined : encodeTime(expiresAt);
    const lasted = time === undefined ? this.#lasting.set(name, value) : this.#lasting.delete(name);
    if (time !== undefined) this.#timeline.set(this.#keyOf(time, name), value);
    if (time !== before) this.#retime(name, before, time);
    return lasted === undefined && !this.#isAhead(before);
  }

  remove(name: Bytes): boolean {
    if (this.#lasting.delete(name) !== undefined) return true;
    const time = this.#timeOf(name);
    if (!this.#isAhead(time)) return false;
    this.#retime(name, time, undefined);
    return true;
  }

  sweep(): void {
    let [count, spent] = [0, 0];
    for (const entry of this.#timeline.entries(0, Math.min(this.expired, SWEPT_FIELDS))) {
      const { name, value } = expiringField(entry);
      this.#times.delete(name);
      count++;
      spent += name.length + value.length;
      if (spent >= SWEPT_BYTES) break;
    }
    this.#timeline.removeRange(0, count);
    this.#schedule();
  }

  #timeOf(name: Bytes): Bytes | undefined {
    return this.#body.sweepAt === 0 ? undefined : this.#times.get(name);
  }

  #isAhead(time: Bytes | undefined): time is Bytes {
    return time !== undefined && decodeTime(time) >= this.#context.now;
  }

  #keyOf(time: Bytes, name: Bytes): Bytes {
    return bytes(time + encodeUnsigned(seededHash(name, this.#context.seed), HASH_BYTES) + name);
  }

  /** Drops the value kept under the time `before`. The caller has stored the one that replaces it. */
  #retime(name: Bytes, before: Bytes | undefined, after: Bytes | undefined): void {
    if (before !== undefined) this.#timeline.delete(this.#keyOf(before, name));
    if (after === undefined) this.#times.delete(name);
    else this.#times.set(name, after);
    this.#schedule();
  }

  #schedule(): void {
    const first = this.#timeline.at(0);
    this.#body.sweepAt = first ? decodeTime(first[0]) : 0;
  }
}
