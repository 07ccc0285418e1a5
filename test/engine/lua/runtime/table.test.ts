/** `LuaTable` against a `Map`. */

import * as fc from "fast-check";
import { expect, it } from "vitest";
import { LuaTable } from "../../../../worker/engine/lua/index.ts";

const key = fc.oneof(fc.integer({ min: -1, max: 20 }), fc.constantFrom(..."abcdefghijkl", "1", 1.5, true));
const writes = fc.array(fc.tuple(key, fc.option(fc.nat(), { nil: undefined, freq: 2 })), {
  maxLength: 300,
  size: "max",
});

it("holds what a Map holds, and its length is always a border", () => {
  const property = fc.property(writes, (sequence) => {
    const [table, model] = [new LuaTable(), new Map()];
    for (const [key, value] of sequence) {
      table.set(key, value);
      if (value === undefined) model.delete(key);
      else model.set(key, value);
      expect((table.length === 0 || model.has(table.length)) && !model.has(table.length + 1)).toBe(true);
    }
    const pairs = [];
    table.forEach((value, key) => void pairs.push([key, value]));
    expect(pairs).toHaveLength(model.size);
    expect(new Map(pairs)).toEqual(model);
    for (const [key] of sequence) expect(table.get(key)).toBe(model.get(key));
  });
  fc.assert(property, { seed: 1 });
});

it("reuses the places of removed keys", () => {
  const table = new LuaTable();
  for (let i = 0; i < 10_000; i++) {
    table.set(`key${i}`, i);
    table.set(`key${i - 20}`, undefined);
  }
  expect(table.capacity).toBeLessThan(50);
});
