import { Redis } from "@upstash/redis";
import { afterAll, beforeAll, expect, test } from "vitest";
import { slotOf } from "../../shared/slots.ts";
import { startServer, TOKEN } from "../support/server.ts";

let server;
let redis;
beforeAll(async () => {
  server = await startServer({ shards: 4 });
  redis = new Redis({ url: server.url, token: TOKEN, retry: false });
});
afterAll(() => server.stop());

/** One key on each shard. */
const spread = (prefix) =>
  [0, 1, 2, 3].map((shard) =>
    Array.from({ length: 64 }, (_, i) => `${prefix}${i}`).find((key) => slotOf(key) >> 12 === shard),
  );

test("every JSON method of the SDK works", async () => {
  const { json } = redis;
  const product = { name: "Café 🎧", stock: 2, on: true, colors: ["black"], size: { w: 1, h: 2 } };
  expect(await json.set("p", "$", product)).toBe("OK");
  expect(await json.set("p", "$", {}, { nx: true })).toBeNull();
  expect(await json.get("p", { indent: " ", newline: "\n", space: " " })).toEqual(product);
  expect(await json.arrappend("p", "$.colors", '"red"', '"blue"')).toEqual([3]);
  expect(await json.arrinsert("p", "$.colors", 1, '"gold"')).toEqual([4]);
  expect(await json.arrindex("p", "$.colors", '"red"')).toEqual([2]);
  expect(await json.get("p", '$.colors[?(@ =~ "(?i)^B")]')).toEqual(["black", "blue"]);
  expect(await json.arrpop("p", "$.colors")).toEqual(["blue"]);
  expect(await json.arrtrim("p", "$.colors", 1, 2)).toEqual([2]);
  expect(await json.arrlen("p", "$.colors")).toEqual([2]);
  expect(await json.numincrby("p", "$.stock", 3)).toEqual([5]);
  expect(await json.nummultby("p", "$.size.*", 1.5)).toEqual([1.5, 3]);
  expect(await json.strappend("p", "$.name", '"!"')).toEqual([11]);
  expect(await json.strlen("p", "$.name")).toEqual([11]);
  expect(await json.toggle("p", "$.on")).toEqual([0]);
  expect(await json.type("p", "$.stock")).toEqual(["integer"]);
  expect(await json.objkeys("p", "$.size")).toEqual([["w", "h"]]);
  expect(await json.objlen("p", "$")).toEqual([5]);
  expect(await json.resp("p", "$.colors")).toEqual([["[", "gold", "red"]]);
  expect(await json.merge("p", "$", { size: { w: null }, sale: 1 })).toBe("OK");
  expect(await json.clear("p", "$.colors")).toBe(1);
  expect(await json.del("p", "$.on")).toBe(1);
  expect(await json.forget("p", "$.stock")).toBe(1);
  expect(await json.get("p")).toEqual({ name: "Café 🎧!", colors: [], size: { h: 3 }, sale: 1 });
});

test("JSON.MSET and JSON.MGET span shards, all or nothing, with documents of many chunks", async () => {
  const keys = spread("doc");
  const text = "x".repeat(300_000);
  expect(await redis.json.mset(...keys.map((key, n) => ({ key, path: "$", value: { text, n } })))).toBe("OK");
  const edits = keys.map((key, n) => ({ key, path: "$.n", value: n + 10 }));
  await expect(redis.json.mset(...edits, { key: "missing", path: "$.n", value: 0 })).rejects.toThrow("at the root");
  expect(await redis.json.mget([...keys, "missing"], "$.n")).toEqual([[0], [1], [2], [3], null]);
  expect(await redis.json.mset(...edits)).toBe("OK");
  await server.restart();
  expect(await redis.json.mget(keys, "$")).toEqual(keys.map((_, n) => [{ text, n: n + 10 }]));
});

test("a Bloom filter keeps its items when it is renamed to another shard", async () => {
  const [from, to] = spread("filter");
  const items = Array.from({ length: 500 }, (_, i) => `user:${i}`);
  expect(await redis.exec(["BF.RESERVE", from, 0.001, 100_000])).toBe("OK");
  expect(await redis.exec(["BF.MADD", from, ...items])).toEqual(items.map(() => 1));
  await redis.rename(from, to);
  expect(await redis.exec(["BF.MEXISTS", to, ...items, "stranger"])).toEqual([...items.map(() => 1), 0]);
});
