/** Measures the memory that a script can still reach, so that its garbage is not held against it. */

import { SIZE } from "./costs.ts";
import { LuaTable } from "./table.ts";
import { type Cell, Closure, NativeFunction, type Origin, Userdata, type Value } from "./value.ts";

let lastMark = 0;

/** Strings have no identity in JavaScript, so one is counted as often as it is referred to. */
export class Census {
  bytes = 0;
  references = 0;
  private readonly mark = ++lastMark;
  private readonly pending: (LuaTable | Closure | Cell)[] = [];
  private readonly origins = new Set<Origin>();

  /** Counts `root` and whatever it leads to. */
  count(root: Value | Cell): void {
    this.meet(root);
    for (let holder = this.pending.pop(); holder; holder = this.pending.pop()) {
      if (holder instanceof LuaTable) this.countTable(holder);
      else if (holder instanceof Closure) this.countClosure(holder);
      else this.meet(holder.value);
    }
  }

  private meet(value: Value | Cell): void {
    this.references++;
    if (typeof value === "string") {
      // V8 concatenates lazily, into trees far larger than their text. Reading a character flattens the tree.
      this.bytes += value.charCodeAt(0) >= 0 ? SIZE.string + value.length : 0;
    } else if (value instanceof NativeFunction) {
      this.bytes += value.bytes;
    } else if (value instanceof Userdata) {
      this.bytes += SIZE.userdata;
      this.meet(value.metatable);
    } else if (typeof value === "object" && value.censusMark !== this.mark) {
      value.censusMark = this.mark;
      this.pending.push(value);
    }
  }

  private countTable(table: LuaTable): void {
    this.bytes += SIZE.table + table.array.length * SIZE.arraySlot + (table.entries.length / 2) * SIZE.hashEntry;
    for (const value of table.array) this.meet(value);
    for (const keyOrValue of table.entries) this.meet(keyOrValue);
    this.meet(table.metatable);
  }

  private countClosure({ prototype: { origin }, upvalues, environment }: Closure): void {
    this.bytes += SIZE.closure + upvalues.length * SIZE.upvalue;
    if (!this.origins.has(origin)) this.bytes += origin.bytes;
    this.origins.add(origin);
    for (const cell of upvalues) this.meet(cell);
    this.meet(environment);
  }
}
