/** Lua's table: an array part and an insertion-ordered hash part. Access here is raw, unchecked and uncharged. */

import type { Value } from "./value.ts";

/** Up to this many keys, searching the entries beats building a `Map`. */
const LINEAR_KEYS = 8;
const NO_ENTRIES: Value[] = [];

/** A constant key, with the position at which it was last found. A wrong hint costs only a search. */
export interface Field {
  readonly key: string;
  hint: number;
}

export class LuaTable {
  /** The values of keys 1 to `array.length`, with holes. The key that follows is never live in the hash part. */
  readonly array: Value[];
  /**
   * Keys and values in turn. A removed key keeps its place with a nil value until a new key is added,
   * which is what makes removal during a traversal safe.
   */
  entries = NO_ENTRIES;
  metatable: LuaTable | undefined = undefined;
  /** Scripts cannot change a readonly table. The methods here still can. */
  isReadonly = false;
  censusMark = 0;
  private positions: Map<Value, number> | undefined = undefined;
  private removed = 0;

  /** Takes ownership of `array`: a script that changes the table changes it. */
  constructor(array: Value[] = []) {
    this.array = array;
  }

  static of(fields: Readonly<Record<string, Value>>): LuaTable {
    const table = new LuaTable();
    for (const key of Object.keys(fields)) table.set(key, fields[key]);
    return table;
  }

  get(key: Value): Value {
    if (this.inArray(key)) return this.array[(key as number) - 1];
    const position = this.find(key);
    return position < 0 ? undefined : this.entries[position + 1];
  }

  getField(field: Field): Value {
    const { entries } = this;
    if (field.hint >= entries.length || entries[field.hint] !== field.key) {
      const position = this.find(field.key);
      if (position < 0) return undefined;
      field.hint = position;
    }
    return entries[field.hint + 1];
  }

  /** `key` must be neither nil nor NaN. */
  set(key: Value, value: Value): void {
    if (!this.replace(key, value) && value !== undefined) this.add(key, value);
  }

  /** Sets `key` if that takes no new memory, and tells whether it did. */
  replace(key: Value, value: Value): boolean {
    if (this.inArray(key)) {
      this.array[(key as number) - 1] = value;
      return true;
    }
    if (key === this.array.length + 1) return false;
    const position = this.find(key);
    if (position < 0) return false;
    if (this.entries[position + 1] === undefined) this.removed--;
    if (value === undefined) this.removed++;
    this.entries[position + 1] = value;
    return true;
  }

  /** Sets a key for which `replace` found no place. */
  add(key: Value, value: Value): void {
    if (key === this.array.length + 1) this.append(value);
    else if (this.entries === NO_ENTRIES) this.entries = [key, value];
    else {
      if (this.removed * 4 > this.entries.length) this.compact();
      this.positions?.set(key, this.entries.length);
      this.entries.push(key, value);
      if (!this.positions && this.entries.length > 2 * LINEAR_KEYS) this.indexEntries();
    }
  }

  /** Extends the array part, even by a nil, and moves over the keys that now continue it. */
  append(value: Value): void {
    const { array, entries } = this;
    array.push(value);
    for (;;) {
      const position = this.find(array.length + 1);
      if (position < 0 || entries[position + 1] === undefined) return;
      array.push(entries[position + 1]);
      entries[position + 1] = undefined;
      this.removed++;
    }
  }

  /** The `#` operator. Among holes it bisects, and so mostly picks the border that Lua would. */
  get length(): number {
    const { array } = this;
    let high = array.length;
    if (high === 0 || array[high - 1] !== undefined) return high;
    let low = 0;
    while (high - low > 1) {
      const middle = (low + high) >>> 1;
      if (array[middle - 1] === undefined) high = middle;
      else low = middle;
    }
    return low;
  }

  /** Cursors number the places of the array part and then of the hash part, from 0 to below `capacity`. */
  get capacity(): number {
    return this.array.length + (this.entries.length >> 1);
  }

  keyAt(cursor: number): Value {
    return cursor < this.array.length ? cursor + 1 : this.entries[2 * (cursor - this.array.length)];
  }

  /** Nil at a place that is empty. */
  valueAt(cursor: number): Value {
    return cursor < this.array.length ? this.array[cursor] : this.entries[2 * (cursor - this.array.length) + 1];
  }

  /** -1 if `key` has no place. */
  cursorOf(key: Value): number {
    if (this.inArray(key)) return (key as number) - 1;
    const position = this.find(key);
    return position < 0 ? -1 : this.array.length + (position >> 1);
  }

  /** Visits the pairs in the order of `next`. */
  forEach(visit: (value: Value, key: Value) => void): void {
    for (let cursor = 0; cursor < this.capacity; cursor++) {
      const value = this.valueAt(cursor);
      if (value !== undefined) visit(value, this.keyAt(cursor));
    }
  }

  /** Makes this table readonly, with its metatable and every table among its values. */
  freeze(): this {
    if (this.isReadonly) return this;
    this.isReadonly = true;
    this.metatable?.freeze();
    this.forEach((value) => {
      if (value instanceof LuaTable) value.freeze();
    });
    return this;
  }

  private inArray(key: Value): boolean {
    return typeof key === "number" && (key | 0) === key && key > 0 && key <= this.array.length;
  }

  private find(key: Value): number {
    if (this.positions) return this.positions.get(key) ?? -1;
    const { entries } = this;
    for (let position = 0; position < entries.length; position += 2) {
      if (entries[position] === key) return position;
    }
    return -1;
  }

  private compact(): void {
    this.entries = this.entries.filter((_, position, entries) => entries[position | 1] !== undefined);
    this.removed = 0;
    this.positions = undefined;
  }

  private indexEntries(): void {
    this.positions = new Map();
    for (let position = 0; position < this.entries.length; position += 2) {
      this.positions.set(this.entries[position], position);
    }
  }
}
