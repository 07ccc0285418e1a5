/** What the JSON commands share: a document opened for one command, and the two shapes of reply. */

import { type Bytes, bytes } from "../../../../shared/bytes.ts";
import { type Reply, type ReplyError, replySize } from "../../../../shared/reply.ts";
import type { Args } from "../../args.ts";
import type { Spec } from "../../command.ts";
import type { Database } from "../../database.ts";
import { noDocument, noSuchPathOr } from "../../errors/json.ts";
import type { KeyEvent } from "../../events.ts";
import { type Budget, STEPS_PER_VALUE } from "../../json/budget.ts";
import { rewrite } from "../../json/edit.ts";
import { parseJson } from "../../json/parse.ts";
import { isLegacy, type Path, parsePath } from "../../json/path.ts";
import { select } from "../../json/select.ts";
import { checkShape, type Json, type Kind, kindOf, type Node } from "../../json/text.ts";
import { firstKey } from "../../key-specs.ts";
import { JsonDocument } from "../../types/json.ts";

export const reading = (arity: number): Spec => ({ arity, flags: ["readonly"], keys: firstKey });
export const writing = (arity: number): Spec => ({ arity, flags: ["write"], keys: firstKey });
export const growing = (arity: number): Spec => ({ arity, flags: ["write", "denyoom"], keys: firstKey });

export interface Query {
  readonly path: Path;
  readonly isLegacy: boolean;
}

export function toQuery(db: Database, source: Bytes): Query {
  db.attempt.jsonBudget.spend(source.length * STEPS_PER_VALUE);
  return { path: parsePath(source), isLegacy: isLegacy(source) };
}

export const LEGACY_ROOT = bytes(".");

export const readQuery = (db: Database, args: Args): Query => toQuery(db, args.done ? LEGACY_ROOT : args.bytes());
export const readJson = (db: Database, args: Args): Json => parseJson(args.bytes(), db.attempt.jsonBudget);

export class OpenDocument {
  readonly text: Json;
  readonly budget: Budget;
  readonly #db: Database;
  readonly #stored: JsonDocument;

  constructor(db: Database, stored: JsonDocument) {
    this.#db = db;
    this.#stored = stored;
    this.text = stored.get();
    this.budget = db.attempt.jsonBudget;
    this.budget.spend(this.text.length);
  }

  select(path: Path): Node[] {
    return select(this.text, path, this.budget);
  }

  /** Saves what `change` makes of each node. */
  update(nodes: readonly Node[], event: KeyEvent, change: (value: Json, node: Node) => Json): void {
    if (nodes.length > 0) this.save(rewrite(this.text, nodes, change, this.budget), event);
  }

  /** The last thing to do with it. Text that is the same is neither written nor announced. */
  save(text: Json, event: KeyEvent): void {
    if (text === this.text) return;
    this.budget.spend(text.length);
    checkShape(text);
    this.#stored.revise(text);
    this.#db.notify(event, this.#stored.body.key);
  }
}

export function findDocument(db: Database, key: Bytes): OpenDocument | undefined {
  const stored = db.find(key, JsonDocument);
  return stored && new OpenDocument(db, stored);
}

export function requireDocument(db: Database, key: Bytes): OpenDocument {
  const document = findDocument(db, key);
  if (!document) throw noDocument();
  return document;
}

/** Null, or an error. */
type Absent = null | (() => ReplyError);

function absent(answer: Absent): null {
  if (answer) throw answer();
  return null;
}

/** A question about values of one kind, or of any. RedisJSON answers each command's misses in its own way. */
export interface Question {
  readonly kind?: Kind;
  readonly noKey: Absent;
  readonly legacy: { readonly noKey: Absent; readonly noMatch: Absent; readonly otherKind?: Absent };
  answer(value: Json, budget: Budget, db: Database): Reply;
}

/** A JSONPath gets an answer for each match, null where it is of another kind. A legacy path gets its first match's. */
export function ask(db: Database, key: Bytes, query: Query, { kind, noKey, legacy, answer }: Question): Reply {
  const document = findDocument(db, key);
  if (!document) return absent(query.isLegacy ? legacy.noKey : noKey);
  const nodes = document.select(query.path);
  const answerFor = ({ value }: Node, otherKind: Absent) =>
    kind === undefined || kindOf(value) === kind ? answer(value, document.budget, db) : absent(otherKind);
  if (!query.isLegacy) return nodes.map((node) => answerFor(node, null));
  return nodes[0] ? answerFor(nodes[0], legacy.otherKind ?? null) : absent(legacy.noMatch);
}

/** A change to values of one kind. */
export interface Change<T extends Reply> {
  readonly kind: keyof typeof MISMATCHES;
  readonly event: KeyEvent;
  apply(value: Json, budget: Budget): readonly [changed: Json, result: T];
}

const MISMATCHES = {
  array: "not an array",
  string: "not a string",
  boolean: "not a bool",
  number: "does not contains a number",
} as const;

/** A JSONPath gets a result for each match, null where it is of another kind. A legacy path gets the last result. */
export function changeEach<T extends Reply>(
  db: Database,
  key: Bytes,
  query: Query,
  { kind, event, apply }: Change<T>,
): T | null | (T | null)[] {
  const document = requireDocument(db, key);
  const nodes = document.select(query.path);
  const fitting = nodes.filter(({ value }) => kindOf(value) === kind);
  if (query.isLegacy && fitting.length === 0) throw noSuchPathOr(MISMATCHES[kind]);
  const results = new Map<Node, T>();
  document.update(fitting, event, (value, node) => {
    const [changed, result] = apply(value, document.budget);
    db.reserveReply(replySize(result));
    results.set(node, result);
    return changed;
  });
  const resultOf = (node: Node) => results.get(node) ?? null;
  return query.isLegacy ? resultOf(fitting.at(-1)!) : nodes.map(resultOf);
}
