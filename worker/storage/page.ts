/** Cutting and joining single pages of the tree. */

import { type Bytes, EMPTY, slice } from "../../shared/bytes.ts";
import {
  BRANCH_ENTRY_OVERHEAD,
  type Branch,
  branch,
  isLeaf,
  LEAF_ENTRY_OVERHEAD,
  type Leaf,
  leaf,
  type Page,
} from "./record.ts";

/** With its row's other columns, a page then fills one 4 KiB page of SQLite and needs no overflow. */
export const PAGE_BYTES = 4000;

/** A leaf keeps one entry and a branch two, however large they are. */
const fewestEntries = (page: Page) => (isLeaf(page) ? 1 : 2);

export const isOverfull = (page: Page): boolean =>
  page.bytes > PAGE_BYTES && page.keys.length >= 2 * fewestEntries(page);

export const isUnderfull = (page: Page): boolean => page.bytes < PAGE_BYTES / 4;

export const countOf = (page: Page): number =>
  isLeaf(page) ? page.keys.length : page.counts.reduce((sum, count) => sum + count, 0);

const entryBytes = (page: Page, i: number) =>
  page.keys[i]!.length + (isLeaf(page) ? page.values[i]!.length + LEAF_ENTRY_OVERHEAD : BRANCH_ENTRY_OVERHEAD);

export const copyPage = (page: Page): Page =>
  isLeaf(page)
    ? { height: 0, keys: page.keys.slice(), values: page.values.slice(), bytes: page.bytes }
    : { ...page, keys: page.keys.slice(), children: page.children.slice(), counts: page.counts.slice() };

/** Replaces `count` entries from `start`, in place, by those of `insert`. */
export function splice<P extends Page>(page: P, start: number, count: number, insert?: P): void {
  for (let i = start; i < start + count; i++) page.bytes -= entryBytes(page, i);
  page.bytes += insert?.bytes ?? 0;
  page.keys.splice(start, count, ...(insert?.keys ?? []));
  if (isLeaf(page)) page.values.splice(start, count, ...((insert as Leaf | undefined)?.values ?? []));
  else {
    page.children.splice(start, count, ...((insert as Branch | undefined)?.children ?? []));
    page.counts.splice(start, count, ...((insert as Branch | undefined)?.counts ?? []));
  }
}

/** Cuts a page near the middle of its bytes. */
export function halve(page: Page): { left: Page; separator: Bytes; right: Page } {
  let cut = 0;
  for (let size = 0; size + entryBytes(page, cut) / 2 < page.bytes / 2; cut++) size += entryBytes(page, cut);
  cut = Math.min(Math.max(cut, fewestEntries(page)), page.keys.length - fewestEntries(page));
  if (isLeaf(page)) {
    const part = (start: number, end?: number) => leaf(page.keys.slice(start, end), page.values.slice(start, end));
    return { left: part(0, cut), separator: shortestAbove(page.keys[cut - 1]!, page.keys[cut]!), right: part(cut) };
  }
  const part = (start: number, end?: number) =>
    branch(
      page.height,
      page.keys.slice(start, end).with(0, EMPTY),
      page.children.slice(start, end),
      page.counts.slice(start, end),
    );
  return { left: part(0, cut), separator: page.keys[cut]!, right: part(cut) };
}

/** Two neighbours of one height as a new page. `separator` stood between them in their parent. */
export function concatenate(left: Page, separator: Bytes, right: Page): Page {
  if (isLeaf(left)) return leaf(left.keys.concat(right.keys), left.values.concat((right as Leaf).values));
  const { keys, children, counts } = right as Branch;
  return branch(
    left.height,
    left.keys.concat(keys.with(0, separator)),
    left.children.concat(children),
    left.counts.concat(counts),
  );
}

/** The shortest prefix of `upper` that is above `lower`. It keeps branches wide when keys are long. */
function shortestAbove(lower: Bytes, upper: Bytes): Bytes {
  let shared = 0;
  while (shared < lower.length && lower.charCodeAt(shared) === upper.charCodeAt(shared)) shared++;
  return slice(upper, 0, shared + 1);
}
