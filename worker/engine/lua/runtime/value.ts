/** Lua's values, and the shape of compiled code. */

import type { Arguments } from "./arguments.ts";
import type { Frame } from "./frame.ts";
import type { Run } from "./run.ts";
import { LuaTable } from "./table.ts";

/** `undefined` is nil. A string holds one byte per character. */
export type Value = undefined | boolean | number | string | LuaTable | LuaFunction | Userdata;
export type LuaFunction = Closure | NativeFunction;

/** What a call returns. The usual single result travels bare, so that it allocates nothing. */
export type Results = Value | Value[];
export const NO_RESULTS: Value[] = [];

export const first = (results: Results): Value => (Array.isArray(results) ? results[0] : results);
export const all = (results: Results): Value[] => (Array.isArray(results) ? results : [results]);

export const isTruthy = (value: Value): boolean => value !== undefined && value !== false;

export const isFunction = (value: Value): value is LuaFunction =>
  value instanceof Closure || value instanceof NativeFunction;

export function typeName(value: Value): string {
  if (value === undefined) return "nil";
  if (typeof value !== "object") return typeof value;
  if (value instanceof LuaTable) return "table";
  return value instanceof Userdata ? "userdata" : "function";
}

/** How a statement ends. After `RETURN` the frame holds the results; after `TAIL_CALL`, where the callee lies. */
export type Signal = typeof NEXT | typeof BREAK | typeof RETURN | typeof TAIL_CALL;
export const NEXT = 0;
export const BREAK = 1;
export const RETURN = 2;
export const TAIL_CALL = 3;

export type Evaluate = (frame: Frame) => Value;
export type Execute = (frame: Frame) => Signal;

/** What the functions of one chunk have in common. */
export interface Origin {
  /** As given to `compile`. */
  readonly name: string;
  /** As error messages show it. */
  readonly label: string;
  /** An estimate of the memory that the compiled code takes. */
  readonly bytes: number;
}

/** A compiled function. It holds nothing of any run. */
export interface Prototype {
  readonly origin: Origin;
  readonly parameterCount: number;
  readonly isVararg: boolean;
  readonly slotCount: number;
  /** The slots of the parameters that inner functions capture. */
  readonly capturedParameters: readonly number[];
  readonly body: Execute;
}

/** The home of a local that an inner function captures. */
export class Cell {
  value: Value;
  censusMark = 0;

  constructor(value: Value) {
    this.value = value;
  }
}

/** A function written in Lua. */
export class Closure {
  readonly prototype: Prototype;
  readonly upvalues: readonly Cell[];
  /** Set by `setfenv`. Without one, globals are those of whichever run calls the function. */
  environment: LuaTable | undefined;
  censusMark = 0;

  constructor(prototype: Prototype, upvalues: readonly Cell[], environment: LuaTable | undefined) {
    this.prototype = prototype;
    this.upvalues = upvalues;
    this.environment = environment;
  }
}

export type NativeBody<Context = unknown> = (args: Arguments, run: Run<Context>) => Results;

/** A function written in TypeScript. */
export class NativeFunction {
  readonly body: NativeBody;
  /** The memory that `body` keeps alive, if a script had it made. */
  readonly bytes: number;

  constructor(body: NativeBody, bytes = 0) {
    this.body = body;
    this.bytes = bytes;
  }
}

/** `cjson.null`, or what `newproxy` makes. */
export class Userdata {
  readonly metatable: LuaTable | undefined;

  constructor(metatable?: LuaTable) {
    this.metatable = metatable;
  }
}

export const NULL = new Userdata();
