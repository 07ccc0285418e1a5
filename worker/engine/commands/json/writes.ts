/** Commands that set, merge and delete JSON values of any kind. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { OK } from "../../../../shared/reply.ts";
import type { Args } from "../../args.ts";
import { command, type Declarations } from "../../command.ts";
import type { Database } from "../../database.ts";
import { syntaxError, wrongArity } from "../../errors/general.ts";
import { formatOption, noSuchIndex, notAtRoot, notStaticPath } from "../../errors/json.ts";
import type { KeyEvent } from "../../events.ts";
import { append, merge, outermost, remove } from "../../json/edit.ts";
import type { Path, Selector } from "../../json/path.ts";
import { isContainer, type Json, json, kindOf } from "../../json/text.ts";
import { keyRange } from "../../key-specs.ts";
import { JsonDocument } from "../../types/json.ts";
import {
  findDocument,
  growing,
  type OpenDocument,
  readJson,
  readQuery,
  requireDocument,
  writing,
} from "./documents.ts";

interface Assignment {
  readonly key: Bytes;
  readonly path: Path;
  readonly value: Json;
}

const readAssignment = (db: Database, args: Args): Assignment => ({
  key: args.bytes(),
  path: readQuery(db, args).path,
  value: readJson(db, args),
});

function readCondition(args: Args, allowed: readonly string[]): string | undefined {
  const condition = allowed.find((keyword) => args.accept(keyword));
  if (args.accept("FORMAT")) throw formatOption();
  if (!args.done) throw syntaxError();
  return condition;
}

const isSingular = (selector: Selector) =>
  (selector.kind === "names" && selector.names.length === 1) ||
  (selector.kind === "indexes" && selector.indexes.length === 1);

/** For a path that selects nothing yet. Answers whether there was an object to add its last name to. */
function addMember(document: OpenDocument, { path, value }: Assignment, event: KeyEvent): boolean {
  if (!path.every(isSingular)) throw notStaticPath();
  const last = path.at(-1)!;
  if (last.kind !== "names") throw noSuchIndex();
  const parents = document.select(path.slice(0, -1)).filter((parent) => kindOf(parent.value) === "object");
  document.update(parents, event, (object) => append(object, `${last.names[0]}:${value}`));
  return parents.length > 0;
}

/** Answers whether anything was set. */
function assign(db: Database, assignment: Assignment, event: KeyEvent, condition?: string): boolean {
  const { key, path, value } = assignment;
  const stored = db.forWrite(key, JsonDocument);
  if (stored.isEmpty && condition === "XX") return false;
  if (path.length === 0) {
    if (!stored.isEmpty && condition === "NX") return false;
    stored.set(value);
    db.notify(event, key);
    return true;
  }
  const document = findDocument(db, key);
  if (!document) throw notAtRoot();
  if (condition === "NX" && !path.every(isSingular)) throw notStaticPath();
  const nodes = outermost(document.select(path));
  if (nodes.length === 0) return condition !== "XX" && addMember(document, assignment, event);
  if (condition !== "NX") document.update(nodes, event, () => value);
  return condition !== "NX";
}

/** JSON.SET key path value [NX | XX] */
const set = command(
  {
    ...growing(-4),
    note: "Integers of any size stay exact. Here and in the other JSON commands, a key of another type is a `WRONGTYPE` error, and an edit that changes nothing sends no event, unless it sets the root.",
  },
  (db, args) => (assign(db, readAssignment(db, args), "json.set", readCondition(args, ["NX", "XX"])) ? OK : null),
);

/** JSON.MSET key path value [key path value…] */
const mset = command(
  { ...growing(-4), keys: keyRange(1, -1, 3), note: "Each path sees the assignments before it." },
  (db, args) => {
    if (args.remaining % 3 !== 0) throw wrongArity(args.command);
    while (!args.done) assign(db, readAssignment(db, args), "json.mset");
    return OK;
  },
);

/** JSON.MERGE key path value */
const mergeCommand = command(growing(-4), (db, args) => {
  const assignment = readAssignment(db, args);
  readCondition(args, []);
  const document = findDocument(db, assignment.key);
  const nodes = document?.select(assignment.path) ?? [];
  if (!document || nodes.length === 0) return assign(db, assignment, "json.merge") ? OK : null;
  document.update(nodes, "json.merge", (target) => merge(target, assignment.value, document.budget));
  return OK;
});

/** JSON.DEL key [path], and JSON.FORGET */
const del = command({ ...writing(-2), note: "The other members of an object keep their order." }, (db, args) => {
  const [key, { path }] = [args.bytes(), readQuery(db, args)];
  if (!db.find(key, JsonDocument)) return 0;
  if (path.length === 0) {
    db.remove(key, "json.del");
    return 1;
  }
  const document = requireDocument(db, key);
  const nodes = outermost(document.select(path));
  document.save(remove(document.text, nodes), "json.del");
  return nodes.length;
});

function cleared(value: Json): Json {
  if (isContainer(value)) return json(value[0]! + value.at(-1));
  return kindOf(value) === "number" && Number(value) !== 0 ? json("0") : value;
}

/** JSON.CLEAR key [path] */
const clear = command(writing(-2), (db, args) => {
  const [key, { path }] = [args.bytes(), readQuery(db, args)];
  const document = requireDocument(db, key);
  const nodes = outermost(document.select(path)).filter(({ value }) => cleared(value) !== value);
  document.update(nodes, "json.clear", cleared);
  return nodes.length;
});

export const writeCommands: Declarations = {
  "json.set": set,
  "json.mset": mset,
  "json.merge": mergeCommand,
  "json.del": del,
  "json.forget": del,
  "json.clear": clear,
};
