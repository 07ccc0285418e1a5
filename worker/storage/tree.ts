/**
 * A counted B+tree: entries in order, found by key or by index in O(log n).
 *
 * A tree is used either by key (`set`, `delete`) or by position with empty keys (`insertAt`), never both.
 * Its root lives in the key's record, so a small tree costs no page. Pages are bounded by bytes rather than entries;
 * an entry larger than a page gets a leaf of its own.
 */

import { type Bytes, EMPTY } from "../../shared/bytes.ts";
import { concatenate, countOf, halve, isOverfull, isUnderfull, PAGE_BYTES, splice } from "./page.ts";
import { type Branch, branch, isLeaf, type Leaf, leaf, type Page } from "./record.ts";

/** Where a tree keeps its pages. What `read` returns must not be changed; what `edit` returns may be. */
export interface PageStore {
  root(): Page;
  editRoot(): Page;
  setRoot(root: Page): void;
  read(parent: Branch, slot: number): Page;
  edit(parent: Branch, slot: number): Page;
  write(number: number, page: Page | null): void;
  add(page: Page): number;
  /** Counts inserted bytes against the limit on what one command may write. */
  spend(bytes: number): void;
}

/** How large a tree may grow as a single leaf in its record. It returns there at half this size. */
export interface InlineLimit {
  readonly entries: number;
  readonly bytes: number;
}

export const ONE_PAGE: InlineLimit = { entries: Number.POSITIVE_INFINITY, bytes: PAGE_BYTES };

/** A root with more leaves than this is not examined for whether they would fit inline. */
const INLINE_CANDIDATE_LEAVES = 8;

export type Entry = readonly [key: Bytes, value: Bytes];

/** The way to an entry: the slot taken in each branch from the root down, then the leaf and the index in it. */
interface Path {
  readonly branches: Branch[];
  readonly slots: number[];
  readonly leaf: Leaf;
  readonly index: number;
}

export class Tree {
  readonly #pages: PageStore;
  readonly #inline: InlineLimit;

  constructor(pages: PageStore, inline: InlineLimit) {
    this.#pages = pages;
    this.#inline = inline;
  }

  get size(): number {
    return countOf(this.#pages.root());
  }

  get isInline(): boolean {
    return isLeaf(this.#pages.root());
  }

  get(key: Bytes): Bytes | undefined {
    const { leaf, index } = this.#pathToKey(key);
    return leaf.keys[index] === key ? leaf.values[index] : undefined;
  }

  /** How many keys are less than `key`. */
  rank(key: Bytes): number {
    const { branches, slots, index } = this.#pathToKey(key);
    let rank = index;
    for (const [depth, { counts }] of branches.entries()) for (let i = 0; i < slots[depth]!; i++) rank += counts[i]!;
    return rank;
  }

  at(position: number): Entry | undefined {
    if (position < 0 || position >= this.size) return undefined;
    const { leaf, index } = this.#pathToPosition(position);
    return [leaf.keys[index]!, leaf.values[index]!];
  }

  /** Positions `start` to `end`, exclusive; from the last if `reverse`. The tree must not change meanwhile. */
  *entries(start = 0, end = this.size, reverse = false): Generator<Entry> {
    const first = Math.max(start, 0);
    const step = reverse ? -1 : 1;
    for (let left = Math.min(end, this.size) - first, position = reverse ? first + left - 1 : first; left > 0; ) {
      const { leaf, index } = this.#pathToPosition(position);
      for (let i = index; left > 0 && i >= 0 && i < leaf.keys.length; i += step, position += step, left--) {
        yield [leaf.keys[i]!, leaf.values[i]!];
      }
    }
  }

  /** Answers the value that the key had. */
  set(key: Bytes, value: Bytes): Bytes | undefined {
    const path = this.#pathToKey(key);
    const before = path.leaf.keys[path.index] === key ? path.leaf.values[path.index] : undefined;
    if (before === undefined) this.#insert(path, key, value);
    else this.#replace(path, value);
    return before;
  }

  /** Answers the value that the key had. */
  delete(key: Bytes): Bytes | undefined {
    const path = this.#pathToKey(key);
    if (path.leaf.keys[path.index] !== key) return undefined;
    const before = path.leaf.values[path.index];
    this.#change(path, (leaf) => splice(leaf, path.index, 1));
    return before;
  }

  /** `position` may be the size, which appends. */
  insertAt(position: number, value: Bytes): void {
    this.#insert(this.#pathToPosition(position), EMPTY, value);
  }

  replaceAt(position: number, value: Bytes): void {
    this.#replace(this.#pathToPosition(position), value);
  }

  /** Removes positions `start` to `end`, exclusive. Leaves that lie wholly between them are dropped unread. */
  removeRange(start: number, end: number): void {
    const [first, last] = [Math.max(start, 0), Math.min(end, this.size)];
    if (first >= last) return;
    this.#removeFrom(this.#pages.editRoot(), first, last);
    this.#settleRoot(true);
  }

  #pathToKey(key: Bytes): Path {
    return this.#descend(
      ({ keys }) => {
        const slot = countBelow(keys, key, 1);
        return keys[slot] === key ? slot : slot - 1;
      },
      ({ keys }) => countBelow(keys, key, 0),
    );
  }

  #pathToPosition(position: number): Path {
    let rest = position;
    return this.#descend(
      ({ counts }) => {
        let slot = 0;
        while (slot < counts.length - 1 && rest >= counts[slot]!) rest -= counts[slot++]!;
        return slot;
      },
      () => rest,
    );
  }

  #descend(slotIn: (page: Branch) => number, indexIn: (page: Leaf) => number): Path {
    const branches: Branch[] = [];
    const slots: number[] = [];
    let page = this.#pages.root();
    while (!isLeaf(page)) {
      const slot = slotIn(page);
      branches.push(page);
      slots.push(slot);
      page = this.#pages.read(page, slot);
    }
    return { branches, slots, leaf: page, index: indexIn(page) };
  }

  #insert(path: Path, key: Bytes, value: Bytes): void {
    this.#pages.spend(key.length + value.length);
    this.#change(path, (page) => splice(page, path.index, 0, leaf([key], [value])));
  }

  /** No count changes, so the branches above are written only if the leaf must split. */
  #replace(path: Path, value: Bytes): void {
    this.#pages.spend(value.length);
    const { branches, slots, index } = path;
    const replace = (page: Leaf) => splice(page, index, 1, leaf([page.keys[index]!], [value]));
    const parent = branches.at(-1);
    const fits = path.leaf.bytes + value.length - path.leaf.values[index]!.length <= PAGE_BYTES;
    if (parent && fits) replace(this.#pages.edit(parent, slots.at(-1)!) as Leaf);
    else this.#change(path, replace);
  }

  #change({ slots }: Path, change: (page: Leaf) => void): void {
    const visit = (page: Page, depth: number): void => {
      if (isLeaf(page)) change(page);
      else {
        visit(this.#pages.edit(page, slots[depth]!), depth + 1);
        this.#settle(page, slots[depth]!);
      }
    };
    const before = this.size;
    visit(this.#pages.editRoot(), 0);
    this.#settleRoot(this.size <= before);
  }

  #removeFrom(page: Page, start: number, end: number): void {
    if (isLeaf(page)) {
      splice(page, start, end - start);
      return;
    }
    // From the right, so that removing a child moves none that is still to come.
    const trimmed: number[] = [];
    for (let slot = page.keys.length - 1, after = countOf(page); slot >= 0 && after > start; slot--) {
      const count = page.counts[slot]!;
      const first = after - count;
      if (start <= first && after <= end) this.#dropChild(page, slot);
      else if (first < end) {
        const child = this.#pages.edit(page, slot);
        this.#removeFrom(child, Math.max(start - first, 0), Math.min(end - first, count));
        page.counts[slot] = countOf(child);
        trimmed.push(page.children[slot]!);
      }
      after = first;
    }
    for (const number of trimmed) {
      if (page.children.includes(number)) this.#settle(page, page.children.indexOf(number));
    }
  }

  #dropChild(parent: Branch, slot: number): void {
    this.#dropPages(parent, slot);
    splice(parent, slot, 1);
  }

  #dropPages(parent: Branch, slot: number): void {
    if (parent.height > 1) {
      const child = this.#pages.read(parent, slot) as Branch;
      for (const i of child.children.keys()) this.#dropPages(child, i);
    }
    this.#pages.write(parent.children[slot]!, null);
  }

  /** After a child has changed: recounts it, then drops, splits or merges it as its size demands. */
  #settle(parent: Branch, slot: number): void {
    const child = this.#pages.read(parent, slot);
    parent.counts[slot] = countOf(child);
    if (child.keys.length === 0) this.#dropChild(parent, slot);
    else if (isOverfull(child)) this.#split(parent, slot, child);
    else if (isUnderfull(child) && parent.keys.length > 1) this.#merge(parent, Math.max(slot - 1, 0));
  }

  #split(parent: Branch, slot: number, child: Page): void {
    const { left, separator, right } = halve(child);
    this.#pages.write(parent.children[slot]!, left);
    parent.counts[slot] = countOf(left);
    splice(parent, slot + 1, 0, branch(parent.height, [separator], [this.#pages.add(right)], [countOf(right)]));
    if (isOverfull(right)) this.#split(parent, slot + 1, right);
    if (isOverfull(left)) this.#split(parent, slot, left);
  }

  /** Joins the children at `slot` and after it, if they fit one page with room to spare. */
  #merge(parent: Branch, slot: number): void {
    const [left, right] = [this.#pages.read(parent, slot), this.#pages.read(parent, slot + 1)];
    const separator = parent.keys[slot + 1]!;
    if (left.bytes + right.bytes + (isLeaf(left) ? 0 : separator.length) > 0.9 * PAGE_BYTES) return;
    const merged = concatenate(left, separator, right);
    this.#pages.write(parent.children[slot]!, merged);
    this.#pages.write(parent.children[slot + 1]!, null);
    parent.counts[slot] = countOf(merged);
    splice(parent, slot + 1, 1);
  }

  #settleRoot(mayShrink: boolean): void {
    let root = this.#pages.root();
    while (!this.#fitsRecord(root, 1)) {
      const above = branch(root.height + 1, [EMPTY], [this.#pages.add(root)], [countOf(root)]);
      this.#settle(above, 0);
      root = above;
    }
    for (let lower = mayShrink ? this.#pullUp(root) : undefined; lower; lower = this.#pullUp(root)) root = lower;
    if (root !== this.#pages.root()) this.#pages.setRoot(root);
  }

  /** The root's children as one page, if that takes at most half the room that a root has. */
  #pullUp(root: Page): Page | undefined {
    if (isLeaf(root)) return undefined;
    if (root.keys.length === 0) return leaf([], []);
    if (root.keys.length > (root.height === 1 ? INLINE_CANDIDATE_LEAVES : 1)) return undefined;
    if (root.height === 1 && countOf(root) > this.#inline.entries / 2) return undefined;
    let merged: Page | undefined;
    for (const [slot, separator] of root.keys.entries()) {
      const child = this.#pages.read(root, slot);
      merged = merged ? concatenate(merged, separator, child) : child;
      if (!this.#fitsRecord(merged, 0.5)) return undefined;
    }
    for (const number of root.children) this.#pages.write(number, null);
    return merged;
  }

  #fitsRecord(root: Page, share: number): boolean {
    const { entries, bytes } = isLeaf(root) ? this.#inline : ONE_PAGE;
    return root.keys.length <= entries * share && root.bytes <= bytes * share;
  }
}

/** The index of the first key, from `from` on, that is not less than `key`. */
function countBelow(keys: readonly Bytes[], key: Bytes, from: number): number {
  let [low, high] = [from, keys.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keys[middle]! < key) low = middle + 1;
    else high = middle;
  }
  return low;
}
