/** What a round locks on each shard. It starts from the declared keys and widens as the engine asks for more. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Claim, Need } from "./protocol.ts";

interface Share {
  /** The databases in which each key's record is wanted with the grant. */
  readonly keys: Map<Bytes, Set<number>>;
  whole: boolean;
}

export class Claims {
  readonly #shares = new Map<number, Share>();

  /** In the order of locking. */
  get shards(): number[] {
    return [...this.#shares.keys()].sort((a, b) => a - b);
  }

  addShard(shard: number): Share {
    if (!this.#shares.has(shard)) this.#shares.set(shard, { keys: new Map(), whole: false });
    return this.#shares.get(shard)!;
  }

  addKey(shard: number, key: Bytes, db?: number): void {
    const { keys } = this.addShard(shard);
    const dbs = keys.get(key) ?? new Set();
    keys.set(key, db === undefined ? dbs : dbs.add(db));
  }

  addWhole(shard: number): void {
    this.addShard(shard).whole = true;
  }

  addAll(other: Claims): void {
    for (const [shard, { keys, whole }] of other.#shares) {
      this.addShard(shard).whole ||= whole;
      for (const [key, dbs] of keys) for (const db of dbs.size > 0 ? dbs : [undefined]) this.addKey(shard, key, db);
    }
  }

  /** Without a key: whether the whole shard is claimed. */
  covers(shard: number, key?: Bytes): boolean {
    const share = this.#shares.get(shard);
    return share !== undefined && (share.whole || (key !== undefined && share.keys.has(key)));
  }

  claimAt(shard: number): Claim {
    const { keys, whole } = this.addShard(shard);
    return { keys: whole ? [] : [...keys.keys()], whole };
  }

  recordsAt(shard: number): Need[] {
    return [...this.addShard(shard).keys].flatMap(([key, dbs]) =>
      [...dbs].map((db): Need => ({ kind: "record", db, key })),
    );
  }
}
