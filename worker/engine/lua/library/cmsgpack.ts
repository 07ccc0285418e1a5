/** The `cmsgpack` library: MessagePack without its binary and extension types. */

import { MAX_SCRIPT_DEPTH } from "../../../../shared/limits.ts";
import { BudgetError } from "../errors.ts";
import type { Arguments } from "../runtime/arguments.ts";
import { SIZE, STEPS } from "../runtime/costs.ts";
import { build } from "../runtime/indexing.ts";
import type { Run } from "../runtime/run.ts";
import { LuaTable } from "../runtime/table.ts";
import type { Results, Value } from "../runtime/value.ts";
import { decodeFloat, decodeInteger, encodeFloat, encodeInteger } from "./binary.ts";
import { library, MAX_NATIVE_VALUES } from "./define.ts";
import { StringBuilder, substring } from "./text.ts";

/** Deeper tables are packed as nil, which is what ends a cycle. */
const MAX_NESTING = 16;

/** The first byte of each type. Those of a family follow each other, with the size of the payload doubling. */
const FIXMAP = 0x80;
const FIXARRAY = 0x90;
const FIXSTR = 0xa0;
const NIL = 0xc0;
const FALSE = 0xc2;
const TRUE = 0xc3;
const FLOAT32 = 0xca;
const FLOAT64 = 0xcb;
const UINT8 = 0xcc;
const INT8 = 0xd0;
const INT64 = 0xd3;
const STR8 = 0xd9;
const ARRAY16 = 0xdc;
const MAP16 = 0xde;
const NEGATIVE_FIXINT = 0xe0;

const byte = String.fromCharCode;

/** Uses the smallest member of the family that starts at `tag` with a payload of `firstSize` bytes. */
function sized(tag: number, firstSize: number, value: number): string {
  let [member, size] = [tag, firstSize];
  const span = value < 0 ? -2 * value - 1 : value;
  for (; size < 8 && span >= 2 ** (8 * size); size *= 2) member++;
  return byte(member) + encodeInteger(value, size, "big");
}

function packNumber(value: number): string {
  if (Number.isInteger(value) && value >= -(2 ** 63) && value < 2 ** 63) {
    return value >= -32 && value < 128 ? byte(value & 0xff) : sized(value < 0 ? INT8 : UINT8, 1, value);
  }
  const fitsSingle = Math.fround(value) === value;
  return byte(fitsSingle ? FLOAT32 : FLOAT64) + encodeFloat(value, fitsSingle ? 4 : 8, "big");
}

function packValue(run: Run, output: StringBuilder, value: Value, level: number): void {
  run.charge(STEPS.insertion);
  if (typeof value === "number") output.add(packNumber(value));
  else if (typeof value === "boolean") output.add(byte(value ? TRUE : FALSE));
  else if (typeof value === "string") {
    output.add(value.length < 32 ? byte(FIXSTR + value.length) : sized(STR8, 1, value.length));
    output.add(value);
  } else if (value instanceof LuaTable && level < MAX_NESTING) packTable(run, output, value, level + 1);
  else output.add(byte(NIL));
}

function packTable(run: Run, output: StringBuilder, table: LuaTable, level: number): void {
  run.charge(4 * table.capacity);
  let count = 0;
  let isArray = true;
  table.forEach((_, key) => {
    count++;
    isArray &&= key === count;
  });
  output.add(count < 16 ? byte((isArray ? FIXARRAY : FIXMAP) + count) : sized(isArray ? ARRAY16 : MAP16, 2, count));
  table.forEach((value, key) => {
    if (!isArray) packValue(run, output, key, level);
    packValue(run, output, value, level);
  });
}

/** cmsgpack.pack(...) */
function pack(args: Arguments, run: Run): Value {
  if (args.count === 0) throw args.error(0, "MessagePack pack needs input.");
  const output = new StringBuilder(run);
  for (let i = 1; i <= args.count; i++) packValue(run, output, args.at(i), 0);
  return output.finish();
}

class Unpacker {
  offset: number;
  private readonly run: Run;
  private readonly data: string;

  constructor(run: Run, data: string, offset: number) {
    this.run = run;
    this.data = data;
    this.offset = offset;
  }

  /** Up to `limit` values. */
  values(limit: number): Value[] {
    const values: Value[] = [];
    while (this.offset < this.data.length && values.length < limit) {
      if (values.length + 1 >= MAX_NATIVE_VALUES) {
        throw this.run.error(
          "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)",
        );
      }
      values.push(this.value(0));
    }
    return values;
  }

  private value(depth: number): Value {
    this.run.charge(STEPS.call);
    if (depth > MAX_SCRIPT_DEPTH) throw new BudgetError("depth");
    const tag = this.data.charCodeAt(this.take(1));
    if (tag < FIXMAP) return tag;
    if (tag < FIXARRAY) return this.table(tag - FIXMAP, "map", depth);
    if (tag < FIXSTR) return this.table(tag - FIXARRAY, "array", depth);
    if (tag < NIL) return this.string(tag - FIXSTR);
    if (tag >= NEGATIVE_FIXINT) return tag - 0x100;
    if (tag >= MAP16) return this.table(this.integer(2 << (tag - MAP16)), "map", depth);
    if (tag >= ARRAY16) return this.table(this.integer(2 << (tag - ARRAY16)), "array", depth);
    if (tag >= STR8) return this.string(this.integer(1 << (tag - STR8)));
    if (tag >= INT8 && tag <= INT64) return this.integer(1 << (tag - INT8), true);
    // Redis reads an unsigned integer of 64 bits as signed.
    if (tag >= UINT8 && tag < INT8) return this.integer(1 << (tag - UINT8), tag === INT8 - 1);
    if (tag === FLOAT32) return decodeFloat(this.data, this.take(4), 4, "big");
    if (tag === FLOAT64) return decodeFloat(this.data, this.take(8), 8, "big");
    if (tag === TRUE || tag === FALSE) return tag === TRUE;
    if (tag === NIL) return undefined;
    throw this.run.error("Bad data format in input.");
  }

  private table(count: number, kind: "array" | "map", depth: number): LuaTable {
    this.run.allocate(SIZE.table);
    const table = new LuaTable();
    for (let i = 1; i <= count; i++)
      build(this.run, table, kind === "map" ? this.value(depth + 1) : i, this.value(depth + 1));
    return table;
  }

  private string(length: number): string {
    return substring(this.run, this.data, this.take(length), this.offset);
  }

  private integer(size: number, isSigned = false): number {
    return decodeInteger(this.data, this.take(size), size, "big", isSigned);
  }

  /** Answers where the bytes start. */
  private take(size: number): number {
    if (this.offset + size > this.data.length) throw this.run.error("Missing bytes in input.");
    this.offset += size;
    return this.offset - size;
  }
}

/** Answers the offset to go on from, or -1 at the end, and then the values. With no limit and no offset, all values. */
function unpackFrom(run: Run, data: string, limit: number, offset: number): Results {
  if (offset < 0 || limit < 0) {
    throw run.error(`Invalid request to unpack with offset of ${offset | 0} and limit of ${data.length}.`);
  }
  if (offset > data.length) throw run.error(`Start offset ${offset | 0} greater than input length ${data.length}.`);
  const unpacker = new Unpacker(run, data, offset);
  if (limit === 0 && offset === 0) return unpacker.values(Infinity);
  const values = unpacker.values(limit);
  return [unpacker.offset === data.length ? -1 : unpacker.offset, ...values];
}

export const cmsgpack = library({
  _NAME: "cmsgpack",
  _VERSION: "lua-cmsgpack 0.4.0",
  pack,
  unpack: (args, run) => unpackFrom(run, args.string(1), 0, 0),
  unpack_limit: (args, run) => unpackFrom(run, args.string(1), args.integer(2), args.integer(3, 0)),
  unpack_one: (args, run) => unpackFrom(run, args.string(1), 1, args.integer(2, 0)),
});
