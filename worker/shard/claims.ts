/** What a round locks on each shard. It starts from the declared keys and widens as the engine asks for more. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Claim, Need } from "./protocol.ts";

/** What a call spends on a need, beside its key. */
export const NEED_FRAMING = 40;

interface Share {
  readonly keys: Set<Bytes>;
  /** By database: the keys whose records are wanted with the grant. */
  readonly wanted: Map<number, Set<Bytes>>;
  whole: boolean;
}

export class Claims {
  readonly #shares = new Map<number, Share>();
  keyCount = 0;
  /** About their size in lock requests. */
  bytes = 0;

  /** In the order of locking. */
  get shards(): number[] {
    return [...this.#shares.keys()].sort((a, b) => a - b);
  }

  addShard(shard: number): Share {
    if (!this.#shares.has(shard)) this.#shares.set(shard, { keys: new Set(), wanted: new Map(), whole: false });
    return this.#shares.get(shard)!;
  }

  addKey(shard: number, key: Bytes, db?: number): void {
    const { keys, wanted } = this.addShard(shard);
    if (!keys.has(key)) {
      keys.add(key);
      this.keyCount++;
      this.bytes += key.length;
    }
    if (db === undefined || wanted.get(db)?.has(key)) return;
    wanted.set(db, (wanted.get(db) ?? new Set<Bytes>()).add(key));
    this.bytes += key.length + NEED_FRAMING;
  }

  addWhole(shard: number): void {
    this.addShard(shard).whole = true;
  }

  addAll(other: Claims): void {
    for (const [shard, { keys, wanted, whole }] of other.#shares) {
      this.addShard(shard).whole ||= whole;
      for (const key of keys) this.addKey(shard, key);
      for (const [db, ofDb] of wanted) for (const key of ofDb) this.addKey(shard, key, db);
    }
  }

  /** Without a key: whether the whole shard is claimed. */
  covers(shard: number, key?: Bytes): boolean {
    const share = this.#shares.get(shard);
    return share !== undefined && (share.whole || (key !== undefined && share.keys.has(key)));
  }

  claimAt(shard: number): Claim {
    const { keys, whole } = this.addShard(shard);
    return { keys: whole ? [] : [...keys], whole };
  }

  recordsAt(shard: number): Need[] {
    return [...this.addShard(shard).wanted].flatMap(([db, keys]) =>
      Array.from(keys, (key): Need => ({ kind: "record", db, key })),
    );
  }
}
