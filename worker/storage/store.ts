/**
 * One shard's data: what is committed, under what is about to be.
 *
 * Writes gather in one pending write set, which everybody reads through, and concurrent batches share its commit.
 * So whoever has read or written must await `committed()` before anything that follows from it leaves the object.
 */

import { DB_COUNT, MiB } from "../../shared/limits.ts";
import type { Disk } from "./disk.ts";
import { Draft } from "./draft.ts";
import { absencesOf } from "./record.ts";
import type { View } from "./view.ts";
import { changesData, emptyWriteSet, type WriteSet } from "./write-set.ts";

export interface StoreHooks {
  /** Resolves once the requests that have already arrived have had their turn. */
  gather(): Promise<void>;
  beforeApply(writes: WriteSet): void;
  /** Called with no await since the commit, so what it writes, such as an alarm, commits with it. */
  afterCommit(writes: WriteSet, bytes: number, leftGarbage: boolean): void;
  afterRollback(cause: unknown): void;
}

const FULL_BYTES = 8 * MiB;

export class Store {
  readonly disk: Disk;
  readonly #hooks: StoreHooks;
  #pending: Draft;
  #alongside: (() => void)[] = [];
  #commit: Promise<void> | undefined;

  constructor(disk: Disk, hooks: StoreHooks) {
    this.disk = disk;
    this.#hooks = hooks;
    this.#pending = new Draft(disk);
  }

  /** Good until the next await. */
  get view(): View {
    return this.#pending;
  }

  /** Whether a writer should wait for the commit before it adds more. */
  get isFull(): boolean {
    return this.#pending.bytes > FULL_BYTES;
  }

  /** `alongside` runs inside the transaction that commits these writes. */
  apply(writes: WriteSet | undefined, alongside?: () => void): void {
    if (writes) {
      this.#hooks.beforeApply(writes);
      this.#pending.absorb(writes);
      this.#endWatches(writes);
    }
    if (alongside) this.#alongside.push(alongside);
    if (this.#commit) return;
    this.#commit = this.#hooks.gather().then(() => this.#flush());
    this.#commit.catch(this.#hooks.afterRollback);
  }

  /** Settles with the commit of all that has been applied. If it rejects, none of that has happened. */
  committed(): Promise<void> | undefined {
    return this.#commit;
  }

  #flush(): void {
    const writes = this.#pending.writes ?? emptyWriteSet();
    const [alongside, { bytes }] = [this.#alongside, this.#pending];
    this.#pending = new Draft(this.disk);
    this.#alongside = [];
    this.#commit = undefined;
    const runAlongside = () => {
      for (const write of alongside) write();
    };
    const leftGarbage = (changesData(writes) || alongside.length > 0) && this.disk.commit(writes, runAlongside);
    this.#hooks.afterCommit(writes, bytes, leftGarbage);
  }

  /** A write to a key that was watched while missing removes its placeholder, even if the key is missing again. */
  #endWatches({ steps }: WriteSet): void {
    for (const { records } of steps) {
      for (const [db, written] of records) {
        const absences = absencesOf(db);
        if (db >= DB_COUNT || (this.disk.count(absences).keys === 0 && !this.#pending.touches(absences))) continue;
        for (const key of written.keys()) {
          const watchedAnew = records.get(absences)?.has(key);
          if (!watchedAnew && this.#pending.record(absences, key)) this.#pending.setRecord(absences, key, null);
        }
      }
    }
  }
}
