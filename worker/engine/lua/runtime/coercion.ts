/** Lua's conversions between strings and numbers, charged. */

import { STEPS } from "./costs.ts";
import { formatNumber, parseNumber } from "./numbers.ts";
import type { Run } from "./run.ts";
import type { Value } from "./value.ts";

export function toNumber(run: Run, value: Value): number | undefined {
  if (typeof value === "number") return value;
  if (typeof value !== "string") return undefined;
  run.charge(STEPS.insertion + value.length);
  return parseNumber(value);
}

export function toText(run: Run, value: Value): string | undefined {
  if (typeof value === "string") return value;
  if (typeof value !== "number") return undefined;
  run.charge((value | 0) === value ? STEPS.allocation : STEPS.conversion);
  return formatNumber(value);
}
