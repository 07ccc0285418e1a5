/** Where a command's keys are among its arguments. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Argv } from "./args.ts";
import { parseInt64 } from "./numbers.ts";

/** `first`, `last` and `step` are what COMMAND reports. */
export interface KeySpec {
  readonly first: number;
  readonly last: number;
  readonly step: number;
  /** Whether some keys are found only by reading the arguments. */
  readonly movable: boolean;
  /** Never throws. For malformed arguments any answer will do, since the handler refuses them. */
  find(argv: Argv): Bytes[];
}

/** A negative `last` counts from the end. */
export function keyRange(first: number, last: number, step = 1): KeySpec {
  return {
    first,
    last,
    step,
    movable: false,
    find(argv) {
      const keys: Bytes[] = [];
      const end = last < 0 ? argv.length + last : Math.min(last, argv.length - 1);
      for (let i = first; i <= end; i += step) keys.push(argv[i]!);
      return keys;
    },
  };
}

export const noKeys: KeySpec = { first: 0, last: 0, step: 0, movable: false, find: () => [] };
export const firstKey = keyRange(1, 1);
export const twoKeys = keyRange(1, 2);
export const allKeys = keyRange(1, -1);

/** Keys that `find` reads from the arguments, after those at the `fixed` places. */
export const movableKeys = (find: (argv: Argv) => Bytes[], fixed = noKeys): KeySpec => ({
  ...fixed,
  movable: true,
  find: (argv) => fixed.find(argv).concat(find(argv)),
});

/** `numkeys key…`, with `numkeys` at index `at`. */
export const countedKeys = (at: number, fixed = noKeys): KeySpec =>
  movableKeys((argv) => {
    const count = Number(parseInt64(argv[at]!) ?? 0);
    return count > 0 && at + count < argv.length ? argv.slice(at + 1, at + 1 + count) : [];
  }, fixed);
