import { expect, test } from "vitest";
import { evenRanges, SlotMap, slotOf } from "../../shared/slots.ts";

test("slots are those of Redis Cluster", () => {
  expect(["123456789", "foo", "hello", ""].map(slotOf)).toEqual([12_739, 12_182, 866, 0]);
});

test("only the first tag counts, and only if it is not empty", () => {
  expect(["{foo}bar", "x{foo}{bar}", "}{foo}"].map(slotOf)).toEqual([12_182, 12_182, 12_182]);
  expect(slotOf("{{foo}}")).toBe(slotOf("{foo"));
  expect(slotOf("{}{foo}")).not.toBe(12_182);
});

test("even ranges cover every slot once, for every shard count", () => {
  for (let shards = 1; shards <= 256; shards++) {
    const ranges = evenRanges(shards);
    expect([...ranges.map(({ first }) => first), 16_384]).toEqual([0, ...ranges.map(({ last }) => last + 1)]);
    expect(new SlotMap(ranges).shards).toHaveLength(shards);
  }
});
