/** The arguments of a native function, numbered from 1, with Lua's checks and their error messages. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import type { LuaError } from "../errors.ts";
import { toNumber, toText } from "./coercion.ts";
import { truncate } from "./numbers.ts";
import type { Run } from "./run.ts";
import { LuaTable } from "./table.ts";
import { isFunction, type LuaFunction, typeName, type Value } from "./value.ts";

/** A view of the stack, valid until the function returns. A `fallback` stands in for an absent or nil argument. */
export class Arguments {
  base = 0;
  count = 0;
  private readonly run: Run;

  constructor(run: Run) {
    this.run = run;
  }

  /** Nil if absent. */
  at(position: number): Value {
    return position <= this.count ? (this.run.stack[this.base + position - 1] as Value) : undefined;
  }

  from(position: number): Value[] {
    return this.run.stack.slice(this.base + position - 1, this.base + this.count) as Value[];
  }

  /** Any value, even nil, as long as it was passed. */
  value(position: number): Value {
    if (position > this.count) throw this.error(position, "value expected");
    return this.at(position);
  }

  number(position: number, fallback?: number): number {
    return toNumber(this.run, this.at(position) ?? fallback) ?? this.mismatch(position, "number");
  }

  /** A number cast to 64 bits. */
  integer(position: number, fallback?: number): number {
    return truncate(this.number(position, fallback));
  }

  /** A number cast to 32 bits. */
  int(position: number, fallback?: number): number {
    return this.integer(position, fallback) | 0;
  }

  string(position: number, fallback?: string): Bytes {
    return bytes(toText(this.run, this.at(position) ?? fallback) ?? this.mismatch(position, "string"));
  }

  option<Option extends string>(position: number, options: readonly Option[], fallback?: Option): Option {
    const given: string = this.string(position, fallback);
    const option = options.find((candidate) => candidate === given);
    if (option === undefined) throw this.error(position, `invalid option '${given}'`);
    return option;
  }

  table(position: number): LuaTable {
    const value = this.at(position);
    return value instanceof LuaTable ? value : this.mismatch(position, "table");
  }

  function(position: number): LuaFunction {
    const value = this.at(position);
    return isFunction(value) ? value : this.mismatch(position, "function");
  }

  /** Names the function as its caller did. */
  error(position: number, problem: string): LuaError {
    const { caller } = this.run.frame;
    const callee = caller?.closure && caller.site.callee;
    const name = callee?.name ?? "?";
    if (callee?.kind !== "method") return this.run.error(`bad argument #${position} to '${name}' (${problem})`);
    if (position === 1) return this.run.error(`calling '${name}' on bad self (${problem})`);
    return this.run.error(`bad argument #${position - 1} to '${name}' (${problem})`);
  }

  private mismatch(position: number, expected: string): never {
    const actual = position > this.count ? "no value" : typeName(this.at(position));
    throw this.error(position, `${expected} expected, got ${actual}`);
  }
}
