/**
 * Lists. The elements are the values of tree 0, from left to right, under empty keys; the record has no items.
 * A short list is that tree's root alone, which is what Redis calls a listpack.
 */

import type { Bytes } from "../../../shared/bytes.ts";
import { KiB } from "../../../shared/limits.ts";
import type { InlineLimit } from "../../storage/tree.ts";
import { MAX_INLINE_BYTES, Value } from "./value.ts";

export const LIST_ENDS = ["LEFT", "RIGHT"] as const;
export type ListEnd = (typeof LIST_ENDS)[number];

/** `list-max-listpack-size` is a number of elements within 8 KiB, or -1 for 4 KiB, -2 for 8 KiB, and so on. */
const inlineLimit = (setting: number): InlineLimit =>
  setting >= 0
    ? { entries: Math.max(setting, 1), bytes: 8 * KiB }
    : { entries: Number.POSITIVE_INFINITY, bytes: Math.min(2 * KiB * 2 ** -setting, MAX_INLINE_BYTES) };

/** Positions count from 0 at the left. */
export class List extends Value {
  static readonly typeName = "list";

  readonly #tree = this.body.tree(0, inlineLimit(this.context.settings["list-max-listpack-size"]));

  get isEmpty(): boolean {
    return this.length === 0;
  }

  get encoding(): string {
    return this.#tree.isInline ? "listpack" : "quicklist";
  }

  get length(): number {
    return this.#tree.size;
  }

  at(position: number): Bytes | undefined {
    return this.#tree.at(position)?.[1];
  }

  /** Positions `start` to `end`, exclusive; from the last if `reverse`. The list must not change meanwhile. */
  *range(start: number, end: number, reverse = false): Generator<Bytes> {
    for (const [, element] of this.#tree.entries(start, end, reverse)) yield element;
  }

  /** Up to `count` elements, from that end inwards. */
  peek(from: ListEnd, count: number): Generator<Bytes> {
    return this.range(...this.#span(from, count), from === "RIGHT");
  }

  /** Where `element` is among the `within` elements at that end, nearest first. */
  *positionsOf(element: Bytes, from: ListEnd, within = this.length): Generator<number, undefined> {
    const step = from === "LEFT" ? 1 : -1;
    let position = from === "LEFT" ? 0 : this.length - 1;
    for (const candidate of this.peek(from, within)) {
      if (candidate === element) yield position;
      position += step;
    }
  }

  /** `position` must be below the length. */
  set(position: number, element: Bytes): void {
    this.#tree.replaceAt(position, element);
  }

  /** `position` may be the length, which appends. */
  insert(position: number, element: Bytes): void {
    this.#tree.insertAt(position, element);
  }

  push(to: ListEnd, element: Bytes): void {
    this.insert(to === "LEFT" ? 0 : this.length, element);
  }

  /** The list must not be empty. */
  pop(from: ListEnd): Bytes {
    const element = this.at(from === "LEFT" ? 0 : this.length - 1)!;
    this.drop(from, 1);
    return element;
  }

  /** Removes up to `count` elements at that end, without reading them. */
  drop(from: ListEnd, count: number): void {
    if (count >= this.length) this.body.clear();
    else this.#tree.removeRange(...this.#span(from, count));
  }

  /** Removes all but positions `start` to `end`, exclusive. */
  keep(start: number, end: number): void {
    if (Math.max(start, 0) >= Math.min(end, this.length)) this.body.clear();
    else {
      this.drop("RIGHT", this.length - end);
      this.drop("LEFT", start);
    }
  }

  /** Removes the `limit` occurrences of `element` nearest to that end. Answers how many there were. */
  remove(element: Bytes, from: ListEnd, limit: number): number {
    let [kept, removed] = [0, 0];
    while (removed < limit && kept < this.length) {
      // Neighbouring occurrences go together, and the search resumes behind them.
      let run = 0;
      for (const candidate of this.range(...this.#span(from, this.length, kept), from === "RIGHT")) {
        if (candidate === element) run++;
        else if (run > 0) break;
        else kept++;
        if (removed + run === limit) break;
      }
      this.#tree.removeRange(...this.#span(from, run, kept));
      removed += run;
    }
    return removed;
  }

  /** The positions of `count` elements that lie `skip` elements in from that end. They may pass the other end. */
  #span(from: ListEnd, count: number, skip = 0): [start: number, end: number] {
    return from === "LEFT" ? [skip, skip + count] : [this.length - skip - count, this.length - skip];
  }
}
