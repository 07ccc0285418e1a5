/** A coordinator's memory of its two-phase commits. A transaction that is neither running nor stored has aborted. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { IN_DOUBT_MS } from "./alarm.ts";
import { post } from "./ledger.ts";
import type { Parts } from "./parts.ts";

export const DECISION_SCHEMA = "CREATE TABLE decisions (id BLOB PRIMARY KEY, shards BLOB NOT NULL) WITHOUT ROWID";

const WRITE = "INSERT INTO decisions VALUES (?, ?)";
const READ = "SELECT 1 FROM decisions WHERE id = ?";
const LIST = "SELECT id, shards FROM decisions";
const DELETE = "DELETE FROM decisions WHERE id = ?";

export class Decisions {
  readonly #parts: Parts;
  /** Transactions between their first prepare and their last finish. */
  readonly running = new Set<string>();
  /** Stored decisions that every participant has acted on. Deleting them is left to a later commit. */
  readonly #done = new Set<string>();

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  of(transaction: string): "committed" | "aborted" | "undecided" {
    if (this.#parts.host.sql.rows(READ, bytes(transaction)).length > 0) return "committed";
    return this.running.has(transaction) ? "undecided" : "aborted";
  }

  /** Must run inside the commit of the coordinator's own writes. */
  store(transaction: string, shards: readonly number[]): void {
    const { host, alarm } = this.#parts;
    host.sql.run(WRITE, bytes(transaction), bytes(String.fromCharCode(...shards)));
    post(host.sql, bytes(transaction), shards);
    this.#deleteDone();
    alarm.after(host.clock.now() + IN_DOUBT_MS);
  }

  done(transaction: string): void {
    this.#done.add(transaction);
  }

  /** Tells participants of the decisions that they may have missed. Answers whether any decision is still stored. */
  async redeliver(): Promise<boolean> {
    const { host } = this.#parts;
    const redeliver = async ([transaction, shards]: [Bytes, Bytes]) => {
      if (this.running.has(transaction) || this.#done.has(transaction)) return;
      try {
        await Promise.all([...shards].map((shard) => host.peer(shard.charCodeAt(0)).finish(transaction, true, [])));
        this.done(transaction);
      } catch (cause) {
        host.report("decision undelivered", cause);
      }
    };
    await Promise.all(host.sql.rows<[Bytes, Bytes]>(LIST).map(redeliver));
    this.#deleteDone();
    return host.sql.rows(LIST).length > 0;
  }

  /** If this is rolled back, the alarm finds the rows and delivers them once more. */
  #deleteDone(): void {
    for (const transaction of this.#done) this.#parts.host.sql.run(DELETE, bytes(transaction));
    this.#done.clear();
  }
}
