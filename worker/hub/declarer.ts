/** Keeps one shard's picture of this hub's subscriptions true. One call is under way at a time, so none overtakes. */

import type { Bytes } from "../../shared/bytes.ts";
import { sleep } from "../../shared/clock.ts";
import { isRetryable } from "../router/call.ts";
import type { Cluster } from "../router/cluster.ts";
import type { Declaration, InterestKind, Outdated } from "../shard/protocol.ts";

export type Interest = readonly [kind: InterestKind, name: Bytes];

const RETRIES = 3;

export class Declarer {
  readonly #cluster: Cluster;
  readonly #shard: number;
  readonly #describe: (interests: readonly Interest[]) => Declaration;
  /** Changes that the next call will carry, and that call. */
  #changed = new Map<string, Interest>();
  #epoch = Infinity;
  #next: Promise<Outdated | undefined> | undefined;
  #previous: Promise<unknown> = Promise.resolve();

  /** `describe` gives the counts as they are when a call is made. */
  constructor(cluster: Cluster, shard: number, describe: (interests: readonly Interest[]) => Declaration) {
    this.#cluster = cluster;
    this.#shard = shard;
    this.#describe = describe;
  }

  /** Resolves once the shard knows the present count, or has said that it was chosen by an old topology. */
  declare(interest: Interest, epoch: number): Promise<Outdated | undefined> {
    this.#epoch = Math.min(this.#epoch, epoch);
    this.#changed.set(interest.join(" "), interest);
    if (!this.#next) {
      this.#next = this.#previous.then(() => this.#call());
      this.#previous = Promise.allSettled([this.#next]);
    }
    return this.#next;
  }

  async #call(): Promise<Outdated | undefined> {
    const epoch = this.#epoch;
    this.#epoch = Infinity;
    const interests = [...this.#changed.values()];
    this.#changed = new Map();
    this.#next = undefined;
    for (let retries = 0; ; retries++) {
      try {
        return await this.#cluster.shard(this.#shard).declare(this.#describe(interests), epoch);
      } catch (cause) {
        if (retries === RETRIES || !isRetryable(cause)) {
          // They go with the next call, whatever that is about.
          for (const interest of interests) this.#changed.set(interest.join(" "), interest);
          throw cause;
        }
        await sleep(this.#cluster.clock, 20 * 4 ** retries);
      }
    }
  }
}
