import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { BoundedMap } from "../../../worker/engine/scripting/bounded-map.ts";
import { commands } from "../../../worker/engine/table.ts";
import { createEngine } from "../../support/engine.ts";

const sha1 = (text) => createHash("sha1").update(text).digest("hex");
const confined = (body) => `#!lua flags=allow-key-locking\n${body}`;
const roams = (...argv) => commands.resolve(argv).roams(argv);

test.each([
  [confined("return 1"), false],
  ["#!lua flags=no-writes,allow-key-locking\nreturn 1", false],
  [confined("redis.call('publish', 'c', 1)"), true],
  ["#!lua\n-- allow-key-locking", true],
  ["#!lua flags=allow-key-locking,unknown\n", true],
  ["return 1", true],
])("whether %j roams is %s, by its text and then by its SHA1", (script, expected) => {
  expect(roams("EVALSHA", sha1(script), "0")).toBe(true);
  expect(roams("EVAL", script, "0")).toBe(expected);
  expect(roams("EVALSHA", sha1(script), "0")).toBe(expected);
});

test("a confined script is also learnt by routing its SCRIPT LOAD, or by compiling it", () => {
  const [routed, compiled] = [confined("return 'routed'"), confined("return 'compiled'")];
  expect(roams("SCRIPT", "LOAD", routed)).toBe(true);
  createEngine().call("EVAL", compiled, 0);
  expect([routed, compiled].map((script) => roams("EVALSHA", sha1(script), "0"))).toEqual([false, false]);
});

test("what an isolate remembers is bounded, and the oldest goes first", () => {
  const map = new BoundedMap(10);
  for (const [key, weight] of Object.entries({ a: 4, b: 4, c: 4, huge: 11 })) map.set(key, weight, weight);
  expect(["a", "b", "c", "huge"].map((key) => map.get(key))).toEqual([undefined, 4, 4, undefined]);
});
