import * as fc from "fast-check";
import { expect, test } from "vitest";
import { evenRanges } from "../../shared/slots.ts";
import { applyMove, planBalance, planMove, sizeOf } from "../../worker/directory/plan.ts";

const holdings = (ranges) => {
  const slots = Array(256).fill(0);
  for (const range of ranges) slots[range.shard] += sizeOf(range);
  return slots;
};

test("any series of reshards ends even, covers every slot once, and moves no slot that could have stayed", () => {
  const count = fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 256 }));
  const range = fc
    .tuple(fc.nat(16_383), fc.nat(3000), fc.nat(255))
    .map(([first, length, shard]) => ({ first, last: Math.min(first + length, 16_383), shard }));
  const property = fc.property(count, fc.array(fc.tuple(range, count), { maxLength: 4 }), (start, steps) => {
    let ranges = evenRanges(start);
    for (const [chosen, shards] of steps) {
      ranges = planMove(ranges, chosen).reduce(applyMove, ranges);
      expect(
        ranges.some(({ first, last, shard }) => first <= chosen.first && last >= chosen.last && shard === chosen.shard),
      ).toBe(true);

      const [before, moves] = [holdings(ranges), planBalance(ranges, shards)];
      ranges = moves.reduce(applyMove, ranges);
      const after = holdings(ranges);
      expect([...ranges.map(({ first }) => first), 16_384]).toEqual([0, ...ranges.map(({ last }) => last + 1)]);
      expect(
        after.every((slots, shard) => (shard < shards ? Math.abs(slots - 16_384 / shards) < 1 : slots === 0)),
      ).toBe(true);
      const surplus = before.reduce((sum, slots, shard) => sum + Math.max(slots - after[shard], 0), 0);
      expect(moves.reduce((sum, move) => sum + sizeOf(move), 0)).toBe(surplus);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});
