import { expect, test } from "vitest";
import { RdbWriter } from "../../../shared/rdb/encoding.ts";
import { OPCODES, VERSIONS } from "../../../shared/rdb/format.ts";
import { sealPayload } from "../../../shared/rdb/payload.ts";
import { createEngine } from "../../support/engine.ts";

const sealed = (body) => sealPayload(body, VERSIONS.functions);
const library = (name, f, result = 1) =>
  `#!lua name=${name}\nredis.register_function('${f}', function() return ${result} end)`;
const payloadOf = (...sources) =>
  sealed(sources.reduce((writer, text) => writer.byte(OPCODES.function).string(text), new RdbWriter()).finish());

test("a library's variables start afresh at each call", () => {
  const engine = createEngine();
  const body = "local n = 0 redis.register_function('count', function() n = n + 1 return n end)";
  engine.call("FUNCTION", "LOAD", `#!lua name=l\n${body}`);
  expect([engine.call("FCALL", "count", 0), engine.call("FCALL", "count", 0)]).toEqual([1, 1]);
  expect(createEngine().call("FCALL", "count", 0)).toEqual({ error: "ERR Function not found" });
});

test.each([
  ["local s = ('x'):rep(2^20) while true do s:find('y', 1, true) end", /FUNCTION LOAD timeout/],
  [
    "for i = 1, 100 do local s = ('x'):rep(2^20) redis.register_function('f' .. i, function() return s end) end",
    /8 MiB/,
  ],
])("a library's body has budgets: %s", (body, message) => {
  expect(createEngine().call("FUNCTION", "LOAD", `#!lua name=l\n${body}`).error).toMatch(message);
});

test("a dump restores into another database", () => {
  const [source, target] = [createEngine(), createEngine()];
  source.call("FUNCTION", "LOAD", library("one", "f", 1));
  source.call("FUNCTION", "LOAD", library("two", "g", `#'${"\xff".repeat(20_000)}'`));
  expect(target.call("FUNCTION", "RESTORE", source.call("FUNCTION", "DUMP"))).toBe("OK");
  target.evict();
  expect([target.call("FCALL", "f", 0), target.call("FCALL", "g", 0)]).toEqual([1, 20_000]);
});

test.each([
  ["APPEND", [library("one", "f", 2)], { error: "ERR Library one already exists" }, [1, 1]],
  ["REPLACE", [library("one", "f", 2)], "OK", [2, 1]],
  ["REPLACE", [library("one", "g", 2), library("two", "f", 3)], "OK", [3, 2]],
  ["REPLACE", [library("one", "g", 2)], { error: "ERR Function g already exists" }, [1, 1]],
  ["FLUSH", [library("new", "f", 2)], "OK", [2, { error: "ERR Function not found" }]],
  ["FLUSH", [library("new", "f"), library("new", "g")], { error: "ERR Library 'new' already exists" }, [1, 1]],
])("RESTORE %s takes all of a payload or none (%#)", (policy, sources, reply, results) => {
  const engine = createEngine();
  engine.call("FUNCTION", "LOAD", library("one", "f"));
  engine.call("FUNCTION", "LOAD", library("two", "g"));
  expect(engine.call("FUNCTION", "RESTORE", payloadOf(...sources), policy)).toEqual(reply);
  expect([engine.call("FCALL", "f", 0), engine.call("FCALL", "g", 0)]).toEqual(results);
});

test.each([
  ["a wrong checksum", payloadOf(library("l", "f")).replace("lua", "Lua"), /version or checksum/],
  ["a key's value", sealed("\x00\x01x"), /not a function/],
  ["a string cut short", sealed("\xf5\x05ab"), /Failed loading/],
  ["a compressed string that refers before its start", sealed("\xf5\xc3\x02\x03\x20\x00"), /Failed loading/],
  ["a compressed string of 4 GiB", sealed("\xf5\xc3\x02\x80\xff\xff\xff\xff\x00x"), /Failed loading/],
])("a payload with %s is refused", (_, payload, message) => {
  expect(createEngine().call("FUNCTION", "RESTORE", payload).error).toMatch(message);
});
