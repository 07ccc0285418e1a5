import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

const items = (prefix, length) => Array.from({ length }, (_, i) => `${prefix}${i}`);
const ones = (answers) => answers.filter((answer) => answer === 1).length;
const failure = (pattern) => ({ error: expect.stringMatching(pattern) });

function rowsWritten(engine, ...argv) {
  const before = engine.sql.rowsWritten;
  engine.call(...argv);
  return engine.sql.rowsWritten - before;
}

function dump(call, key) {
  const chunks = [];
  for (let chunk = call("BF.SCANDUMP", key, 0); chunk[0] !== 0; chunk = call("BF.SCANDUMP", key, chunk[0])) {
    chunks.push(chunk);
  }
  return chunks;
}

test("the first add makes a filter with RedisBloom's defaults", () => {
  const { call, call3 } = createEngine();
  expect([call("BF.EXISTS", "f", "a"), call("BF.CARD", "f"), call("EXISTS", "f")]).toEqual([0, 0, 0]);
  expect([call("BF.ADD", "f", "a"), call("BF.ADD", "f", "a")]).toEqual([1, 0]);
  expect(call("BF.MADD", "f", "a", "", "\xff\0", "")).toEqual([0, 1, 1, 0]);
  expect(call3("BF.MEXISTS", "f", "a", "b")).toEqual([true, false]);
  expect(call("BF.INFO", "f")).toEqual([
    ...["Capacity", 100, "Size", 160, "Number of filters", 1],
    ...["Number of items inserted", 3, "Expansion rate", 2],
  ]);
  expect([call("BF.INFO", "f", "items"), call3("BF.INFO", "f", "CAPACITY")]).toEqual([[3], { map: ["Capacity", 100] }]);
  expect([call("TYPE", "f"), call("SCAN", 0, "TYPE", "mbbloom--")[1]]).toEqual(["MBbloom--", ["f"]]);
});

test.each([
  ["RESERVE f 0.1 10", /^ERR item exists/],
  ["RESERVE string 0.1 10", /^WRONGTYPE/],
  ["RESERVE n x 10", /^ERR bad error rate/],
  ["RESERVE n 1 10", /^ERR error rate must be in the range/],
  ["RESERVE n 0.1 1.5", /^ERR bad capacity/],
  ["RESERVE n 0.1 0", /^ERR capacity must be in the range \[1, 1073741824\]/],
  ["RESERVE n 0.1 10 EXPANSION", /^ERR no expansion/],
  ["RESERVE n 0.1 10 EXPANSION -1", /^ERR expansion must be in the range/],
  ["RESERVE n 0.1 10 EXPANSION 2 NONSCALING", /^Nonscaling filters cannot expand/],
  ["INSERT n NOCREATE ITEMS a", /^ERR not found/],
  ["INSERT n ERROR 2 ITEMS a", /^Bad error rate/],
  ["INSERT n CAPACITY 0 ITEMS a", /^Bad capacity/],
  ["INSERT n WHAT ITEMS a", /^Unknown argument/],
  ["INSERT n CAPACITY 5", /wrong number of arguments/],
  ["INSERT n NOCREATE ITEMS", /wrong number of arguments/],
  ["ADD string a", /^WRONGTYPE/],
  ["INFO n", /^ERR not found/],
  ["INFO f what", /^Invalid information value/],
  ["LOADCHUNK n 2 x", /^ERR not found/],
  ["LOADCHUNK f 1 x", /^ERR item exists/],
])("BF.%s is refused", (line, pattern) => {
  const { call } = createEngine();
  call("BF.ADD", "f", "a");
  call("SET", "string", "a");
  expect(call(...`BF.${line}`.split(" "))).toEqual(failure(pattern));
  expect(call("EXISTS", "n")).toBe(0);
});

test("a full filter that does not scale keeps what fitted, and refuses the rest", () => {
  const { call } = createEngine();
  const full = { error: "ERR non scaling filter is full" };
  expect(call("BF.INSERT", "f", "CAPACITY", 2, "NONSCALING", "ITEMS", ..."abacd")).toEqual([1, 1, 0, full]);
  expect([call("BF.ADD", "f", "c"), call("BF.ADD", "f", "b"), call("BF.CARD", "f")]).toEqual([full, 0, 2]);
  expect(call("BF.INFO", "f", "EXPANSION")).toEqual([null]);
});

test("a filter gains a layer when an item finds it full, up to 128", () => {
  const { call } = createEngine();
  const size = (key) => [...call("BF.INFO", key, "FILTERS"), ...call("BF.INFO", key, "CAPACITY")];
  call("BF.INSERT", "f", "CAPACITY", 10, "EXPANSION", 3, "ERROR", 1e-6, "ITEMS", ...items("a", 40));
  expect(size("f")).toEqual([2, 40]);
  call("BF.ADD", "f", "one more");
  expect(size("f")).toEqual([3, 130]);
  const answers = call("BF.INSERT", "g", "CAPACITY", 1, "EXPANSION", 1, "ITEMS", ...items("a", 200));
  expect([answers.at(-1), size("g")]).toEqual([failure(/128 layers/), [128, 128]]);
});

test.each([
  [0.25, 20_000, 20_000, "NONSCALING"],
  [2 ** -7, 100, 100, "NONSCALING"],
  [2 ** -7, 30_000, 30_000, "NONSCALING"],
  [2 ** -10, 30_000, 30_000, "NONSCALING"],
  [2 ** -7, 100, 25_000, "EXPANSION 2"],
  [2 ** -4, 1000, 10_000, "EXPANSION 1"],
])("at rate %f and capacity %i, %i items (%s) are all found, and others seldom", (rate, capacity, count, options) => {
  const engine = createEngine();
  engine.call("BF.RESERVE", "f", rate, capacity, ...options.split(" "));
  engine.call("BF.MADD", "f", ...items("in", count));
  engine.evict();
  expect(ones(engine.call("BF.MEXISTS", "f", ...items("in", count)))).toBe(count);
  const trials = Math.min(400 / rate, 100_000);
  const measured = ones(engine.call("BF.MEXISTS", "f", ...items("out", trials))) / trials;
  expect(measured).toBeLessThanOrEqual(rate);
});

test("reserving writes one row whatever the size, an add a few, and a repeat none", () => {
  const engine = createEngine();
  expect(rowsWritten(engine, "BF.RESERVE", "huge", 0.0001, 2 ** 30)).toBe(1);
  engine.call("BF.MADD", "huge", ...items("a", 1000));
  const sparse = items("b", 100).map((item) => rowsWritten(engine, "BF.ADD", "huge", item));
  expect(sparse.sort((a, b) => a - b)[50]).toBeLessThanOrEqual(4);
  expect(sparse.at(-1)).toBeLessThanOrEqual(5);

  engine.call("BF.INSERT", "large", "CAPACITY", 1_000_000, "ITEMS", ...items("a", 10_000));
  expect(rowsWritten(engine, "BF.ADD", "large", "b")).toBe(2);
  expect(rowsWritten(engine, "BF.ADD", "large", "b")).toBe(0);
  engine.call("BF.MADD", "small", ...items("a", 1000));
  expect(rowsWritten(engine, "BF.ADD", "small", "b")).toBe(1);
});

test("a dump loads into another database, even if the filter grew meanwhile", () => {
  const [source, target] = [createEngine(), createEngine({ seed: 2 })];
  source.call("BF.INSERT", "f", "CAPACITY", 100, "EXPANSION", 10_000, "ITEMS", ...items("a", 50));
  const [first] = dump(source.call, "f");
  source.call("BF.MADD", "f", ...items("a", 2000));
  const chunks = dump(source.call, "f");
  expect(chunks).toHaveLength(3);
  for (const chunk of chunks.with(0, first)) expect(target.call("BF.LOADCHUNK", "f", ...chunk)).toBe("OK");
  expect(ones(target.call("BF.MEXISTS", "f", ...items("a", 2000)))).toBe(2000);
  expect(target.call("BF.INFO", "f")).toEqual(source.call("BF.INFO", "f"));
});

test("a chunk that is cut short, foreign or of another filter is refused", () => {
  const { call } = createEngine();
  call("BF.ADD", "f", "a");
  call("BF.RESERVE", "other", 0.1, 5);
  const [[, header], [, chunk]] = dump(call, "f");
  const refusal = failure(/^ERR received bad data/);
  for (const data of ["", "RedisBloom", header.slice(0, -1), "REDDOBF1\0\x08\x02\0", "REDDOBF1\x01\x08\0\x02"]) {
    expect(call("BF.LOADCHUNK", "new", 1, data)).toEqual(refusal);
  }
  const block = chunk.slice(header.length + 5);
  for (const data of [chunk.slice(0, -1), `${header}\x01\0\0\0\0${block}`, `${header}\0\0\0\0\x01${block}`]) {
    expect(call("BF.LOADCHUNK", "f", 2, data)).toEqual(refusal);
  }
  expect(call("BF.LOADCHUNK", "other", 2, chunk)).toEqual(refusal);
  expect(call("EXISTS", "new")).toBe(0);
});

test("the same items set the same bits for ever, since stored filters depend on it", () => {
  const { call } = createEngine();
  call("BF.INSERT", "f", "CAPACITY", 3000, "ITEMS", ...items("item", 4000));
  expect(createHash("sha1").update(dump(call, "f")[1][1], "latin1").digest("hex")).toMatchInlineSnapshot(
    `"d21057c0f973aa7d8b8654b83d2225522a58a6d3"`,
  );
});
