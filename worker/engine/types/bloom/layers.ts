/**
 * The geometry of a Bloom filter, and where an item's bits lie in it. All of this is part of the storage format.
 *
 * A filter is a series of layers, each `expansion` times the size of the one before and with one hash more. A layer
 * with k hashes errs less than once in 2^k, so all together err less than twice as often as the first.
 */

import { BinaryReader, BinaryWriter } from "../../../../shared/binary.ts";
import type { Bytes } from "../../../../shared/bytes.ts";
import { MAX_BLOOM_CAPACITY, MAX_BLOOM_EXPANSION, MAX_BLOOM_LAYERS } from "../../../../shared/limits.ts";
import { murmurHash64A, type Word } from "../hyperloglog/murmur.ts";

export interface Shape {
  /** Of the first layer, as are `hashes`. */
  readonly capacity: number;
  readonly hashes: number;
  /** 0 for a filter that does not scale. */
  readonly expansion: number;
}

interface Layer {
  readonly capacity: number;
  readonly hashes: number;
  readonly blocks: number;
  readonly blockBytes: number;
}

/** An item's bits all lie in one block, and a block fills one page. */
const MAX_BLOCK_BYTES = 3968;
/** The bits within a block come from a 64-bit hash, so more could not tell more items apart. */
const MAX_HASHES = 64;
const HIGHEST_RATE = 0.25;

export function shapeFor(errorRate: number, capacity: number, expansion: number): Shape {
  const hashes = Math.ceil(-Math.log2(Math.min(errorRate, HIGHEST_RATE))) + (expansion > 0 ? 1 : 0);
  return { capacity, hashes: Math.min(hashes, MAX_HASHES), expansion };
}

function layerOf(capacity: number, hashes: number): Layer {
  // Blocks fill unevenly, which costs the more the more hashes there are; and a small layer's luck varies widely.
  const slack = 1.05 + (hashes * hashes) / 50_000;
  const bytes = Math.ceil((capacity * hashes * slack) / Math.LN2 / 8) + 8;
  const blocks = Math.ceil(bytes / MAX_BLOCK_BYTES);
  return { capacity, hashes, blocks, blockBytes: Math.ceil(bytes / blocks) };
}

/** A filter without its bits: its shape, how many items it has taken, and the layers that those need. */
export class Chain {
  readonly shape: Shape;
  readonly layers: Layer[];
  #capacity: number;
  #count = 0;

  constructor(shape: Shape) {
    this.shape = shape;
    this.layers = [layerOf(shape.capacity, shape.hashes)];
    this.#capacity = shape.capacity;
  }

  /** Answers `undefined` for four numbers that no filter has. */
  static decode(header: Bytes): Chain | undefined {
    const reader = new BinaryReader(header);
    const [capacity, hashes, expansion] = [reader.number(), reader.number(), reader.number()];
    if (capacity < 1 || capacity > MAX_BLOOM_CAPACITY || hashes < 1 || hashes > MAX_HASHES) return undefined;
    const chain = new Chain({ capacity, hashes, expansion });
    return expansion <= MAX_BLOOM_EXPANSION && chain.countUpTo(reader.number()) ? chain : undefined;
  }

  encode(): Bytes {
    const { capacity, hashes, expansion } = this.shape;
    return new BinaryWriter().number(capacity).number(hashes).number(expansion).number(this.#count).finish();
  }

  get count(): number {
    return this.#count;
  }

  get capacity(): number {
    return this.#capacity;
  }

  get bytes(): number {
    return this.layers.reduce((sum, { blocks, blockBytes }) => sum + blocks * blockBytes, 0);
  }

  hasShape({ capacity, hashes, expansion }: Shape): boolean {
    return capacity === this.shape.capacity && hashes === this.shape.hashes && expansion === this.shape.expansion;
  }

  /** Raises the count, with new layers as needed. Answers whether the filter can have so many. */
  countUpTo(count: number): boolean {
    const { expansion } = this.shape;
    while (this.#capacity < count) {
      if (expansion === 0 || this.layers.length === MAX_BLOOM_LAYERS) return false;
      const last = this.layers.at(-1)!;
      const capacity = Math.min(last.capacity * expansion, MAX_BLOOM_CAPACITY);
      this.layers.push(layerOf(capacity, Math.min(last.hashes + 1, MAX_HASHES)));
      this.#capacity += capacity;
    }
    this.#count = Math.max(this.#count, count);
    return true;
  }
}

function mix(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85eb_ca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2_ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}

/** The `index`th of a series of independent draws from a hash, each below `range`. */
const draw = ({ high, low }: Word, index: number, range: number) =>
  Math.floor((mix(mix(low + Math.imul(index, 0x9e37_79b9)) ^ high) / 2 ** 32) * range);

/** Where one item belongs. It takes no seed of a shard's, so a filter can move. */
export class Probe {
  readonly #forBlocks: Word;
  readonly #forBits: Word;

  constructor(item: Bytes) {
    this.#forBlocks = murmurHash64A(item, 1);
    this.#forBits = murmurHash64A(item, 2);
  }

  block(depth: number, { blocks }: Layer): number {
    return draw(this.#forBlocks, depth, blocks);
  }

  /** The bit in its block that the layer's hash of that index chooses. */
  bit(depth: number, { blockBytes }: Layer, index: number): number {
    return draw(this.#forBits, depth * MAX_HASHES + index, blockBytes * 8);
  }
}
