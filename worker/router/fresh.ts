/** Copies of what directories know about access. Their age bounds how long a revocation takes to be felt. */

import type { Cluster } from "./cluster.ts";

/** From this age a copy is renewed in the background, so that steady traffic never waits for a directory. */
const RENEW_MS = 4000;
/** From this age it is not used at all. */
const STALE_MS = 8000;
/** How often a request that waits must look at its copy, to end within 10 seconds of a revocation. */
export const REVIEW_MS = 10_000 - STALE_MS;
const MAX_COPIES = 1024;

interface Copy<T> {
  readonly value: T;
  /** When it was asked for: it was true at some time after that. */
  readonly since: number;
  renewing?: true;
}

export class FreshCopies<T> {
  readonly #copies = new Map<string, Copy<T>>();
  readonly #versionOf: (value: T) => number;

  /** Answers may overtake each other, so a value never replaces one of a higher version. */
  constructor(versionOf: (value: T) => number) {
    this.#versionOf = versionOf;
  }

  get(name: string, cluster: Pick<Cluster, "clock" | "inBackground">, load: () => Promise<T>): T | Promise<T> {
    const now = cluster.clock.now();
    const renew = async () => this.set(name, await load(), now);
    const copy = this.#copies.get(name);
    if (!copy || now - copy.since >= STALE_MS) return renew();
    if (now - copy.since >= RENEW_MS && !copy.renewing) {
      copy.renewing = true;
      cluster.inBackground("directory unreachable", renew());
    }
    return copy.value;
  }

  /** Answers the latest value known, which may be another. */
  set(name: string, value: T, since: number): T {
    const copy = this.#copies.get(name);
    if (copy && this.#versionOf(copy.value) > this.#versionOf(value)) return copy.value;
    this.#copies.delete(name);
    if (this.#copies.size >= MAX_COPIES) this.#copies.delete(this.#copies.keys().next().value!);
    this.#copies.set(name, { value, since });
    return value;
  }

  forget(name: string): void {
    this.#copies.delete(name);
  }
}
