/** Commands that read JSON values of any kind. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import { double, ELEMENT_OVERHEAD, type Reply, replySize, status } from "../../../../shared/reply.ts";
import { keywordOf } from "../../args.ts";
import { command, type Declarations } from "../../command.ts";
import type { Database } from "../../database.ts";
import { wrongArity } from "../../errors/general.ts";
import { formatOption, noDocument, noSuchPath, noSuchPathOr, wrongPathType } from "../../errors/json.ts";
import type { Budget } from "../../json/budget.ts";
import type { Builder } from "../../json/builder.ts";
import { type Layout, layOut, replyBuilder } from "../../json/layout.ts";
import { isInteger } from "../../json/numbers.ts";
import { isLegacy } from "../../json/path.ts";
import { childrenOf, isContainer, type Json, kindOf, lengthOf, quoted, unquoted } from "../../json/text.ts";
import { keyRange } from "../../key-specs.ts";
import { parseInt64 } from "../../numbers.ts";
import { JsonDocument } from "../../types/json.ts";
import {
  ask,
  findDocument,
  LEGACY_ROOT,
  OpenDocument,
  type Query,
  type Question,
  reading,
  readQuery,
  toQuery,
} from "./documents.ts";

/** Adds the array of all matches, or a legacy path's first match. Answers `undefined` if that has none. */
function addMatches(output: Builder, document: OpenDocument, { path, isLegacy }: Query): Builder | undefined {
  const values = document.select(path).map(({ value }) => value);
  return isLegacy ? values[0] && output.add(values[0]) : output.add("[").addAll(values).add("]");
}

/** JSON.GET key [INDENT indent] [NEWLINE newline] [SPACE space] [path…] */
const get = command(
  {
    ...reading(-2),
    note: "Follows RedisJSON 2.8, without `FORMAT`. A malformed path is always an error, and a negative index before an array's start selects nothing.",
  },
  (db, args) => {
    const key = args.bytes();
    const layout: Layout = { indent: "", newline: "", space: "" };
    const sources: Bytes[] = [];
    while (!args.done) {
      const argument = args.bytes();
      const option = keywordOf(argument).toLowerCase();
      if (option === "format") throw formatOption();
      if (option === "indent" || option === "newline" || option === "space") {
        if (args.done) throw wrongArity(args.command);
        layout[option] = args.bytes();
      } else if (option !== "noescape") sources.push(argument);
    }
    const document = findDocument(db, key);
    if (!document) return null;

    const output = replyBuilder();
    const allLegacy = sources.every(isLegacy);
    const add = (source: Bytes) => {
      if (!addMatches(output, document, { ...toQuery(db, source), isLegacy: allLegacy })) throw noSuchPath();
    };
    if (sources.length <= 1) add(sources[0] ?? LEGACY_ROOT);
    else {
      let separator = "{";
      for (const source of new Set(sources)) {
        output.add(separator).add(quoted(source)).add(":");
        add(source);
        separator = ",";
      }
      output.add("}");
    }
    return layOut(output.finish(), layout, document.budget);
  },
);

/** JSON.MGET key… path */
const mget = command({ ...reading(-3), keys: keyRange(1, -2) }, (db, args) => {
  const [keys, query] = [args.take(args.remaining - 1), readQuery(db, args)];
  return keys.map((key) => {
    const stored = db.findAny(key);
    if (!(stored instanceof JsonDocument)) return null;
    const text = addMatches(replyBuilder(), new OpenDocument(db, stored), query)?.finish() ?? null;
    db.reserveReply(replySize(text));
    return text;
  });
});

/** A command of the form `key [path]`. */
const asking = (question: Question) =>
  command(reading(-2), (db, args) => ask(db, args.bytes(), readQuery(db, args), question));

/** JSON.TYPE key [path] */
const type = command(reading(-2), (db, args) => {
  const reply = ask(db, args.bytes(), readQuery(db, args), {
    noKey: null,
    legacy: { noKey: null, noMatch: null },
    answer: (value) => bytes(isInteger(value) ? "integer" : kindOf(value)),
  });
  return db.attempt.resp3 ? [reply] : reply;
});

/** JSON.STRLEN key [path], in bytes. */
const strlen = asking({
  kind: "string",
  noKey: noDocument,
  legacy: { noKey: null, noMatch: noSuchPath, otherKind: () => wrongPathType("string") },
  answer(value, budget) {
    budget.spend(value.length);
    return unquoted(value).length;
  },
});

/** JSON.ARRLEN key [path] */
const arrlen = asking({
  kind: "array",
  noKey: noDocument,
  legacy: { noKey: null, noMatch: noSuchPath, otherKind: () => noSuchPathOr("not an array") },
  answer: lengthOf,
});

const notAnObject = () => noSuchPathOr("not an object");

/** JSON.OBJLEN key [path] */
const objlen = asking({
  kind: "object",
  noKey: notAnObject,
  legacy: { noKey: null, noMatch: null, otherKind: () => wrongPathType("object") },
  answer: lengthOf,
});

/** JSON.OBJKEYS key [path] */
const objkeys = asking({
  kind: "object",
  noKey: noDocument,
  legacy: { noKey: null, noMatch: null, otherKind: notAnObject },
  answer: (value, budget, db) => db.collect(Array.from(childrenOf(value, budget), ({ name }) => unquoted(name!))),
});

/** An integer past 64 bits keeps its digits as a big number. */
export const numberReply = (number: Json): Reply =>
  isInteger(number) ? (parseInt64(number) ?? { kind: "bignum", text: number }) : double(Number(number));

const [ARRAY_MARK, OBJECT_MARK] = [status("["), status("{")];

function toResp(value: Json, budget: Budget, db: Database): Reply {
  // Each element takes more memory than its bytes in the reply, so it counts for more.
  db.reserveReply(4 * ELEMENT_OVERHEAD + (isContainer(value) ? 0 : value.length));
  const kind = kindOf(value);
  if (kind === "null") return null;
  if (kind === "boolean") return status(value);
  if (kind === "number") return numberReply(value);
  if (kind === "string") return unquoted(value);
  const items = [kind === "array" ? ARRAY_MARK : OBJECT_MARK];
  for (const child of childrenOf(value, budget)) {
    if (child.name) items.push(toResp(child.name, budget, db));
    items.push(toResp(child.value, budget, db));
  }
  return items;
}

/** JSON.RESP key [path] */
const resp = asking({ noKey: null, legacy: { noKey: null, noMatch: noSuchPath }, answer: toResp });

/** JSON.DEBUG MEMORY key [path] */
const memory = command(
  { ...reading(-3), keys: keyRange(2, 2), note: "The size of a value is that of its text." },
  (db, args) => {
    const [key, query] = [args.bytes(), readQuery(db, args)];
    const legacy = { noKey: null, noMatch: noSuchPath };
    return ask(db, key, query, { noKey: null, legacy, answer: (value) => value.length }) ?? (query.isLegacy ? 0 : []);
  },
);

export const readCommands: Declarations = {
  "json.get": get,
  "json.mget": mget,
  "json.type": type,
  "json.strlen": strlen,
  "json.arrlen": arrlen,
  "json.objlen": objlen,
  "json.objkeys": objkeys,
  "json.resp": resp,
  "json.debug": { subcommands: { memory } },
};
