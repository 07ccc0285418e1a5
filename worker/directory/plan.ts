/** Which slots must move where. */

import { SLOT_COUNT, type SlotRange } from "../../shared/slots.ts";

/** Slots `first` to `last` are to go to `shard`. */
export type Move = SlotRange;

export const sizeOf = ({ first, last }: SlotRange): number => last - first + 1;

const slotsOf = (ranges: readonly SlotRange[], shard: number) =>
  ranges.reduce((sum, range) => sum + (range.shard === shard ? sizeOf(range) : 0), 0);

/** Evens the slots out over shards 0 to `count` − 1. No shard both gives and takes, so no plan moves fewer. */
export function planBalance(ranges: readonly SlotRange[], count: number): Move[] {
  // Where the slots do not divide evenly, those that have most keep the odd ones.
  const byHoldings = Array.from({ length: count }, (_, shard) => shard).sort(
    (a, b) => slotsOf(ranges, b) - slotsOf(ranges, a),
  );
  const shares = new Map(
    byHoldings.map((shard, i) => [shard, Math.floor(SLOT_COUNT / count) + (i < SLOT_COUNT % count ? 1 : 0)]),
  );
  const givers = [...new Set(ranges.map(({ shard }) => shard))];
  const spare = givers.flatMap((shard) => topSlots(ranges, shard, slotsOf(ranges, shard) - (shares.get(shard) ?? 0)));

  const moves: Move[] = [];
  for (let shard = 0; shard < count; shard++) {
    for (let wanted = shares.get(shard)! - slotsOf(ranges, shard); wanted > 0; ) {
      const range = spare.shift()!;
      const last = Math.min(range.first + wanted - 1, range.last);
      if (last < range.last) spare.unshift({ ...range, first: last + 1 });
      moves.push({ first: range.first, last, shard });
      wanted -= sizeOf(moves.at(-1)!);
    }
  }
  return moves;
}

/** The parts of a range that its shard does not have yet, each within one shard's present range. */
export const planMove = (ranges: readonly SlotRange[], { first, last, shard }: Move): Move[] =>
  ranges
    .filter((range) => range.shard !== shard && range.first <= last && range.last >= first)
    .map((range) => ({ first: Math.max(range.first, first), last: Math.min(range.last, last), shard }));

/** Half of one shard's slots, for another. */
export const planSplit = (ranges: readonly SlotRange[], from: number, shard: number): Move[] =>
  topSlots(ranges, from, Math.floor(slotsOf(ranges, from) / 2)).map((range) => ({ ...range, shard }));

/** The highest `count` slots of a shard, in ascending order. */
function topSlots(ranges: readonly SlotRange[], shard: number, count: number): SlotRange[] {
  const taken: SlotRange[] = [];
  let left = count;
  for (const range of ranges.toReversed()) {
    if (range.shard !== shard || left <= 0) continue;
    taken.unshift({ ...range, first: Math.max(range.first, range.last - left + 1) });
    left -= sizeOf(range);
  }
  return taken;
}

/** The ranges once the move has been made, with neighbours of one shard joined. */
export function applyMove(ranges: readonly SlotRange[], move: Move): SlotRange[] {
  const remains = ranges.flatMap((range) => [
    { ...range, last: Math.min(range.last, move.first - 1) },
    { ...range, first: Math.max(range.first, move.last + 1) },
  ]);
  const joined: SlotRange[] = [];
  for (const range of [...remains.filter((range) => sizeOf(range) > 0), move].sort((a, b) => a.first - b.first)) {
    joined.push(joined.at(-1)?.shard === range.shard ? { ...joined.pop()!, last: range.last } : range);
  }
  return joined;
}
