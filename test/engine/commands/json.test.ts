import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MAX_VALUE_BYTES, MiB } from "../../../shared/limits.ts";
import { createEngine } from "../../support/engine.ts";

const failure = (pattern) => ({ error: expect.stringMatching(pattern) });

function withDocument(text) {
  const engine = createEngine();
  expect(engine.call("JSON.SET", "k", "$", text)).toBe("OK");
  return engine;
}

/** Runs `JSON.NAME k arguments…`, written with spaces between. */
function run(call, line, key = "k") {
  const [name, ...rest] = line.split(" ");
  return call(`JSON.${name}`, key, ...rest);
}

function rowsWritten(engine, ...argv) {
  const before = engine.sql.rowsWritten;
  engine.call(...argv);
  return engine.sql.rowsWritten - before;
}

describe("reading", () => {
  const DOCUMENT = '{"a":[1,2.0,"x\\n",1],"o":{"a":true,"n":null},"s":"\xc3\xa9"}';
  const { call } = withDocument(DOCUMENT);

  test.each([
    ["GET", DOCUMENT],
    ["GET $..a", '[[1,2.0,"x\\n",1],true]'],
    ["GET ..a", '[1,2.0,"x\\n",1]'],
    ["GET $.none", "[]"],
    ["GET .none", failure(/^ERR Path does not exist$/)],
    ["GET o.a .a[0]", '{"o.a":true,".a[0]":1}'],
    ["GET o.a $.none NOESCAPE", '{"o.a":[true],"$.none":[]}'],
    ["GET FORMAT EXPAND $", failure(/not supported/)],
    ["TYPE", "object"],
    ["TYPE $.a[:3]", ["integer", "number", "string"]],
    ["TYPE $.o.*", ["boolean", "null"]],
    ["TYPE none", null],
    ["STRLEN $.a[1:3]", [null, 2]],
    ["STRLEN s", 2],
    ["STRLEN a", failure(/^WRONGTYPE wrong type of path value - expected string/)],
    ["ARRLEN $..a", [4, null]],
    ["ARRLEN o", failure(/or not an array/)],
    ["OBJLEN", 3],
    ["OBJLEN none", null],
    ["OBJKEYS $.*", [null, ["a", "n"], null]],
    ["ARRINDEX $..a 1", [0, null]],
    ["ARRINDEX a 1 1", 3],
    ["ARRINDEX a 1 1 -1", -1],
    ["ARRINDEX a 2", -1],
    ["ARRINDEX a 2.00", 1],
    ["RESP", ["{", "a", ["[", 1, "2", "x\n", 1], "o", ["{", "a", "true", "n", null], "s", "\xc3\xa9"]],
  ])("%s", (line, reply) => {
    expect(run(call, line)).toEqual(reply);
  });

  test.each([
    ["GET $", null],
    ["TYPE $", null],
    ["RESP", null],
    ["STRLEN", null],
    ["ARRLEN", null],
    ["DEL $.a", 0],
    ["SET $ 1 XX", null],
    ["SET $.a 1", failure(/must be created at the root/)],
    ["MERGE $.a 1", failure(/must be created at the root/)],
    ["ARRLEN $", failure(/key that doesn't exist/)],
    ["NUMINCRBY $ 1", failure(/key that doesn't exist/)],
    ["CLEAR", failure(/key that doesn't exist/)],
  ])("%s of a missing key", (line, reply) => {
    expect(run(call, line, "missing")).toEqual(reply);
    expect(call("EXISTS", "missing")).toBe(0);
  });

  test("MGET has null for a key that is missing, of another type or without the legacy path", () => {
    call("SET", "string", "{}");
    call("JSON.SET", "other", "$", "{}");
    expect(call("JSON.MGET", "k", "missing", "string", "other", "$.o.a")).toEqual(["[true]", null, null, "[]"]);
    expect(call("JSON.MGET", "k", "other", "o.a")).toEqual(["true", null]);
  });

  test("DEBUG MEMORY gives the size of the text", () => {
    expect(call("JSON.DEBUG", "MEMORY", "k")).toBe(DOCUMENT.length);
    expect(call("JSON.DEBUG", "MEMORY", "k", "$.o.*")).toEqual([4, 4]);
    expect(call("JSON.DEBUG", "MEMORY", "missing")).toBe(0);
  });

  test("INDENT, NEWLINE and SPACE lay a value out as JSON.stringify does", () => {
    const value = { a: [1, [], {}, { "b:,[": "}" }], c: {} };
    call("JSON.SET", "laid", "$", JSON.stringify(value));
    const layout = ["INDENT", "\t", "NEWLINE", "\n", "SPACE", " "];
    expect(call("JSON.GET", "laid", ...layout, "$")).toBe(JSON.stringify([value], null, "\t"));
    expect(call("JSON.GET", "laid", "INDENT", " ".repeat(4 * MiB))).toEqual(failure(/reply would pass/));
  });
});

describe("writing", () => {
  test.each([
    ['{"a":1}', "SET $.b [2]", "OK", '{"a":1,"b":[2]}'],
    ["{}", 'SET $.__proto__ {"x":1}', "OK", '{"__proto__":{"x":1}}'],
    ['{"b":1}', "SET $.1 2 NX", "OK", '{"b":1,"1":2}'],
    ['{"a":{"a":1},"b":{"a":2}}', "SET $..a 0", "OK", '{"a":0,"b":{"a":0}}'],
    ['{"a":1}', "SET a 2 NX", null],
    ['{"a":1}', "SET $ 2 NX", null],
    ['{"a":1}', "SET b 2 XX", null],
    ['{"a":1}', "SET $.x.y 2", null],
    ['{"a":1}', "SET $.a.y 2", null],
    ['{"a":1}', "SET $..x 2", failure(/wrong static path/)],
    ['{"a":1}', "SET $ 2 NX XX", failure(/syntax error/)],
    ["[1]", "SET $[1] 2", failure(/index out of range/)],
    ['{"a":1,"b":2,"c":3}', 'MERGE $ {"a":null,"b":{"x":null,"y":1},"d":[]}', "OK", '{"b":{"y":1},"c":3,"d":[]}'],
    ['{"a":{"b":1}}', "MERGE $.a [1]", "OK", '{"a":[1]}'],
    ["{}", "MERGE $.a 1", "OK", '{"a":1}'],
    ['{"a":{"a":1},"b":2,"c":{"a":3}}', "DEL $..a", 2, '{"b":2,"c":{}}'],
    ["[0,1,2,3,4]", "FORGET $[4,0,3,0]", 3, "[1,2]"],
    ["[0]", "DEL $[-2]", 0],
    ["[0]", "DEL", 1, null],
    ['[{"a":1},[1],2.5,0,"s",true,[]]', "CLEAR $.*", 3, '[{},[],0,0,"s",true,[]]'],
    ['[1,1.5,"x"]', "NUMINCRBY $.* 2", "[3,3.5,null]", '[3,3.5,"x"]'],
    ["[1]", "NUMINCRBY [0] 1.0", "2.0", "[2.0]"],
    ["[1]", "NUMINCRBY $[0,0] 1", "[2,3]", "[3]"],
    ["9223372036854775807", "NUMINCRBY . 2", "9223372036854775809", "9223372036854775809"],
    ["[3,1e308]", "NUMMULTBY $.* 10", failure(/not a number/)],
    ["[3]", "NUMMULTBY $.* true", failure(/bad input number/)],
    ["[3]", "NUMMULTBY . 2", failure(/does not contains a number/)],
    ['["a",1]', 'STRAPPEND $.* "\\"b"', [3, null], '["a\\"b",1]'],
    ['"a"', 'STRAPPEND "b"', 2, '"ab"'],
    ['"a"', "STRAPPEND $ 1", failure(/expected string/)],
    ["[true,false,0]", "TOGGLE $.*", [0, 1, null], "[false,true,0]"],
    ["true", "TOGGLE .", "false", "false"],
    ['{"a":[{"a":[]}]}', "ARRAPPEND $..a 1 2", [3, 2], '{"a":[{"a":[1,2]},1,2]}'],
    ["[[1],[],0]", "ARRINSERT $.* 0 8 9", [3, 2, null], "[[8,9,1],[8,9],0]"],
    ["[1,2]", "ARRINSERT . -1 9", 3, "[1,9,2]"],
    ["[1,2]", "ARRINSERT . 2 9", 3, "[1,2,9]"],
    ["[[1,2],[]]", "ARRINSERT $.* 1 9", failure(/index out of bounds/)],
    ["[[1,2],[],0]", "ARRPOP $.*", ["2", null, null], "[[1],[],0]"],
    ["[1,2,3]", "ARRPOP . -9", "1", "[2,3]"],
    ["[1,2,3]", "ARRPOP . 9", "3", "[1,2]"],
    ["[0,1,2,3]", "ARRTRIM . 1 -2", 2, "[1,2]"],
    ["[0,1,2,3]", "ARRTRIM $ -1 9", [1], "[3]"],
    ["[0,1,2,3]", "ARRTRIM . 4 9", 0, "[]"],
  ])("%s: %s", (before, line, reply, after = before) => {
    const { call } = withDocument(before);
    expect(run(call, line)).toEqual(reply);
    expect(call("JSON.GET", "k")).toBe(after);
  });

  test("DEL and MERGE agree with the same changes to a tree", () => {
    const { call } = createEngine();
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(0, 1, null, '",]\\'),
        fc.array(tie("value"), { maxLength: 4 }),
        fc.dictionary(fc.constantFrom("a", "b", "}"), tie("value")),
      ),
    }));
    const isObject = (tree) => typeof tree === "object" && tree !== null && !Array.isArray(tree);
    const withoutOnes = (_, tree) =>
      tree === 1 ? undefined : Array.isArray(tree) ? tree.filter((x) => x !== 1) : tree;
    const merged = (target, patch) => {
      if (!isObject(patch)) return patch;
      const result = isObject(target) ? { ...target } : {};
      for (const [name, change] of Object.entries(patch)) {
        result[name] = change === null ? undefined : merged(result[name], change);
      }
      return result;
    };
    const agrees = (tree, patch) => {
      call("JSON.MSET", "d", "$", JSON.stringify([tree]), "m", "$", JSON.stringify(tree));
      call("JSON.DEL", "d", "$..[?(@==1)]");
      call("JSON.MERGE", "m", "$", JSON.stringify(patch));
      const expected = [JSON.stringify([tree], withoutOnes), JSON.stringify(merged(tree, patch))];
      expect(call("JSON.MGET", "d", "m", ".")).toEqual(expected);
    };
    fc.assert(fc.property(value, value, agrees), { seed: 1, numRuns: 500 });
  });

  test("MSET sets all or nothing", () => {
    const { call } = withDocument("{}");
    expect(call("JSON.MSET", "k", "$.a", 1, "n", "$", "{}", "n", "$.b", 2)).toBe("OK");
    expect(call("JSON.MSET", "k", "$.a", 9, "missing", "$.b", 9)).toEqual(failure(/at the root/));
    expect(call("JSON.MSET", "k", "$.a", 9, "n")).toEqual(failure(/wrong number/));
    expect(call("JSON.MGET", "k", "n", ".")).toEqual(['{"a":1}', '{"b":2}']);
  });

  test("changes are announced in class d", () => {
    const { call, published } = createEngine();
    call("CONFIG", "SET", "notify-keyspace-events", "Kd");
    for (const line of ["SET $ [1]", "ARRAPPEND $ 2", "TOGGLE $.*", "DEL $[0]", "DEL"]) run(call, line);
    expect(published.map(([, event]) => event)).toEqual(["json.set", "json.arrappend", "json.del", "json.del"]);
  });
});

test("RESP3 has its own shapes for numbers and types, in a script only if it asks", () => {
  const { call3 } = withDocument('[1,1.5,"x",99999999999999999999]');
  expect(run(call3, "NUMINCRBY $.* 1")).toEqual([2, { double: "2.5" }, null, { bignum: "100000000000000000000" }]);
  expect(run(call3, "TYPE $[0]")).toEqual([["integer"]]);
  expect(call3("EVAL", "return redis.call('JSON.TYPE', 'k')", 0)).toBe("array");
});

test("a document is a key like any other", () => {
  const { call } = withDocument("{}");
  call("EXPIRE", "k", 100);
  call("JSON.SET", "k", "$", "[1]");
  call("COPY", "k", "copy");
  call("SET", "string", "{}");
  expect([call("TYPE", "k"), call("TTL", "k"), call("JSON.GET", "copy")]).toEqual(["ReJSON-RL", 100, "[1]"]);
  expect(call("SCAN", 0, "TYPE", "ReJSON-RL")[1].sort()).toEqual(["copy", "k"]);
  expect(call("GET", "k")).toEqual(failure(/^WRONGTYPE/));
  expect(call("JSON.SET", "string", "$", "1")).toEqual(failure(/^WRONGTYPE/));
});

describe("size", () => {
  test("an edit writes one row of a small document, the chunks that differ of a large one, and else nothing", () => {
    const engine = withDocument('{"n":1,"a":[]}');
    expect(rowsWritten(engine, "JSON.NUMINCRBY", "k", "n", 1)).toBe(1);
    expect(rowsWritten(engine, "JSON.ARRPOP", "k", "a")).toBe(0);
    expect(rowsWritten(engine, "JSON.DEL", "k", "none")).toBe(0);
    const text = "x".repeat(2 * MiB);
    engine.call("JSON.SET", "k", "$", `{"n":1,"text":"${text}","a":[]}`);
    expect(rowsWritten(engine, "JSON.NUMINCRBY", "k", "n", 1)).toBe(2);
    expect(rowsWritten(engine, "JSON.ARRAPPEND", "k", "a", 1)).toBe(2);
    for (const length of [100_000, 65_536 - 25, 20_000, 1, 200_000]) {
      const shorter = text.slice(0, length);
      engine.call("JSON.SET", "k", "text", `"${shorter}"`);
      engine.evict();
      engine.tend();
      expect(engine.call("JSON.GET", "k") === `{"n":2,"text":"${shorter}","a":[1]}`).toBe(true);
      expect(engine.storedPages()).toBe(length === 1 ? 0 : Math.ceil((length + 25) / 65_536));
    }
  });

  test("no edit takes a document past 16 MiB or 128 levels", () => {
    const { call } = withDocument(`["${"x".repeat(MAX_VALUE_BYTES - 4)}"]`);
    expect(run(call, "ARRAPPEND $ 1")).toEqual(failure(/at most 16 MiB/));
    expect(call("JSON.DEBUG", "MEMORY", "k")).toBe(MAX_VALUE_BYTES);
    call("JSON.SET", "k", "$", `[${Array(1000).fill(0)}]`);
    expect(run(call, `SET $.* "${"x".repeat(MiB)}"`)).toEqual(failure(/at most 16 MiB/));
    expect(run(call, `SET $[0] ${"[".repeat(128)}${"]".repeat(128)}`)).toEqual(failure(/at most 128 deep/));
  });

  test("the commands of a script share one budget of steps", () => {
    const { call } = withDocument(`[["${"x".repeat(MiB)}"]]`);
    const path = `$[${"0,".repeat(100)}0].none`;
    expect(call("JSON.GET", "k", path)).toBe("[]");
    const script = "for i = 1, 20 do redis.call('JSON.GET', KEYS[1], ARGV[1]) end";
    expect(call("EVAL", script, 1, "k", path)).toEqual(failure(/steps on JSON documents/));
  });
});

test.each(["SEARCH.QUERY", "search.create", "VECTOR.ADD", "ARSET"])("%s says that it is not supported", (name) => {
  expect(createEngine().call(name, "k")).toEqual(failure(`^ERR ${name.toUpperCase()} is not supported: Reddo has no`));
});
