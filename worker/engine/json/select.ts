/** Finds the values that a path selects in a document. */

import { MAX_JSON_MATCHES } from "../../../shared/limits.ts";
import { tooManyMatches } from "../errors/json.ts";
import { type Budget, STEPS_PER_VALUE } from "./budget.ts";
import { isSame, order } from "./compare.ts";
import type { Operand, Operator, Path, Selector, Test } from "./path.ts";
import { Regexes } from "./regex.ts";
import { children, isContainer, type Json, kindOf, lengthOf, type Node, rootOf } from "./text.ts";

/** In RedisJSON's order. A value that is selected twice is there twice. */
export const select = (document: Json, path: Path, budget: Budget): Node[] =>
  path.length === 0 ? [rootOf(document)] : new Search(document, budget).from(rootOf(document), path);

/** An index from the end if it is negative, kept between 0 and the length. */
export const clamp = (index: number, length: number): number =>
  index < 0 ? Math.max(length + index, 0) : Math.min(index, length);

class Search {
  readonly #root: Node;
  readonly #budget: Budget;
  /** Operands that start at `$` are the same for every candidate. */
  readonly #constants = new Map<Operand, Node[]>();
  #regexes: Regexes | undefined;
  /** Matches so far, and those of the operands in use. */
  #held = 0;

  constructor(document: Json, budget: Budget) {
    this.#root = rootOf(document);
    this.#budget = budget;
  }

  from(start: Node, path: Path): Node[] {
    const found: Node[] = [];
    const walk = (node: Node, depth: number): void => {
      this.#budget.spend(STEPS_PER_VALUE);
      const selector = path[depth];
      if (!selector) {
        if (++this.#held > MAX_JSON_MATCHES) throw tooManyMatches();
        found.push(node);
      } else if (!isContainer(node.value)) return;
      else if (selector.kind === "descendants") {
        walk(node, depth + 1);
        for (const child of children(node, this.#budget)) walk(child, depth);
      } else for (const child of this.#chosen(node, selector)) walk(child, depth + 1);
    };
    walk(start, 0);
    return found;
  }

  *#chosen(parent: Node, selector: Selector): Generator<Node> {
    const budget = this.#budget;
    const isArray = kindOf(parent.value) === "array";
    if (selector.kind === "all") yield* children(parent, budget);
    else if (selector.kind === "filter") {
      for (const child of children(parent, budget)) if (this.#passes(child, selector.test)) yield child;
    } else if (selector.kind === "names" && !isArray) {
      for (const name of selector.names) yield* this.#member(parent, name);
    } else if (selector.kind === "indexes" && isArray) {
      for (const index of selector.indexes) {
        const position = index < 0 ? index + lengthOf(parent.value, budget) : index;
        yield* this.#elements(parent, position, position + 1, 1);
      }
    } else if (selector.kind === "slice" && isArray) {
      const { start, end, step } = selector;
      const length = start < 0 || end < 0 ? lengthOf(parent.value, budget) : Number.POSITIVE_INFINITY;
      yield* this.#elements(parent, clamp(start, length), clamp(end, length), step);
    }
  }

  #member(object: Node, name: Json): Node[] {
    this.#budget.spend(STEPS_PER_VALUE);
    for (const member of children(object, this.#budget)) if (member.name === name) return [member];
    return [];
  }

  *#elements(array: Node, start: number, end: number, step: number): Generator<Node> {
    this.#budget.spend(STEPS_PER_VALUE);
    if (start >= end || start < 0) return;
    let index = 0;
    for (const element of children(array, this.#budget)) {
      if (index >= start && (index - start) % step === 0) yield element;
      if (++index === end) return;
    }
  }

  #passes(node: Node, test: Test): boolean {
    this.#budget.spend(STEPS_PER_VALUE);
    switch (test.kind) {
      case "some":
      case "every":
        return test.tests[test.kind]((part) => this.#passes(node, part));
      case "not":
        return !this.#passes(node, test.test);
      case "exists":
        return this.#using(node, test.operand, (nodes) => nodes.length > 0);
      case "compare": {
        // An operand may select many values, and any pair will do. `!=` means that no pair is equal.
        const { left, operator, right } = test;
        const holds = this.#using(node, left, (lefts) =>
          this.#using(node, right, (rights) =>
            lefts.some((a) => rights.some((b) => this.#relates(a.value, operator, b.value))),
          ),
        );
        return operator === "!=" ? !holds : holds;
      }
    }
  }

  #using(current: Node, operand: Operand, decide: (nodes: Node[]) => boolean): boolean {
    if ("literal" in operand) return decide([rootOf(operand.literal)]);
    if (operand.from === "$") {
      if (!this.#constants.has(operand)) this.#constants.set(operand, this.from(this.#root, operand.path));
      return decide(this.#constants.get(operand)!);
    }
    const nodes = this.from(current, operand.path);
    const decision = decide(nodes);
    this.#held -= nodes.length;
    return decision;
  }

  #relates(a: Json, operator: Operator, b: Json): boolean {
    const sign = order(a, b, this.#budget);
    switch (operator) {
      case "==":
      case "!=":
        return isContainer(a) ? isSame(a, b, this.#budget) : sign === 0;
      case "<":
        return sign < 0;
      case "<=":
        return sign <= 0;
      case ">":
        return sign > 0;
      case ">=":
        return sign >= 0;
      case "=~":
        this.#regexes ??= new Regexes(this.#budget);
        return kindOf(a) === "string" && kindOf(b) === "string" && this.#regexes.matches(a, b);
    }
  }
}
