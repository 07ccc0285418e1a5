/**
 * One execution of a script: its stack, its budgets and what the host gave it.
 *
 * Memory is charged as it is allocated and never given back, until the sum reaches the budget. Then a census
 * replaces the sum by what the script can still reach. For that to be safe, a value that waits while other code
 * runs must be on the stack, and what a native function has allocated counts as reachable until it returns.
 */

import { MAX_SCRIPT_BYTES, MAX_SCRIPT_STEPS } from "../../../../shared/limits.ts";
import { BudgetError, isStackOverflow, LuaError } from "../errors.ts";
import { call } from "./call.ts";
import { Census } from "./census.ts";
import { BYTES_PER_STEP, SIZE, STEPS, STEPS_PER_SECOND } from "./costs.ts";
import { Frame } from "./frame.ts";
import type { LuaTable } from "./table.ts";
import { all, type Cell, Closure, type Prototype, type Value } from "./value.ts";

/** Readonly, and so shared by any number of runs. */
export interface Globals {
  readonly table: LuaTable;
  readonly stringMetatable: LuaTable;
}

/** A compiled script. It holds nothing of any run. */
export interface Chunk {
  readonly main: Prototype;
}

export interface RunOptions<Context> {
  readonly globals: Globals;
  /** For host functions, which find it as `run.context`. */
  readonly context: Context;
  /** Globals of this run alone, such as `KEYS` and `ARGV`. */
  readonly variables?: Readonly<Record<string, Value>>;
  /** Starts `math.random`: a 32-bit integer. */
  readonly seed?: number;
  /** Where `os.clock` starts, in seconds. It advances with the steps taken. */
  readonly clock?: number;
  readonly maxSteps?: number;
  readonly maxBytes?: number;
}

export class Run<Context = unknown> {
  readonly globals: Globals;
  readonly context: Context;
  readonly seed: number;
  /** Set by `setfenv(0, …)`, and given to the functions that `loadstring` makes. */
  environment: LuaTable | undefined = undefined;

  /** Starts with a nil so that V8 never takes it for an array of numbers. */
  readonly stack: (Value | Cell)[] = [undefined];
  top = 0;
  frame: Frame;
  /** Allocated by the native functions in progress, and perhaps not yet on the stack. */
  heldBytes = 0;

  private readonly options: RunOptions<Context>;
  private stepsLeft: number;
  private bytes = 0;
  private nextCensus: number;

  constructor(options: RunOptions<Context>) {
    this.options = options;
    this.globals = options.globals;
    this.context = options.context;
    this.seed = options.seed ?? 0;
    this.stepsLeft = options.maxSteps ?? MAX_SCRIPT_STEPS;
    this.nextCensus = options.maxBytes ?? MAX_SCRIPT_BYTES;
    this.frame = new Frame(this);
  }

  /**
   * Runs a chunk, or calls a function, and answers all its results. Several calls share the run's budgets.
   * Throws `LuaError`, `BudgetError`, or whatever else a host function threw.
   */
  call(target: Chunk | Value, args: readonly Value[] = []): Value[] {
    const { frame, top, heldBytes } = this;
    const { variables } = this.options;
    const { table } = this.globals;
    // A call is synchronous, so it can borrow places in the shared table instead of copying it.
    const shadowed: Value[] = [];
    for (const name in variables) {
      shadowed.push(name, table.get(name));
      table.set(name, variables[name]);
    }
    try {
      this.push(typeof target === "object" && "main" in target ? new Closure(target.main, [], undefined) : target);
      for (const value of args) this.push(value);
      return all(call(this, top)).slice();
    } catch (error) {
      if (error instanceof LuaError) error.position ??= this.position;
      throw isStackOverflow(error) ? new BudgetError("depth") : error;
    } finally {
      for (let i = 0; i < shadowed.length; i += 2) table.set(shadowed[i], shadowed[i + 1]);
      this.unwind(frame, top, heldBytes);
    }
  }

  /** Charges for work that is about to be done. */
  charge(steps: number): void {
    this.stepsLeft -= steps;
    if (this.stepsLeft < 0) throw new BudgetError("steps");
  }

  /** Charges for copying or comparing bytes natively. */
  chargeBytes(length: number): void {
    this.charge(Math.floor(length / BYTES_PER_STEP));
  }

  /** Charges for memory that a native function is about to take. Once it returns, only what is reachable counts. */
  allocate(bytes: number): void {
    this.grow(bytes);
    this.heldBytes += bytes;
  }

  /** Charges for memory that will be reachable at once, as will `newcomer`. */
  grow(bytes: number, newcomer?: Value): void {
    if (this.bytes + bytes > this.nextCensus) this.makeRoom(bytes, newcomer);
    this.bytes += bytes;
    this.charge(STEPS.allocation + Math.floor(bytes / BYTES_PER_STEP));
  }

  /** The error that a native function raises: `message` after the position of its caller. */
  error(message: string): LuaError {
    return this.errorAt(this.frame.caller, message);
  }

  /** The error that an operator raises: `message` after the position of the running function. */
  fault(message: string): LuaError {
    return this.errorAt(this.frame, message);
  }

  errorAt(frame: Frame | undefined, message: string): LuaError {
    const text = (frame?.where ?? "") + message;
    this.grow(SIZE.string + text.length);
    return new LuaError(text);
  }

  get stepsUsed(): number {
    return (this.options.maxSteps ?? MAX_SCRIPT_STEPS) - this.stepsLeft;
  }

  /** Includes the garbage made since the last census. */
  get bytesUsed(): number {
    return this.bytes;
  }

  get clock(): number {
    return (this.options.clock ?? 0) + this.stepsUsed / STEPS_PER_SECOND;
  }

  /** The innermost line of Lua that is running. An exception leaves the frames as they were, until `unwind`. */
  get position(): LuaError["position"] {
    let frame: Frame | undefined = this.frame;
    while (frame && !frame.closure) frame = frame.caller;
    return frame?.closure && { chunk: frame.closure.prototype.origin.name, line: frame.site.line };
  }

  push(value: Value): void {
    this.stack[this.top++] = value;
  }

  unwind(frame: Frame, top: number, heldBytes: number): void {
    this.frame = frame;
    this.top = top;
    this.heldBytes = heldBytes;
  }

  /** Forgets the garbage. */
  takeCensus(newcomer?: Value): void {
    // What finished calls left behind would keep garbage alive.
    this.stack.length = this.top;
    this.frame.callee = undefined;

    const census = new Census();
    for (const root of this.stack) census.count(root);
    for (const root of [this.globals.table, this.environment, newcomer]) census.count(root);
    this.charge(census.references * STEPS.lookup);
    // Both figures can only be too high.
    this.bytes = Math.min(this.bytes, census.bytes + this.heldBytes);
  }

  private makeRoom(bytes: number, newcomer: Value): void {
    const limit = this.options.maxBytes ?? MAX_SCRIPT_BYTES;
    this.takeCensus(newcomer);
    if (this.bytes + bytes > limit) throw new BudgetError("memory");
    // The slack keeps a script that lives near its limit from taking a census at every allocation.
    this.nextCensus = Math.max(limit, this.bytes + bytes + limit / 16);
  }
}
