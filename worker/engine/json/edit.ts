/** Changes to JSON values. Each answers new text. */

import { MAX_VALUE_BYTES } from "../../../shared/limits.ts";
import { documentTooLarge } from "../errors/json.ts";
import { type Budget, STEPS_PER_VALUE } from "./budget.ts";
import { Builder } from "./builder.ts";
import { childrenOf, endOf, type Json, json, kindOf, membersOf, type Node, offsetOf } from "./text.ts";

const inOrder = (nodes: readonly Node[]) => nodes.toSorted((a, b) => a.start - b.start);

/** In document order, without repeats or nodes that lie within another. */
export function outermost(nodes: readonly Node[]): Node[] {
  let reached = 0;
  return inOrder(nodes).filter((node) => {
    if (node.start < reached) return false;
    reached = endOf(node);
    return true;
  });
}

/**
 * Replaces each node by what `change` makes of its value. Inner nodes go first, so `change` sees the changes within a
 * value. A node that is listed twice is changed twice.
 */
export function rewrite(
  document: Json,
  nodes: readonly Node[],
  change: (value: Json, node: Node) => Json,
  budget: Budget,
): Json {
  const pending = inOrder(nodes).reverse();
  let size = document.length;

  const withChanges = (start: number, end: number): Json => {
    const output = new Builder();
    let copied = start;
    while (pending.length > 0 && pending.at(-1)!.start < end) {
      const repeats = [pending.pop()!];
      const node = repeats[0]!;
      while (pending.at(-1)?.start === node.start) repeats.push(pending.pop()!);
      let value = withChanges(node.start, endOf(node));
      for (const repeat of repeats) {
        const changed = change(value, repeat);
        budget.spend(changed.length + 4 * STEPS_PER_VALUE);
        size += changed.length - value.length;
        if (size > MAX_VALUE_BYTES) throw documentTooLarge();
        value = changed;
      }
      output.add(document.slice(copied, node.start)).add(value);
      copied = endOf(node);
    }
    return json(output.add(document.slice(copied, end)).finish());
  };
  return withChanges(0, document.length);
}

/** `nodes` are as `outermost` gives them, and the root is not among them. */
export function remove(document: Json, nodes: readonly Node[]): Json {
  const startOf = ({ start, name }: Node) => (name ? start - name.length - 1 : start);
  const output = new Builder();
  let copied = 0;
  for (let i = 0; i < nodes.length; i++) {
    // Neighbours go as one stretch, which takes with it the comma after it or else the one before.
    let [start, end] = [startOf(nodes[i]!), endOf(nodes[i]!)];
    while (document[end] === "," && nodes[i + 1] && startOf(nodes[i + 1]!) === end + 1) end = endOf(nodes[++i]!);
    if (document[end] === ",") end++;
    else if (document[start - 1] === ",") start--;
    output.add(document.slice(copied, start));
    copied = end;
  }
  return json(output.add(document.slice(copied)).finish());
}

/** Adds elements or members, which are given with commas between them. */
export const append = (container: Json, items: string): Json =>
  json(`${container.slice(0, -1)}${container.length > 2 ? "," : ""}${items}${container.at(-1)}`);

/** Puts elements before the one of that index, or after the last. */
export function insert(array: Json, index: number, elements: string, budget: Budget): Json {
  const offset = offsetOf(array, index, budget);
  return offset === array.length
    ? append(array, elements)
    : json(`${array.slice(0, offset)}${elements},${array.slice(offset)}`);
}

/** Elements `start` to `end`, exclusive. */
export const subarray = (array: Json, start: number, end: number, budget: Budget): Json =>
  json(`[${array.slice(offsetOf(array, start, budget), offsetOf(array, end, budget) - 1)}]`);

const EMPTY_OBJECT = json("{}");

/** JSON Merge Patch, RFC 7396. */
export const merge = (target: Json, patch: Json, budget: Budget): Json =>
  json(addMerged(new Builder(), target, patch, budget).finish());

function addMerged(output: Builder, target: Json, patch: Json, budget: Budget): Builder {
  if (kindOf(patch) !== "object") return output.add(patch);
  const changes = membersOf(patch, budget);
  let separator = "";
  const addMember = (name: Json, value: Json, change: Json | undefined) => {
    if (change === "null") return;
    output.add(separator).add(name).add(":");
    if (change === undefined) output.add(value);
    else addMerged(output, value, change, budget);
    separator = ",";
  };
  output.add("{");
  for (const { name, value } of childrenOf(kindOf(target) === "object" ? target : EMPTY_OBJECT, budget)) {
    addMember(name!, value, changes.get(name!));
    changes.delete(name!);
  }
  for (const [name, change] of changes) addMember(name, EMPTY_OBJECT, change);
  return output.add("}");
}
