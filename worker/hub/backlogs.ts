/** What a hub holds for its clients in one direction. Each may have its share, but not all of them at once. */

export class Backlogs<Debtor extends { expel(reason: string): void }> {
  readonly #limit: number;
  readonly #measure: (debtor: Debtor) => number;
  readonly #reason: string;
  /** As last reported, which may be long ago. */
  readonly #owed = new Map<Debtor, number>();
  #total = 0;

  /** Past the limit, those with the largest backlogs are expelled for that reason. */
  constructor(limit: number, measure: (debtor: Debtor) => number, reason: string) {
    this.#limit = limit;
    this.#measure = measure;
    this.#reason = reason;
  }

  report(debtor: Debtor, backlog: number): void {
    this.#set(debtor, backlog);
    if (this.#total <= this.#limit) return;
    for (const other of [...this.#owed.keys()]) this.#set(other, this.#measure(other));
    // Down to well below the limit, so that this is not done again at the next message.
    for (const [slowest] of [...this.#owed].sort((a, b) => b[1] - a[1])) {
      if (this.#total <= 0.75 * this.#limit) return;
      this.forget(slowest);
      slowest.expel(this.#reason);
    }
  }

  forget(debtor: Debtor): void {
    this.#set(debtor, 0);
  }

  #set(debtor: Debtor, backlog: number): void {
    this.#total += backlog - (this.#owed.get(debtor) ?? 0);
    if (backlog > 0) this.#owed.set(debtor, backlog);
    else this.#owed.delete(debtor);
  }
}
