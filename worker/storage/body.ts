/** A command's working copy of one key: its record's contents and its trees, copied only where they change. */

import type { Bytes } from "../../shared/bytes.ts";
import { MAX_WRITE_BYTES, MiB } from "../../shared/limits.ts";
import { ReplyError } from "../../shared/reply.ts";
import type { Draft } from "./draft.ts";
import { copyPage, PAGE_BYTES } from "./page.ts";
import { type Branch, type Extent, isLeaf, type KeyRecord, LEAF_ENTRY_OVERHEAD, leaf, type Page } from "./record.ts";
import { type InlineLimit, ONE_PAGE, Tree } from "./tree.ts";
import type { Access } from "./usage.ts";
import type { Place } from "./write-set.ts";

/** Where new names come from. */
export interface Mint {
  version(): number;
  /** Unique among all the extents of a database. */
  extentId(): Bytes;
}

export const tooMuchWritten = () =>
  new ReplyError(`ERR one command, transaction or script may write at most ${MAX_WRITE_BYTES / MiB} MiB`);

const NEVER: Access = { at: 0, frequency: 0 };
const NONE: readonly never[] = [];
const EMPTY_ROOT = leaf([], []);

export class Body implements Place {
  readonly db: number;
  readonly key: Bytes;
  readonly type: number;
  /** Whether `save` has anything to write. */
  changed = false;
  /** What `save` stores of the key's use. */
  access: Access = NEVER;
  readonly #draft: Draft;
  readonly #mint: Mint;
  #expiresAt: number;
  #sweepAt: number;
  #items: readonly Bytes[];
  #roots: readonly Page[];
  #extent: Extent | undefined;
  /** Pages written so far, and the copies among them and the roots that nobody else can see. */
  #written: Map<number, Page | null> | undefined;
  #private: Set<Page> | undefined;
  /** What each page that has been read or added counts for in the extent's bytes. */
  #counted: Map<number, number> | undefined;
  #spent = 0;

  /** Without a record, the body of a new value. */
  constructor(draft: Draft, mint: Mint, db: number, key: Bytes, type: number, record?: KeyRecord) {
    this.db = db;
    this.key = key;
    this.type = type;
    this.#draft = draft;
    this.#mint = mint;
    this.#expiresAt = record?.expiresAt ?? 0;
    this.#sweepAt = record?.sweepAt ?? 0;
    this.#items = record?.items ?? NONE;
    this.#roots = record?.roots ?? NONE;
    this.#extent = record?.extent;
  }

  /** Assign a new array to change them. They are stored in the record's row, so the type must bound their size. */
  get items(): readonly Bytes[] {
    return this.#items;
  }

  set items(items: readonly Bytes[]) {
    this.#items = items;
    this.changed = true;
  }

  get expiresAt(): number {
    return this.#expiresAt;
  }

  set expiresAt(time: number) {
    this.#expiresAt = time;
    this.changed = true;
  }

  get sweepAt(): number {
    return this.#sweepAt;
  }

  set sweepAt(time: number) {
    this.#sweepAt = time;
    this.changed = true;
  }

  get extent(): Extent | undefined {
    return this.#extent;
  }

  /** The value's tree of that number, empty until it is written. */
  tree(index: number, inline: InlineLimit = ONE_PAGE): Tree {
    const root = () => this.#roots[index] ?? EMPTY_ROOT;
    const setRoot = (page: Page) => {
      const length = Math.max(this.#roots.length, index + 1);
      this.#roots = Array.from({ length }, (_, i) => (i === index ? page : (this.#roots[i] ?? EMPTY_ROOT)));
      this.changed = true;
    };
    return new Tree(
      {
        root,
        setRoot,
        editRoot: () => this.#own(root(), setRoot),
        read: (parent, slot) => this.#read(parent, slot),
        edit: (parent, slot) =>
          this.#own(this.#read(parent, slot), (page) => this.#write(parent.children[slot]!, page)),
        write: (number, page) => this.#write(number, page),
        add: (page) => this.#add(page),
        spend: (bytes) => this.#spend(bytes + LEAF_ENTRY_OVERHEAD),
      },
      inline,
    );
  }

  /** Empties the value. Its pages are unlinked, however many they are. */
  clear(): void {
    if (this.#extent) this.#draft.free(this, this.#extent.id);
    this.#extent = this.#written = this.#counted = undefined;
    this.#roots = this.items = NONE;
    this.#sweepAt = 0;
  }

  /** Makes this empty body a copy of `source`, page by page. */
  copyFrom(source: Body): void {
    this.#takeContents(source);
    if (!source.#extent) return;
    this.#extent = { ...source.#extent, id: this.#mint.extentId(), bytes: 0 };
    const copyChildren = (parent: Page) => {
      if (isLeaf(parent)) return;
      for (const [slot, number] of parent.children.entries()) {
        const child = source.#read(parent, slot);
        this.#spend(child.bytes);
        this.#count(number, 0);
        this.#write(number, child);
        copyChildren(child);
      }
    };
    for (const root of source.#roots) copyChildren(root);
  }

  /** Takes the contents of `source`, which is left empty. Within one shard no page is touched. */
  moveFrom(source: Body): void {
    if (this.#draft.together(this.key, source.key)) {
      this.#takeContents(source);
      [this.#extent, this.#written, this.#counted] = [source.#extent, source.#written, source.#counted];
      source.#extent = undefined;
    } else this.copyFrom(source);
    source.clear();
  }

  save(): void {
    if (this.#extent && this.#written) {
      let { id, bytes } = this.#extent;
      for (const [number, page] of this.#written) {
        this.#draft.setPage(this, id, number, page);
        if (!page) continue;
        bytes += page.bytes - this.#counted!.get(number)!;
        this.#count(number, page.bytes);
      }
      this.#extent = { ...this.#extent, bytes: Math.max(bytes, 0) };
    }
    const extent = this.#extent;
    this.#draft.setRecord(this.db, this.key, {
      type: this.type,
      version: this.#mint.version(),
      expiresAt: this.#expiresAt,
      sweepAt: this.#sweepAt,
      usedAt: Math.floor(Math.max(this.access.at, 0) / 1000),
      frequency: this.access.frequency,
      items: this.#items,
      roots: this.#roots,
      extent: extent?.pageCount ? extent : undefined,
    });
    this.#written = this.#private = undefined;
    this.changed = false;
  }

  #takeContents(source: Body): void {
    this.items = source.#items;
    this.#roots = source.#roots;
    this.#expiresAt = source.#expiresAt;
    this.#sweepAt = source.#sweepAt;
    source.#private = undefined;
  }

  #read({ children }: Branch, slot: number): Page {
    const number = children[slot]!;
    const written = this.#written?.get(number);
    if (written) return written;
    const { db, key } = this;
    const page = this.#draft.page({ db, key, extent: this.#extent!.id, number, siblings: children });
    this.#count(number, page.bytes);
    return page;
  }

  #count(number: number, bytes: number): void {
    this.#counted ??= new Map();
    this.#counted.set(number, bytes);
  }

  #own(page: Page, replace: (copy: Page) => void): Page {
    this.#private ??= new Set();
    if (this.#private.has(page)) return page;
    const copy = copyPage(page);
    this.#private.add(copy);
    this.#spend(Math.min(copy.bytes, PAGE_BYTES));
    replace(copy);
    return copy;
  }

  #write(number: number, page: Page | null): void {
    this.#written ??= new Map();
    const before = this.#written.get(number);
    // A copy that has been dropped no longer takes memory.
    if (before && this.#private?.delete(before) && !page) this.#spent -= Math.min(before.bytes, PAGE_BYTES);
    this.#written.set(number, page);
    this.changed = true;
    if (page) return;
    const extent = this.#extent!;
    const size = this.#counted?.get(number) ?? Math.round(extent.bytes / extent.pageCount);
    this.#extent = { ...extent, pageCount: extent.pageCount - 1, bytes: extent.bytes - size };
  }

  #add(page: Page): number {
    const { id, nextPage, pageCount, bytes } = this.#extent ?? {
      id: this.#mint.extentId(),
      nextPage: 0,
      pageCount: 0,
      bytes: 0,
    };
    this.#extent = { id, nextPage: nextPage + 1, pageCount: pageCount + 1, bytes };
    this.#count(nextPage, 0);
    this.#write(nextPage, page);
    return nextPage;
  }

  #spend(bytes: number): void {
    this.#spent += bytes;
    if (this.#spent > MAX_WRITE_BYTES) throw tooMuchWritten();
  }
}
