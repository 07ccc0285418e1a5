/** Equality and order of JSON values. */

import { compare } from "../../../shared/bytes.ts";
import { type Budget, STEPS_PER_VALUE } from "./budget.ts";
import { exactValue } from "./numbers.ts";
import { childrenOf, type Json, kindOf, membersOf, unquoted } from "./text.ts";

/** Whatever the order of members. An integer is not the same as a float. */
export function isSame(a: Json, b: Json, budget: Budget): boolean {
  // Reordering members keeps the length.
  if (a.length !== b.length || a[0] !== b[0]) return false;
  budget.spend(a.length);
  if (a === b) return true;
  if (kindOf(a) === "object") {
    const members = membersOf(a, budget);
    for (const { name, value } of childrenOf(b, budget)) {
      const other = members.get(name!);
      if (other === undefined || !isSame(other, value, budget)) return false;
    }
    return true;
  }
  if (kindOf(a) !== "array") return false;
  const others = childrenOf(a, budget);
  for (const { value } of childrenOf(b, budget)) if (!isSame(others.next().value.value, value, budget)) return false;
  return true;
}

/** Negative, zero or positive. NaN for containers, and for values of different kinds. */
export function order(a: Json, b: Json, budget: Budget): number {
  budget.spend(STEPS_PER_VALUE);
  const kind = kindOf(a);
  if (kind !== kindOf(b) || kind === "object" || kind === "array") return Number.NaN;
  budget.spend(a.length + b.length);
  if (kind === "string") return compare(unquoted(a), unquoted(b));
  if (kind !== "number") return compare(a, b);
  const [x, y] = [exactValue(a), exactValue(b)];
  return x < y ? -1 : x > y ? 1 : 0;
}
