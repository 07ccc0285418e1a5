/**
 * Scalable Bloom filters, in blocks so that an item touches one page of each layer.
 *
 * The only item is the header, four varints: the shape's capacity, hashes and expansion, then the count of items
 * added. The layers follow from those. Tree 0 has a block under its layer's depth (one byte) and its index (four,
 * highest first); bit n is bit n % 8 of byte n / 8. A block without a bit set is not stored.
 *
 * A chunk of a dump is `MAGIC`, the header, then any number of blocks, each behind its key.
 */

import { type Bytes, bytes, fromArray, slice, toArray } from "../../../shared/bytes.ts";
import { KiB, MAX_WRITE_BYTES } from "../../../shared/limits.ts";
import { tooMuchWritten } from "../../storage/body.ts";
import type { InlineLimit, Tree } from "../../storage/tree.ts";
import { badChunk } from "../errors/bloom.ts";
import { Chain, Probe, type Shape } from "./bloom/layers.ts";
import { Value } from "./value.ts";

const INLINE: InlineLimit = { entries: Number.POSITIVE_INFINITY, bytes: 16 * KiB };
const KEY_BYTES = 5;
const MAGIC = "REDDOBF1";
const HEADER = /^(?:[\x80-\xff]{0,6}[^\x80-\xff]){4}/;

const blockKey = (depth: number, index: number) =>
  bytes(String.fromCharCode(depth, index >>> 24, (index >>> 16) & 0xff, (index >>> 8) & 0xff, index & 0xff));

export class BloomFilter extends Value {
  static readonly typeName = "MBbloom--";

  #decoded: Chain | undefined;
  /** The blocks that `add` is changing. Each is stored once, however many items it takes. */
  readonly #changed = new Map<Bytes, Uint8Array>();
  #changedBytes = 0;
  readonly #blocks: Tree = this.body.tree(0, INLINE);

  get isEmpty(): boolean {
    return this.body.items.length === 0;
  }

  get encoding(): string {
    return "raw";
  }

  get chain(): Chain {
    this.#decoded ??= Chain.decode(this.body.items[0]!)!;
    return this.#decoded;
  }

  /** Makes an empty value a filter. */
  reserve(shape: Shape): void {
    this.body.items = [new Chain(shape).encode()];
  }

  has(item: Bytes): boolean {
    return this.#has(new Probe(item));
  }

  /** Answers whether each was new. It stops at the first one that the filter has no room for. */
  add(items: readonly Bytes[]): boolean[] {
    const answers: boolean[] = [];
    for (const item of items) {
      const probe = new Probe(item);
      const isNew = !this.#has(probe);
      if (isNew && !this.chain.countUpTo(this.chain.count + 1)) break;
      if (isNew) this.#insert(probe);
      answers.push(isNew);
    }
    if (this.#changed.size > 0) this.body.items = [this.chain.encode()];
    for (const [key, block] of this.#changed) {
      this.#blocks.set(key, fromArray(block));
      this.#changed.delete(key);
    }
    return answers;
  }

  get storedBlocks(): number {
    return this.#blocks.size;
  }

  /** A chunk with the stored blocks `start` to `end`, exclusive. */
  dump(start: number, end: number): Bytes {
    const blocks = Array.from(this.#blocks.entries(start, end), ([key, block]) => key + block);
    return bytes(MAGIC + this.body.items[0] + blocks.join(""));
  }

  /** Every chunk has the header, so a dump loads even if its filter grew while it was taken. */
  load(chunk: Bytes): void {
    const header = chunk.startsWith(MAGIC) && HEADER.exec(chunk.slice(MAGIC.length))?.[0];
    const chain = header ? Chain.decode(bytes(header)) : undefined;
    if (!header || !chain) throw badChunk();
    if (this.isEmpty) this.reserve(chain.shape);
    if (!this.chain.hasShape(chain.shape)) throw badChunk();
    this.chain.countUpTo(chain.count);
    this.body.items = [this.chain.encode()];

    for (let at = MAGIC.length + header.length; at < chunk.length; ) {
      const key = slice(chunk, at, at + KEY_BYTES);
      const depth = key.charCodeAt(0);
      const layer = this.chain.layers[depth];
      const end = at + KEY_BYTES + (layer?.blockBytes ?? 0);
      if (!layer || end > chunk.length || key >= blockKey(depth, layer.blocks)) throw badChunk();
      this.#blocks.set(key, slice(chunk, at + KEY_BYTES, end));
      at = end;
    }
  }

  #has(probe: Probe): boolean {
    return this.chain.layers.some((layer, depth) => {
      const key = blockKey(depth, probe.block(depth, layer));
      const block = this.#changed.get(key) ?? this.#blocks.get(key);
      if (block === undefined) return false;
      for (let i = 0; i < layer.hashes; i++) {
        const bit = probe.bit(depth, layer, i);
        const byte = typeof block === "string" ? block.charCodeAt(bit >>> 3) : block[bit >>> 3]!;
        if ((byte & (1 << (bit & 7))) === 0) return false;
      }
      return true;
    });
  }

  #insert(probe: Probe): void {
    const depth = this.chain.layers.length - 1;
    const layer = this.chain.layers[depth]!;
    const key = blockKey(depth, probe.block(depth, layer));
    let block = this.#changed.get(key);
    if (!block) {
      this.#changedBytes += layer.blockBytes;
      if (this.#changedBytes > MAX_WRITE_BYTES) throw tooMuchWritten();
      const stored = this.#blocks.get(key);
      block = stored === undefined ? new Uint8Array(layer.blockBytes) : toArray(stored);
      this.#changed.set(key, block);
    }
    for (let i = 0; i < layer.hashes; i++) {
      const bit = probe.bit(depth, layer, i);
      block[bit >>> 3]! |= 1 << (bit & 7);
    }
  }
}
