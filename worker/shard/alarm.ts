/** The object's one alarm, shared by everything that needs it. Setting it is billed as a row, so it is set seldom. */

import type { ShardHost } from "./host.ts";

/** How long a transaction or a hand-over may stay unfinished before the alarm looks into it. */
export const IN_DOUBT_MS = 1000;

/** Work that falls due within one tick shares an alarm. */
const TICK_MS = 200;

export class Alarm {
  readonly #host: ShardHost;
  #setFor: number;

  /** One that is overdue may be the very alarm that woke the object, so it is not relied on. */
  constructor(host: ShardHost, stored: number | null) {
    this.#host = host;
    this.#setFor = stored !== null && stored > host.clock.now() ? stored : Infinity;
  }

  /** Makes sure that the alarm rings by the first tick after `time`. */
  after(time: number): void {
    if (time === Infinity) return;
    this.#set((Math.floor(Math.max(time, this.#host.clock.now()) / TICK_MS) + 1) * TICK_MS);
  }

  atOnce(): void {
    this.#set(this.#host.clock.now() + 1);
  }

  rang(): void {
    this.#setFor = Infinity;
  }

  #set(time: number): void {
    const wanted = Math.min(time, this.#host.clock.now() + FARTHEST_MS);
    if (wanted >= this.#setFor) return;
    this.#setFor = wanted;
    this.#host.setAlarm(wanted);
  }
}

/** The platform refuses times that are centuries away. Ringing early only sets the alarm again. */
const FARTHEST_MS = 365 * 24 * 60 * 60 * 1000;
