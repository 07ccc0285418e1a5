import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Body } from "../../worker/storage/body.ts";
import { Draft } from "../../worker/storage/draft.ts";
import { countOf, isOverfull } from "../../worker/storage/page.ts";
import { createEngine } from "../support/engine.ts";

/** A tree under the key "t", which `commit` stores and reads back from SQLite alone. */
function storedTree(inline) {
  const engine = createEngine();
  let ids = 0;
  const mint = { version: () => 1, extentId: () => `extent${ids++}` };
  const handle = {
    engine,
    open() {
      handle.draft = new Draft(engine.disk);
      handle.body = new Body(handle.draft, mint, 0, "t", 2, engine.disk.record(0, "t"));
      handle.tree = handle.body.tree(0, inline);
    },
    commit() {
      handle.body.save();
      engine.disk.commit(handle.draft.writes, () => {});
      engine.evict();
      handle.open();
    },
    /** Checks counts, heights and sizes, and that exactly the reachable pages are stored. Answers the height. */
    check() {
      const { roots, extent } = engine.disk.record(0, "t");
      let pages = 0;
      const visit = (page) => {
        for (const [slot, number] of page.children?.entries() ?? []) {
          const child = engine.disk.page({ extent: extent.id, number });
          if (child.keys.length === 0 || isOverfull(child)) throw new Error("A page is empty or overfull");
          if (child.height !== page.height - 1 || countOf(child) !== page.counts[slot])
            throw new Error("A branch is wrong");
          pages++;
          visit(child);
        }
      };
      roots.forEach(visit);
      expect(extent?.pageCount ?? 0).toBe(pages);
      expect(engine.sql.rows("SELECT count(*) FROM pages WHERE piece = 0")[0][0]).toBe(pages);
      return roots[0]?.height ?? 0;
    },
  };
  handle.open();
  return handle;
}

const inlineLimit = fc.constantFrom(undefined, { entries: 0, bytes: 0 }, { entries: 8, bytes: 8192 });
const size = fc.oneof({ weight: 6, arbitrary: fc.nat(40) }, { weight: 3, arbitrary: fc.nat(1500) }, fc.nat(9000));
const fraction = fc.nat(1000).map((n) => n / 1000);
const steps = (...kinds) =>
  fc.array(fc.record({ kind: fc.constantFrom(...kinds), at: fraction, span: fraction, size, count: fc.nat(60) }), {
    maxLength: 50,
    size: "max",
  });

test("a keyed tree behaves as a sorted map", () => {
  let tallest = 0;
  const property = fc.property(
    steps("set", "set", "set", "delete", "trim", "commit"),
    inlineLimit,
    fc.constantFrom(0, 900),
    (steps, inline, prefix) => {
      const stored = storedTree(inline);
      const model = new Map();
      const keyAt = (n) => "p".repeat(prefix) + String(n).padStart(4, "0");
      const sortedModel = () => [...model].sort(([a], [b]) => (a < b ? -1 : 1));
      for (const { kind, at, span, size, count } of steps) {
        const keys = Array.from({ length: count }, (_, i) => keyAt(Math.floor(at * 1000 + i * span * 9) % 1000));
        if (kind === "commit") stored.commit();
        else if (kind === "trim") {
          const [start, end] = [Math.floor(at * model.size), Math.floor((at + span * span) * model.size)];
          for (const [key] of sortedModel().slice(start, end)) model.delete(key);
          stored.tree.removeRange(start, end);
        } else {
          for (const key of keys) {
            const value = "v".repeat(size);
            expect(kind === "set" ? stored.tree.set(key, value) : stored.tree.delete(key)).toBe(model.get(key));
            kind === "set" ? model.set(key, value) : model.delete(key);
          }
        }
        const probe = keyAt(Math.floor(span * 1000));
        expect(stored.tree.get(probe)).toBe(model.get(probe));
        expect(stored.tree.rank(probe)).toBe([...model.keys()].filter((key) => key < probe).length);
      }
      stored.commit();
      tallest = Math.max(tallest, stored.check());
      expect([...stored.tree.entries()]).toEqual(sortedModel());
      for (const [key, value] of model) expect(stored.tree.get(key)).toBe(value);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 120 });
  expect(tallest).toBeGreaterThanOrEqual(4);
});

test("a positional tree behaves as an array", () => {
  const property = fc.property(
    steps("insert", "insert", "insert", "replace", "trim", "commit"),
    inlineLimit,
    (steps, inline) => {
      const stored = storedTree(inline);
      const model = [];
      let serial = 0;
      for (const { kind, at, span, size, count } of steps) {
        const position = Math.floor(at * model.length);
        const next = () => String(serial++).padEnd(size, ".");
        if (kind === "commit") stored.commit();
        else if (kind === "trim")
          stored.tree.removeRange(
            position,
            position + model.splice(position, Math.floor(span * span * model.length)).length,
          );
        else if (kind === "insert") {
          for (let i = 0; i < count; i++) {
            model.splice(position, 0, next());
            stored.tree.insertAt(position, model[position]);
          }
        } else if (position < model.length) {
          model[position] = next();
          stored.tree.replaceAt(position, model[position]);
        }
        expect(stored.tree.at(position)?.[1]).toBe(model[position]);
        const backwards = [...stored.tree.entries(position, position + count, true)].map(([, value]) => value);
        expect(backwards).toEqual(model.slice(position, position + count).reverse());
      }
      stored.commit();
      stored.check();
      expect([...stored.tree.entries()].map(([, value]) => value)).toEqual(model);
    },
  );
  fc.assert(property, { seed: 2, numRuns: 120 });
});

test("a tree leaves its record past the inline limit, and returns only at half of it", () => {
  const { tree } = storedTree({ entries: 8, bytes: 8192 });
  const inlineAt = [];
  for (let i = 0; i < 9; i++) {
    tree.insertAt(0, "x");
    inlineAt.push(tree.isInline);
  }
  for (let i = 0; i < 5; i++) {
    tree.removeRange(0, 1);
    inlineAt.push(tree.isInline);
  }
  expect(inlineAt.map(Number).join("")).toBe("11111111000001");
});

test("changes that are not saved leave the stored tree as it was", () => {
  const stored = storedTree();
  for (let i = 0; i < 3000; i++) stored.tree.set(`key${i}`, "old");
  stored.commit();
  for (let i = 0; i < 3000; i++) i % 2 ? stored.tree.set(`key${i}`, "new") : stored.tree.delete(`key${i}`);
  stored.open();
  expect([...stored.tree.entries()].filter(([, value]) => value === "old")).toHaveLength(3000);
});

test("an entry far larger than a row is stored in pieces", () => {
  const stored = storedTree();
  const [key, value] = ["k".repeat(3_000_000), "v".repeat(5_000_000)];
  for (const suffix of "abc") stored.tree.set(key + suffix, value);
  stored.commit();
  expect(stored.tree.get(`${key}b`) === value).toBe(true);
  stored.tree.removeRange(0, 3);
  stored.commit();
  expect(stored.engine.storedPages()).toBe(0);
});
