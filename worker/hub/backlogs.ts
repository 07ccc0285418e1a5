/** What a hub's clients have left unread, all together. Each may have its share, but not all of them at once. */

import { MAX_HUB_BACKLOG_BYTES, MiB } from "../../shared/limits.ts";

export interface Debtor {
  readonly outlet: { readonly backlog: number };
  expel(reason: string): void;
}

export class Backlogs {
  /** As last reported, which may be long ago. */
  readonly #owed = new Map<Debtor, number>();
  #total = 0;

  report(debtor: Debtor, backlog: number): void {
    this.#set(debtor, backlog);
    if (this.#total <= MAX_HUB_BACKLOG_BYTES) return;
    for (const other of [...this.#owed.keys()]) this.#set(other, other.outlet.backlog);
    // Down to well below the limit, so that this is not done again at the next message.
    for (const [slowest] of [...this.#owed].sort((a, b) => b[1] - a[1])) {
      if (this.#total <= 0.75 * MAX_HUB_BACKLOG_BYTES) return;
      this.forget(slowest);
      slowest.expel(`it was the slowest of subscribers that had left ${MAX_HUB_BACKLOG_BYTES / MiB} MiB unread`);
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
