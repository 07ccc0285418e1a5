/**
 * Hashes, whose fields may expire. A time is six bytes of Unix milliseconds, big-endian.
 *
 * A small hash is its record's items: `[times, name, value, name, value…]`. As in Redis, the fields that expire come
 * first, soonest first, and the others follow in the order of their arrival. `times` joins the times of the former.
 *
 * A large hash has no items, and these trees:
 *
 * | tree | holds                   | key                              | value |
 * |------|-------------------------|----------------------------------|-------|
 * | 0    | fields without expiry   | a `Dictionary` of names          | value |
 * | 1    | fields with expiry      | a `Dictionary` of names          | time  |
 * | 2    | the same, soonest first | time, four bytes of hash, name   | value |
 *
 * So the fields that have expired are a prefix in both encodings. They are counted and skipped in O(log n), however
 * many they are, until the alarm removes them. The hash in tree 2 keeps separators short, and puts fields that expire
 * together in the order of tree 1, so that a sweep writes few pages.
 */

import type { Bytes } from "../../../shared/bytes.ts";
import type { Entry } from "../../storage/tree.ts";
import { type Field, type Fields, TIME_BYTES } from "./hash/fields.ts";
import { PackedFields } from "./hash/packed.ts";
import { FieldTable } from "./hash/table.ts";
import { fitsRecord, gatherToRepack, packedBytes } from "./packing.ts";
import { Value } from "./value.ts";

export class Hash extends Value {
  static readonly typeName = "hash";
  readonly #packed = new PackedFields(this.body, this.context.now);
  #openTable: FieldTable | undefined;
  #hasNotifiedExpiry = false;

  get isEmpty(): boolean {
    return this.size === 0;
  }

  get encoding(): string {
    if (this.#fields !== this.#packed) return "hashtable";
    return this.body.sweepAt === 0 ? "listpack" : "listpackex";
  }

  get size(): number {
    return this.#fields.size;
  }

  get(name: Bytes): Bytes | undefined {
    return this.field(name)?.value;
  }

  field(name: Bytes): Field | undefined {
    return this.#fields.find(name);
  }

  /** For drawing at random. `index` must be below the size. */
  at(index: number): Field {
    return this.#fields.at(index);
  }

  fields(): Iterable<Field> {
    return this.#fields.all();
  }

  *entries(): Generator<Entry> {
    for (const { name, value } of this.fields()) yield [name, value];
  }

  scan(cursor: number, count: number): Generator<Entry, number> {
    return this.#fields.scan(cursor, count);
  }

  /** Replaces the field's expiry too: `expiresAt` is 0, or a time that has not passed. Answers whether it is new. */
  set(name: Bytes, value: Bytes, expiresAt = 0): boolean {
    const field = { name, value, expiresAt };
    return this.#change((fields) => {
      const isNew = fields.put(field);
      if (fields === this.#packed && !this.#staysPacked(field)) this.#moveTo(this.#table, [...fields.all()]);
      return isNew;
    });
  }

  /** As `set`, for a field that is there. In a small hash it takes the place that Redis gives it. */
  setExpiry({ name, value }: Field, expiresAt: number): void {
    if (this.#fields === this.#packed) this.delete(name);
    this.set(name, value, expiresAt);
  }

  /** Answers whether there was a field. */
  delete(name: Bytes): boolean {
    return this.#change((fields) => {
      const existed = fields.remove(name);
      if (existed) this.#repack();
      return existed;
    });
  }

  override sweep(): void {
    if (this.#fields.expired === 0) return;
    this.#change((fields) => {
      fields.sweep();
      this.#repack();
    });
  }

  get #table(): FieldTable {
    this.#openTable ??= new FieldTable(this.body, this.context);
    return this.#openTable;
  }

  get #fields(): Fields {
    return this.body.items.length === 0 && this.#table.stored > 0 ? this.#table : this.#packed;
  }

  /** A change may drop expired fields before the alarm does, and must then announce them in its place. */
  #change<T>(change: (fields: Fields) => T): T {
    const fields = this.#fields;
    const expired = this.#hasNotifiedExpiry ? 0 : fields.expired;
    const result = change(fields);
    if (expired > 0 && this.#fields.expired < expired) {
      this.#hasNotifiedExpiry = true;
      this.context.notify("hexpired", this.body.key);
    }
    return result;
  }

  #isShort({ name, value }: Field): boolean {
    return Math.max(name.length, value.length) <= this.context.settings["hash-max-listpack-value"];
  }

  #staysPacked(newest: Field): boolean {
    const most = this.context.settings["hash-max-listpack-entries"];
    return this.#packed.size <= most && this.#isShort(newest) && fitsRecord(this.body.items);
  }

  #repack(): void {
    if (this.#fields === this.#packed || this.size > this.context.settings["hash-max-listpack-entries"] / 2) return;
    const fields = gatherToRepack(this.fields(), (field) =>
      this.#isShort(field) ? packedBytes(field.name) + packedBytes(field.value) + TIME_BYTES : Infinity,
    );
    if (fields) this.#moveTo(this.#packed, fields);
  }

  #moveTo(target: Fields, fields: readonly Field[]): void {
    this.body.clear();
    for (const field of fields) target.put(field);
  }
}
