/** The `table` library. As in Lua 5.1, it ignores metatables. */

import type { Arguments } from "../runtime/arguments.ts";
import { apply } from "../runtime/call.ts";
import { toText } from "../runtime/coercion.ts";
import { STEPS } from "../runtime/costs.ts";
import { checkWritable, rawSet } from "../runtime/indexing.ts";
import { seek } from "../runtime/iterators.ts";
import { lessThan } from "../runtime/operators.ts";
import type { Run } from "../runtime/run.ts";
import { isTruthy, NO_RESULTS, type Results, typeName, type Value } from "../runtime/value.ts";
import { library } from "./define.ts";
import { StringBuilder } from "./text.ts";

/** table.insert(list, [position,] value) */
function insert(args: Arguments, run: Run): Results {
  const list = args.table(1);
  if (args.count !== 2 && args.count !== 3) throw run.error("wrong number of arguments to 'insert'");
  const end = list.length + 1;
  const position = args.count === 3 ? args.int(2) : end;
  if (position < end) {
    const { array } = list;
    run.charge(((end - Math.max(position, 1)) >> 1) + Math.max(1 - position, 0) * STEPS.insertion);
    rawSet(run, list, end, list.get(end - 1));
    for (let i = end - 2; i >= Math.max(position, 1); i--) array[i] = array[i - 1];
    for (let i = 1; i > position; i--) rawSet(run, list, i, list.get(i - 1));
  }
  rawSet(run, list, position, args.at(args.count));
  return NO_RESULTS;
}

/** table.remove(list [, position]) */
function remove(args: Arguments, run: Run): Results {
  const list = args.table(1);
  const { array, length } = list;
  const position = args.int(2, length);
  if (position < 1 || position > length) return NO_RESULTS;
  checkWritable(run, list);
  run.charge((length - position) >> 1);
  const removed = array[position - 1];
  for (let i = position; i < length; i++) array[i - 1] = array[i];
  array[length - 1] = undefined;
  return removed;
}

/** table.concat(list [, separator [, i [, j]]]) */
function concat(args: Arguments, run: Run): Value {
  const [separator, list] = [args.string(2, ""), args.table(1)];
  const [start, end] = [args.int(3, 1), args.int(4, list.length)];
  const output = new StringBuilder(run);
  for (let i = start; i <= end; i++) {
    run.charge(2);
    const text = toText(run, list.get(i));
    if (text === undefined) {
      throw run.error(`invalid value (${typeName(list.get(i))}) at index ${i} in table for 'concat'`);
    }
    output.add(text);
    if (i < end) output.add(separator);
  }
  return output.finish();
}

/** table.maxn(table) */
function maxn(args: Arguments, run: Run): Value {
  const table = args.table(1);
  run.charge(2 * table.capacity);
  let max = 0;
  table.forEach((_, key) => {
    if (typeof key === "number" && key > max) max = key;
  });
  return max;
}

/** table.foreach(table, f) */
function foreach(args: Arguments, run: Run): Results {
  const [table, visit] = [args.table(1), args.function(2)];
  for (let cursor = seek(run, table, 0); cursor >= 0; cursor = seek(run, table, cursor + 1)) {
    run.charge(STEPS.call);
    const result = apply(run, visit, table.keyAt(cursor), table.valueAt(cursor));
    if (result !== undefined) return result;
  }
  return NO_RESULTS;
}

/** table.foreachi(list, f) */
function foreachi(args: Arguments, run: Run): Results {
  const [list, visit] = [args.table(1), args.function(2)];
  for (let i = 1, { length } = list; i <= length; i++) {
    run.charge(STEPS.call);
    const result = apply(run, visit, i, list.get(i));
    if (result !== undefined) return result;
  }
  return NO_RESULTS;
}

/** table.sort(list [, less]) */
function sort(args: Arguments, run: Run): Results {
  const list = args.table(1);
  const less = args.at(2) === undefined ? undefined : args.function(2);
  if (list.length > 1) checkWritable(run, list);
  quicksort(run, list.array, 0, list.length - 1, (a, b) => {
    run.charge(less ? 2 * STEPS.call : STEPS.call);
    return less ? isTruthy(apply(run, less, a, b)) : lessThan(run, a, b);
  });
  return NO_RESULTS;
}

/** Median-of-three quicksort. It is unstable, and picks its pivots as Lua does so that ties end up in the same order. */
function quicksort(run: Run, items: Value[], start: number, end: number, less: (a: Value, b: Value) => boolean): void {
  const swap = (i: number, j: number) => {
    const item = items[i];
    items[i] = items[j];
    items[j] = item;
  };
  const invalidOrder = () => run.error("invalid order function for sorting");

  for (let low = start, high = end; low < high; ) {
    if (less(items[high], items[low])) swap(low, high);
    if (high - low === 1) return;
    const middle = (low + high) >>> 1;
    if (less(items[middle], items[low])) swap(middle, low);
    else if (less(items[high], items[middle])) swap(middle, high);
    if (high - low === 2) return;

    const pivot = items[middle];
    run.push(pivot);
    swap(middle, high - 1);
    let i = low;
    for (let j = high - 1; ; swap(i, j)) {
      while (less(items[++i], pivot)) if (i > high) throw invalidOrder();
      while (less(pivot, items[--j])) if (j < low) throw invalidOrder();
      if (j < i) break;
    }
    if (i > high) throw invalidOrder();
    swap(high - 1, i);
    run.top--;

    // Only the smaller side recurses, which keeps the depth logarithmic.
    if (i - low < high - i) {
      quicksort(run, items, low, i - 1, less);
      low = i + 1;
    } else {
      quicksort(run, items, i + 1, high, less);
      high = i - 1;
    }
  }
}

export const table = library({
  concat,
  foreach,
  foreachi,
  getn: (args) => args.table(1).length,
  insert,
  maxn,
  remove,
  setn: (args, run) => {
    args.table(1);
    throw run.error("'setn' is obsolete");
  },
  sort,
});
