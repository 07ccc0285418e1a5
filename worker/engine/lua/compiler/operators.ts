/**
 * Closures for the operators. Each has the case of two numbers inline, and is written out on its own so that V8
 * optimises it for its one operation.
 */

import type { Frame, Site } from "../runtime/frame.ts";
import { index } from "../runtime/indexing.ts";
import { arithmetic, concatenate, equals, lessOrEqual, lessThan, modulo, power } from "../runtime/operators.ts";
import type { Run } from "../runtime/run.ts";
import { type Field, LuaTable } from "../runtime/table.ts";
import type { Evaluate, Value } from "../runtime/value.ts";
import type { ArithmeticOperator, ComparisonOperator } from "../syntax/tree.ts";

export type Test = (frame: Frame) => boolean;

/** Notes where the frame is, on the way into a slow path. */
export function at(frame: Frame, site: Site): Run {
  frame.site = site;
  return frame.run;
}

/** Evaluates `next` with `waiting` on the stack, where a census finds it. */
export function holding(frame: Frame, waiting: Value, next: Evaluate): Value {
  if (typeof waiting === "number") return next(frame);
  frame.run.push(waiting);
  const value = next(frame);
  frame.run.top--;
  return value;
}

export function compileArithmetic(operator: ArithmeticOperator, left: Evaluate, right: Evaluate, site: Site): Evaluate {
  switch (operator) {
    case "+":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a + b : arithmetic(at(f, site), "__add", a, b);
      };
    case "-":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a - b : arithmetic(at(f, site), "__sub", a, b);
      };
    case "*":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a * b : arithmetic(at(f, site), "__mul", a, b);
      };
    case "/":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a / b : arithmetic(at(f, site), "__div", a, b);
      };
    case "%":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? modulo(a, b) : arithmetic(at(f, site), "__mod", a, b);
      };
    case "^":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? power(a, b) : arithmetic(at(f, site), "__pow", a, b);
      };
  }
}

export function compileComparison(operator: ComparisonOperator, left: Evaluate, right: Evaluate, site: Site): Test {
  switch (operator) {
    case "==":
    case "~=": {
      const wanted = operator === "==";
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return (typeof b === "string" || typeof b === "object" ? equals(at(f, site), a, b) : a === b) === wanted;
      };
    }
    case "<":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a < b : lessThan(at(f, site), a, b);
      };
    case "<=":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a <= b : lessOrEqual(at(f, site), a, b);
      };
    case ">":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a > b : lessThan(at(f, site), b, a);
      };
    case ">=":
      return (f) => {
        const a = left(f);
        const b = holding(f, a, right);
        return typeof a === "number" && typeof b === "number" ? a >= b : lessOrEqual(at(f, site), b, a);
      };
  }
}

export function compileConcatenation(left: Evaluate, right: Evaluate, site: Site): Evaluate {
  return (f) => {
    const { run } = f;
    const a = left(f);
    run.push(a);
    const b = right(f);
    run.push(b);
    const result = concatenate(at(f, site), a, b);
    run.top -= 2;
    return result;
  };
}

export function readField(frame: Frame, object: Value, field: Field, site: Site): Value {
  if (object instanceof LuaTable) {
    const value = object.getField(field);
    if (value !== undefined || !object.metatable) return value;
  }
  return index(at(frame, site), object, field.key);
}

export function readIndex(frame: Frame, object: Value, key: Value, site: Site): Value {
  if (object instanceof LuaTable && typeof key === "number") {
    const value = object.get(key);
    if (value !== undefined || !object.metatable) return value;
  }
  return index(at(frame, site), object, key);
}
