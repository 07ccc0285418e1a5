/** A shard's locks. Only transactions take them; a task that runs in one go just checks that its keys are free. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Clock } from "../../shared/clock.ts";
import { LOCK_WAIT_MS } from "../../shared/limits.ts";
import type { Claim } from "./protocol.ts";

/** Claims taken together. Even an empty claim excludes a whole one, which keeps the catalog still for its holder. */
class Claimed {
  readonly keys = new Set<Bytes>();
  whole = false;
  count = 0;

  admits(claim: Claim): boolean {
    return claim.whole ? this.count === 0 : !this.whole && !claim.keys.some((key) => this.keys.has(key));
  }

  add(claim: Claim): void {
    for (const key of claim.keys) this.keys.add(key);
    this.whole ||= claim.whole;
    this.count++;
  }
}

interface Request {
  readonly claim: Claim;
  grant(): void;
}

/** A claim is granted all at once, and never before an earlier one that it conflicts with. */
export class Locks {
  readonly #clock: Clock;
  readonly #onRelease: (claim: Claim) => void;
  readonly #held = new Claimed();
  #queue: Request[] = [];

  constructor(clock: Clock, onRelease: (claim: Claim) => void) {
    this.#clock = clock;
    this.#onRelease = onRelease;
  }

  get isIdle(): boolean {
    return this.#held.count === 0;
  }

  get isWholeLocked(): boolean {
    return this.#held.whole;
  }

  isLocked(key: Bytes): boolean {
    return this.#held.whole || this.#held.keys.has(key);
  }

  /** Answers false if the claim was not free in time. */
  acquire(claim: Claim): Promise<boolean> | true {
    if (this.#queue.length === 0 && this.#held.admits(claim)) {
      this.#held.add(claim);
      return true;
    }
    return new Promise((resolve) => {
      const cancel = this.#clock.after(LOCK_WAIT_MS, () => {
        this.#queue = this.#queue.filter((request) => request.claim !== claim);
        this.#grant();
        resolve(false);
      });
      const grant = () => {
        cancel();
        resolve(true);
      };
      this.#queue.push({ claim, grant });
      this.#grant();
    });
  }

  /** Answers false if the key was not free in time. */
  async untilFree(key: Bytes): Promise<boolean> {
    const claim = { keys: [key], whole: false };
    const isFree = await this.acquire(claim);
    if (isFree) this.release(claim);
    return isFree;
  }

  release(claim: Claim): void {
    for (const key of claim.keys) this.#held.keys.delete(key);
    this.#held.whole = false;
    this.#held.count--;
    this.#onRelease(claim);
    this.#grant();
  }

  #grant(): void {
    const ahead = new Claimed();
    this.#queue = this.#queue.filter(({ claim, grant }) => {
      const isFree = this.#held.admits(claim) && ahead.admits(claim);
      (isFree ? this.#held : ahead).add(claim);
      if (isFree) grant();
      return !isFree;
    });
  }
}
