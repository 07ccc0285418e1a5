/** Lua values to JSON. */

import { STEPS } from "../../runtime/costs.ts";
import { formatNumber } from "../../runtime/numbers.ts";
import type { Run } from "../../runtime/run.ts";
import { LuaTable } from "../../runtime/table.ts";
import { NULL, typeName, type Value } from "../../runtime/value.ts";
import { StringBuilder } from "../text.ts";
import type { Settings } from "./settings.ts";

/** For each byte, its escape if it needs one. Bytes from 128 up pass as they are. */
const ESCAPES = Array.from({ length: 256 }, (_, code) => {
  const character = String.fromCharCode(code);
  if (character === "/") return "\\/";
  if (character === "\x7f") return "\\u007f";
  const escaped = JSON.stringify(character).slice(1, -1);
  return escaped === character ? undefined : escaped;
});

export function encode(run: Run, settings: Settings, value: Value): string {
  const encoder = new Encoder(run, settings);
  encoder.value(value, 0);
  return encoder.output.finish();
}

class Encoder {
  readonly output: StringBuilder;
  private readonly run: Run;
  private readonly settings: Settings;

  constructor(run: Run, settings: Settings) {
    this.output = new StringBuilder(run);
    this.run = run;
    this.settings = settings;
  }

  value(value: Value, depth: number): void {
    if (typeof value === "string") this.string(value);
    else if (typeof value === "number") this.output.add(this.number(value));
    else if (typeof value === "boolean") this.output.add(String(value));
    else if (value === undefined || value === NULL) this.output.add("null");
    else if (value instanceof LuaTable) this.table(value, depth + 1);
    else throw this.refusal(value, "type not supported");
  }

  private string(text: string): void {
    const { output } = this;
    this.run.charge(text.length);
    output.add('"');
    let copied = 0;
    for (let i = 0; i < text.length; i++) {
      const escaped = ESCAPES[text.charCodeAt(i)];
      if (escaped === undefined) continue;
      output.add(text.slice(copied, i));
      output.add(escaped);
      copied = i + 1;
    }
    output.add(text.slice(copied));
    output.add('"');
  }

  private number(value: number): string {
    const { encodeInvalidNumbers, numberPrecision } = this.settings;
    if (!Number.isFinite(value)) {
      if (encodeInvalidNumbers === "off") throw this.refusal(value, "must not be NaN or Inf");
      if (encodeInvalidNumbers === "null") return "null";
      if (Number.isNaN(value)) return "nan";
    }
    this.run.charge((value | 0) === value ? STEPS.allocation : STEPS.conversion);
    return formatNumber(value, numberPrecision);
  }

  private table(table: LuaTable, depth: number): void {
    const { output } = this;
    if (depth > this.settings.encodeMaxDepth) throw this.run.error(`Cannot serialise, excessive nesting (${depth})`);
    const length = this.arrayLength(table);
    if (length > 0) {
      for (let i = 1; i <= length; i++) {
        output.add(i === 1 ? "[" : ",");
        this.value(table.get(i), depth);
      }
      output.add("]");
      return;
    }
    let separator = "";
    output.add("{");
    table.forEach((value, key) => {
      output.add(separator);
      separator = ",";
      if (typeof key === "string") this.string(key);
      else if (typeof key === "number") output.add(`"${this.number(key)}"`);
      else throw this.refusal(key, "table key must be a number or string");
      output.add(":");
      this.value(value, depth);
    });
    output.add("}");
  }

  /** 0 for a table that is to be an object, as the empty one is. */
  private arrayLength(table: LuaTable): number {
    const { sparseConvert, sparseRatio, sparseSafe } = this.settings;
    this.run.charge(STEPS.call + 4 * table.capacity);
    let items = 0;
    let highest = 0;
    for (let cursor = 0; cursor < table.capacity; cursor++) {
      if (table.valueAt(cursor) === undefined) continue;
      const key = table.keyAt(cursor);
      if (typeof key !== "number" || !Number.isInteger(key) || key < 1) return 0;
      highest = Math.max(highest, key);
      items++;
    }
    // An index beyond 32 bits overflows in Redis, and makes an object.
    if (highest >= 2 ** 31) return 0;
    if (sparseRatio === 0 || highest <= items * sparseRatio || highest <= sparseSafe) return highest;
    if (sparseConvert === "off") throw this.refusal(table, "excessively sparse array");
    return 0;
  }

  private refusal(value: Value, reason: string): Error {
    return this.run.error(`Cannot serialise ${typeName(value)}: ${reason}`);
  }
}
