import { expect, test } from "vitest";
import { createEngine } from "../../support/engine.ts";

function sicily() {
  const engine = createEngine();
  engine.call("GEOADD", "sicily", 13.361389, 38.115556, "Palermo", 15.087269, 37.502669, "Catania");
  return { ...engine, run: (line) => engine.call(...line.split(" ")) };
}

test("places have Redis's scores, coordinates, hashes and distances", () => {
  const { run, call3 } = sicily();
  expect(run("ZSCORE sicily Palermo")).toBe("3479099956230698");
  expect(run("GEOPOS sicily Palermo Rome")).toEqual([["13.36138933897018433", "38.11555639549629859"], null]);
  expect(call3("GEOPOS", "sicily", "Palermo")).toEqual([
    [{ double: "13.36138933897018433" }, { double: "38.11555639549629859" }],
  ]);
  expect(run("GEOHASH sicily Palermo Catania")).toEqual(["sqc8b49rny0", "sqdtr74hyu0"]);
  expect(run("GEODIST sicily Palermo Catania")).toBe("166274.1516");
});

test("a search stores over its own source", () => {
  const { run } = sicily();
  expect(run("GEOSEARCHSTORE sicily sicily FROMMEMBER Catania BYRADIUS 10 km STOREDIST")).toBe(1);
  expect(run("ZRANGE sicily 0 -1 WITHSCORES")).toEqual(["Catania", "0"]);
});

test("the key of the last STORE is declared", () => {
  const { run } = sicily();
  expect(run("COMMAND GETKEYS GEORADIUS sicily 15 37 9 km STORE store STOREDIST b")).toEqual(["sicily", "b"]);
  expect(run("COMMAND GETKEYS GEORADIUSBYMEMBER sicily store 9 km STORE a ASC")).toEqual(["sicily", "a"]);
});

test("each write sends Redis's event", () => {
  const { run, published } = sicily();
  run("CONFIG SET notify-keyspace-events Kgz");
  run("GEOADD sicily 15.29 37.07 Syracuse");
  run("GEORADIUS sicily 15 37 200 km STORE near");
  run("GEOSEARCHSTORE near sicily FROMLONLAT 15 37 BYBOX 200 200 km");
  run("GEOSEARCHSTORE near sicily FROMLONLAT 0 0 BYBOX 200 200 km");
  expect(published.map(([, event]) => event)).toEqual(["zadd", "georadiusstore", "geosearchstore", "del"]);
});

test("a search reads only the cells around its center", () => {
  const engine = createEngine();
  for (let row = 0; row < 150; row++) {
    engine.call(
      "GEOADD",
      "grid",
      ...Array.from({ length: 150 }, (_, column) => [column / 10, row / 10, `${column},${row}`]).flat(),
    );
  }
  engine.evict();
  const before = engine.sql.rowsRead;
  const found = engine.call("GEOSEARCH", "grid", "FROMLONLAT", 7, 7, "BYRADIUS", 12, "km");
  expect(found.toSorted()).toEqual(["69,70", "70,69", "70,70", "70,71", "71,70"]);
  expect(engine.sql.rowsRead - before).toBeLessThanOrEqual(10);
});

test("a script reads coordinates with the same digits", () => {
  const { call, run } = sicily();
  expect(call("EVAL", "return redis.call('GEOPOS', 'sicily', 'Palermo')", 0)).toEqual(run("GEOPOS sicily Palermo"));
});
