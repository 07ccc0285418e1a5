/** The arguments that LMPOP, BLMPOP, ZMPOP and BZMPOP share. */

import type { Bytes } from "../../../shared/bytes.ts";
import { Args } from "../args.ts";
import { numkeysNotPositive, syntaxError } from "../errors/general.ts";
import { countNotPositive } from "../errors/lists.ts";
import { INT64_MAX } from "../numbers.ts";

export interface MultiPop<End extends string> {
  readonly keys: readonly Bytes[];
  readonly end: End;
  readonly count: number;
}

/** The next argument, which must be one of the keywords `ends`. */
export function readEnd<const End extends string>(args: Args, ends: readonly End[]): End {
  const end = ends.find((keyword) => args.accept(keyword));
  if (end === undefined) throw syntaxError();
  return end;
}

/** numkeys key… END [COUNT count], to the last argument. */
export function readMultiPop<const End extends string>(args: Args, ends: readonly End[]): MultiPop<End> {
  const keys = args.take(args.intBetween(1, INT64_MAX, numkeysNotPositive));
  const end = readEnd(args, ends);
  const count = args.accept("COUNT") ? args.intBetween(1, INT64_MAX, countNotPositive) : 1;
  args.end();
  return { keys, end, count };
}

/** timeout numkeys key… END [COUNT count]. The timeout is judged last, as in Redis. */
export function readBlockingMultiPop<const End extends string>(
  args: Args,
  ends: readonly End[],
): MultiPop<End> & { readonly timeoutMs: number } {
  const timeout = new Args(args.command, args.take(1), 0);
  return { ...readMultiPop(args, ends), timeoutMs: timeout.timeout() };
}
