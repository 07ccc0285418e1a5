/** Time, behind an interface so that a simulation can supply its own. */

export interface Clock {
  now(): number;
  /** Answers a function that cancels the timer. A pending timer keeps an object from hibernating. */
  after(milliseconds: number, action: () => void): () => void;
}

/** `setTimeout` fires at once when given more than this. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  after(milliseconds, action) {
    const timer = setTimeout(action, Math.min(milliseconds, LONGEST_TIMER_MS));
    return () => clearTimeout(timer);
  },
};

export const sleep = (clock: Clock, milliseconds: number): Promise<void> =>
  new Promise((resolve) => clock.after(milliseconds, resolve));

/** Rejects if `work` has not settled in time. The work itself goes on. */
export function withDeadline<T>(clock: Clock, milliseconds: number, work: Promise<T>, late: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = clock.after(milliseconds, () => reject(late()));
    work.then(resolve, reject).then(cancel);
  });
}
