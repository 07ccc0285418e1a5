/** A call in progress. Frames are reused: a run has one for each depth that it has reached. */

import { MAX_SCRIPT_DEPTH } from "../../../../shared/limits.ts";
import { BudgetError } from "../errors.ts";
import { Arguments } from "./arguments.ts";
import type { Run } from "./run.ts";
import type { Cell, Closure, Results, Value } from "./value.ts";

/** A variable or a field as error messages name it: `local 'x'`. */
export interface Name {
  readonly kind: "local" | "upvalue" | "global" | "field" | "method";
  readonly name: string;
}

/** A place in the source at which something can go wrong. */
export interface Site {
  readonly line: number;
  readonly callee: Name | undefined;
  readonly left: Name | undefined;
  readonly right: Name | undefined;
}

export const site = (line: number, names: Partial<Omit<Site, "line">> = {}): Site => ({
  line,
  callee: names.callee,
  left: names.left,
  right: names.right,
});

const NOWHERE = site(0);

export class Frame {
  readonly run: Run;
  readonly stack: (Value | Cell)[];
  readonly caller: Frame | undefined;
  readonly depth: number;
  /** The frame that calls from this one use. */
  callee: Frame | undefined = undefined;
  /** Unset while the function is native. */
  closure: Closure | undefined = undefined;
  /** Where the locals start on the stack. The values of `...` lie just below. */
  base = 0;
  varargCount = 0;
  /** Set before a call or a slow path only, which is where errors arise. */
  site = NOWHERE;
  results: Results = undefined;
  tailCallAt = 0;
  /** The functions that gave this frame up by a tail call. Each still counts as a level for `error`. */
  tailCalls = 0;
  readonly args: Arguments;

  constructor(run: Run, caller?: Frame) {
    this.run = run;
    this.stack = run.stack;
    this.caller = caller;
    this.depth = caller ? caller.depth + 1 : 0;
    this.args = new Arguments(run);
  }

  deepen(): Frame {
    if (this.depth >= MAX_SCRIPT_DEPTH) throw new BudgetError("depth");
    this.callee = new Frame(this.run, this);
    return this.callee;
  }

  /** The function `level` calls up from this one, if there is one and it has not left by a tail call. */
  above(level: number): Frame | undefined {
    let frame: Frame = this;
    let left = level;
    while (left > 0 && frame.caller) {
      left -= 1 + frame.tailCalls;
      frame = frame.caller;
    }
    this.run.charge(this.depth - frame.depth);
    return left === 0 && frame.caller ? frame : undefined;
  }

  /** The prefix of an error message, which native functions do not have. */
  get where(): string {
    return this.closure ? `${this.closure.prototype.origin.label}:${this.site.line}: ` : "";
  }
}
