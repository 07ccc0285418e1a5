import { expect, test } from "vitest";
import { execute } from "../../worker/engine/execute.ts";
import { migrate, readFact } from "../../worker/storage/migrations.ts";
import { Store } from "../../worker/storage/store.ts";
import { createEngine } from "../support/engine.ts";
import { memorySql } from "../support/sqlite.ts";

function createStore() {
  const engine = createEngine();
  const store = new Store(engine.disk, {
    gather: async () => {},
    beforeApply() {},
    afterCommit() {},
    afterRollback() {},
  });
  const apply = (...argv) => {
    const { outcome, writes } = execute({ db: 0, argv }, store.view, engine.world());
    store.apply(writes);
    return outcome;
  };
  return { engine, store, apply };
}

test("a thousand increments of one key share a commit of one row", async () => {
  const { engine, store, apply } = createStore();
  engine.sql.rowsWritten = 0;
  for (let i = 0; i < 1000; i++) apply("INCR", "n");
  await store.committed();
  expect([engine.sql.rowsWritten, engine.call("GET", "n")]).toEqual([1, "1000"]);
});

test("a failed commit leaves nothing of its writes, in SQLite or in the cache", async () => {
  const { engine, store, apply } = createStore();
  engine.call("MSET", "kept", "old", "long", "x".repeat(100_000));
  engine.call("DBSIZE");
  engine.sql.beforeCommit = () => {
    throw new Error("disk failure");
  };
  for (const argv of [
    ["SET", "kept", "new"],
    ["SETRANGE", "long", "0", "y"],
    ["SWAPDB", "0", "1"],
    ["SET", "added", "v"],
  ])
    apply(...argv);
  await expect(store.committed()).rejects.toThrow("disk failure");
  expect([apply("MGET", "kept", "added"), apply("GETRANGE", "long", "0", "1"), apply("DBSIZE")]).toEqual([
    ["old", null],
    "xx",
    2,
  ]);
});

test("a large value moved out of a database survives that database's flush in the same commit", () => {
  const engine = createEngine();
  engine.call("SET", "big", "x".repeat(200_000));
  engine.call("SET", "doomed", "y".repeat(200_000));
  engine.multi(["MOVE", "big", 1], ["FLUSHDB"]);
  engine.tend();
  engine.evict();
  engine.db = 1;
  expect([engine.call("GET", "big") === "x".repeat(200_000), engine.storedPages()]).toEqual([true, 4]);
});

test("a read writes no row, and a write to a long string touches one chunk", () => {
  const engine = createEngine();
  engine.call("SET", "long", "x".repeat(4 << 20));
  engine.evict();
  engine.sql.rowsWritten = engine.sql.rowsRead = 0;
  engine.call("GETRANGE", "long", 3_000_000, 3_000_010);
  expect([engine.sql.rowsRead, engine.sql.rowsWritten]).toEqual([2, 0]);
  engine.call("SETRANGE", "long", 3_000_000, "y");
  expect(engine.sql.rowsWritten).toBe(2);
});

test("migrations run once each and in order, and one that fails is undone", () => {
  const sql = memorySql();
  const migrations = [() => sql.run("CREATE TABLE steps (n)"), () => sql.run("INSERT INTO steps VALUES (2)")];
  const failing = () => {
    sql.run("INSERT INTO steps VALUES (3)");
    throw new Error("cut short");
  };
  migrate(sql, migrations.slice(0, 1));
  expect(() => migrate(sql, [...migrations, failing])).toThrow("cut short");
  migrate(sql, migrations);
  expect([readFact(sql, "format"), sql.rows("SELECT n FROM steps")]).toEqual([2, [[2]]]);
  expect(() => migrate(sql, migrations.slice(0, 1))).toThrow(/format 2.*up to 1.*Upgrade/);
});
