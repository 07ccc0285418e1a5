import { expect, test } from "vitest";
import { fromText } from "../../../shared/bytes.ts";
import { MAX_JSON_MATCHES, MAX_JSON_STEPS } from "../../../shared/limits.ts";
import { Budget } from "../../../worker/engine/json/budget.ts";
import { parsePath } from "../../../worker/engine/json/path.ts";
import { select } from "../../../worker/engine/json/select.ts";

const texts = (document, path) => select(document, parsePath(fromText(path)), new Budget()).map(({ value }) => value);
const values = (document, path) => texts(fromText(JSON.stringify(document)), path).map((text) => JSON.parse(text));

const shop = {
  limit: 10,
  digits: [0, 1, 2, 3, 4],
  items: [
    { id: 1, name: "Pen", price: 2.5, tags: ["a", "b"], sale: true },
    { id: 2, name: "Ink ],{", price: 10, tags: [], sale: null },
    { id: 3, name: "pad", price: 12, tags: ["b"], inner: { id: 4 } },
  ],
  "a-b": 5,
  "x.y": 6,
  'q"\\': 7,
  größe: 8,
  "": 9,
};

test.each([
  ["$.limit", [10]],
  ["limit", [10]],
  [".items[0].id", [1]],
  ["items[-1]['id']", [3]],
  ['$.["a-b"]', [5]],
  ["$.a-b", [5]],
  ["$['x.y', '', \"q\\\"\\\\\", 'none']", [6, 9, 7]],
  ["$.größe", [8]],
  ["$.constructor", []],
  ["$.limit.x", []],
  ["$.digits[3,0,-1,3,5,-6]", [3, 0, 4, 3]],
  ["$.digits[1:3]", [1, 2]],
  ["$.digits[-2:]", [3, 4]],
  ["$.digits[-9:-3]", [0, 1]],
  ["$.digits[::2]", [0, 2, 4]],
  ["$.digits[3:1]", []],
  ["$.items[*].tags.*", ["a", "b", "b"]],
  ["$..id", [1, 2, 3, 4]],
  ["$.items..[1]", [shop.items[1], "b"]],
  ["$.digits[?@>2]", [3, 4]],
])("%s selects %j", (path, expected) => {
  expect(values(shop, path)).toEqual(expected);
});

test.each([
  ["@.price < $.limit", [1]],
  ["@.price <= 10.0", [1, 2]],
  ["@.price == 1e1", [2]],
  ["@.price > '1'", []],
  ["@.name >= 'Pen'", [1, 3]],
  ["@.sale", [1, 2]],
  ["!@.sale", [3]],
  ["@.sale == null", [2]],
  ["@.sale != true", [2, 3]],
  ["@.id == 1 || @.id == 2 && @.price > 99", [1]],
  ["(@.id == 1 || @.id == 2) && @.price > 3", [2]],
  ["@.tags[*] == 'b'", [1, 3]],
  ["@.tags == $.items[2].tags", [3]],
  ["@.tags[?(@ == 'a')]", [1]],
  ["@.name =~ '(?i)^p\\w+$'", [1, 3]],
  ["@.name =~ $.items[0].tags[0]", [3]],
  ["@.name =~ '('", []],
])("the filter %s keeps %j", (filter, ids) => {
  expect(values(shop, `$.items[?(${filter})].id`)).toEqual(ids);
});

test("a filter compares big integers exactly, and objects in any order", () => {
  expect(texts("[9007199254740992,9007199254740993]", "$[?(@>9007199254740992)]")).toEqual(["9007199254740993"]);
  expect(
    values(
      [
        { a: 1, b: [2] },
        { b: [2], a: 1 },
        { a: 1, c: [2] },
      ],
      "$[?(@==$[0])]",
    ),
  ).toHaveLength(2);
});

test.each(["", "$.", "$..", "$[", "$[]", "$[01]", "$[1,]", "$['a]", "$[::0]", "$[?(@.a=1)]", "$[?(@.a]", "$.a b"])(
  "%j is no path",
  (path) => {
    expect(() => parsePath(path)).toThrow(/^Error occurred at position \d+, expected/);
  },
);

test("a regular expression that would backtrack without end is answered, and a huge one is refused", () => {
  expect(values([`${"a".repeat(5000)}!`], "$[?(@ =~ '^(a+)+$')]")).toEqual([]);
  expect(() => values(["a"], `$[?(@ =~ '${".{1000}".repeat(11)}')]`)).toThrow("a regular expression is at most");
  expect(() => values(["a".repeat(200_000)], "$[?(@ =~ '.{1000}b')]")).toThrow("steps");
});

test("ignoring case in a wide range is paid for before it is compiled", () => {
  const budget = new Budget();
  budget.spend(MAX_JSON_STEPS - 1_000_000);
  const search = (range) => select('["B"]', parsePath(fromText(`$[?(@ =~ '(?i)[${range}]')]`)), budget);
  expect(search("a-z")).toHaveLength(1);
  expect(() => search("a-𞤀")).toThrow("steps");
});

test("a path's matches, steps, length and nesting are bounded", () => {
  expect(() => values(Array(MAX_JSON_MATCHES + 1).fill(0), "$[*]")).toThrow("may select at most");
  expect(() => values([["x".repeat(1e6)]], `$[${"0,".repeat(2000)}0].a`)).toThrow("steps");
  expect(() => parsePath(`$.${"a".repeat(65_536)}`)).toThrow("at most 64 KiB");
  expect(() => parsePath(`$${"[?@".repeat(9)}${"]".repeat(9)}`)).toThrow("nests at most");
  expect(() => parsePath(`$[?${"(".repeat(10_000)}`)).toThrow("nests at most");
});

test("the deepest filters over the deepest document fit the stack", () => {
  const document = `${"[".repeat(126)}{"a":[1]}${"]".repeat(126)}`;
  expect(texts(document, `$${"..a[?$".repeat(8)}${"]".repeat(8)}`)).toEqual(["1"]);
});
