/** Calls. The callee and then its arguments are pushed on the stack, where the arguments become its first locals. */

import { MAX_SCRIPT_STACK } from "../../../../shared/limits.ts";
import { BudgetError, LuaError } from "../errors.ts";
import { STEPS } from "./costs.ts";
import type { Frame } from "./frame.ts";
import { metamethod, typeError } from "./metatables.ts";
import type { Run } from "./run.ts";
import {
  Cell,
  Closure,
  first,
  isFunction,
  type LuaFunction,
  type NativeFunction,
  NO_RESULTS,
  RETURN,
  type Results,
  TAIL_CALL,
  type Value,
} from "./value.ts";

/** Calls the value at `at` with the values above it, and pops them all. */
export function call(run: Run, at: number): Results {
  let callee = callable(run, at);
  const caller = run.frame;
  const frame = caller.callee ?? caller.deepen();
  run.frame = frame;
  frame.tailCalls = 0;

  let results: Results = NO_RESULTS;
  if (callee instanceof Closure) {
    for (;;) {
      enter(frame, callee, at + 1);
      const signal = callee.prototype.body(frame);
      if (signal === RETURN) results = frame.results;
      if (signal !== TAIL_CALL) break;
      callee = replaceCaller(frame, at);
    }
    frame.results = undefined;
  } else {
    results = callNative(frame, callee, at + 1);
  }

  run.frame = caller;
  run.top = at;
  return results;
}

/** Calls `callee` for its first result. */
export function apply(run: Run, callee: Value, ...args: Value[]): Value {
  const at = run.top;
  run.push(callee);
  for (let i = 0; i < args.length; i++) run.push(args[i]);
  return first(call(run, at));
}

/** Like `call`, but answers a Lua error instead of throwing it. Any other exception passes through. */
export function protectedCall(run: Run, at: number): Results | LuaError {
  const { frame, heldBytes } = run;
  try {
    return call(run, at);
  } catch (error) {
    if (!(error instanceof LuaError)) throw error;
    run.charge(STEPS.error + (run.frame.depth - frame.depth) * STEPS.conversion);
    run.unwind(frame, at, heldBytes);
    return error;
  }
}

/** The function that a call of the value at `at` reaches. A `__call` handler is put in front of the arguments. */
export function callable(run: Run, at: number): LuaFunction {
  const callee = run.stack[at] as Value;
  if (isFunction(callee)) return callee;
  const handler = metamethod(run, callee, "__call");
  if (!isFunction(handler)) throw typeError(run, "call", callee, "callee");
  for (let i = run.top++; i > at; i--) run.stack[i] = run.stack[i - 1];
  run.stack[at] = handler;
  return handler;
}

function enter(frame: Frame, closure: Closure, argumentsAt: number): void {
  const { run, stack } = frame;
  const { parameterCount, isVararg, slotCount, capturedParameters } = closure.prototype;
  let base = argumentsAt;
  let top = run.top;
  if (top > MAX_SCRIPT_STACK) throw new BudgetError("depth");

  frame.varargCount = 0;
  if (isVararg && top - base > parameterCount) {
    frame.varargCount = top - base - parameterCount;
    base = top;
    for (let i = 0; i < parameterCount; i++) stack[top++] = stack[argumentsAt + i];
  }
  while (top < base + slotCount) stack[top++] = undefined;
  for (let i = 0; i < capturedParameters.length; i++) {
    const slot = base + capturedParameters[i]!;
    stack[slot] = new Cell(stack[slot] as Value);
  }

  frame.closure = closure;
  frame.base = base;
  run.top = base + slotCount;
}

/** Moves a tail call's callee and arguments down to `at`, over the function that made the call. */
function replaceCaller(frame: Frame, at: number): Closure {
  const { run, stack } = frame;
  let top = at;
  for (let i = frame.tailCallAt; i < run.top; i++) stack[top++] = stack[i];
  run.top = top;
  frame.tailCalls++;
  return stack[at] as Closure;
}

function callNative(frame: Frame, callee: NativeFunction, argumentsAt: number): Results {
  const { run, args } = frame;
  const { heldBytes } = run;
  frame.closure = undefined;
  args.base = argumentsAt;
  args.count = run.top - argumentsAt;
  run.charge(STEPS.nativeCall + args.count);
  const results = callee.body(args, run);
  run.heldBytes = heldBytes;
  return results;
}
