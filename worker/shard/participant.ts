/** This shard's part in the transactions of lower shards. transaction.ts describes the protocol. */

import { type Bytes, bytes } from "../../shared/bytes.ts";
import { commitFailed } from "../engine/errors/service.ts";
import { decodeWriteSet, encodeWriteSet } from "../storage/codec.ts";
import { CATALOG } from "../storage/record.ts";
import { fromPieces, toPieces } from "../storage/sql.ts";
import { forEachRecord, type Message, rearranges, type WriteSet } from "../storage/write-set.ts";
import { IN_DOUBT_MS } from "./alarm.ts";
import { answerNeeds } from "./answers.ts";
import { post } from "./ledger.ts";
import type { Parts } from "./parts.ts";
import type { Claim, Fetched, LockRequest, Need, Outdated, Vote } from "./protocol.ts";

export const PREPARED_SCHEMA = `
  CREATE TABLE prepared (
    id BLOB NOT NULL, piece INTEGER NOT NULL, coordinator INTEGER NOT NULL, writes BLOB NOT NULL,
    PRIMARY KEY (id, piece)
  ) WITHOUT ROWID`;

const WRITE = "INSERT INTO prepared VALUES (?, ?, ?, ?)";
const LIST = "SELECT id, coordinator FROM prepared WHERE piece = 0";
const READ = "SELECT writes FROM prepared WHERE id = ? ORDER BY piece";
const DELETE = "DELETE FROM prepared WHERE id = ?";

interface Held {
  readonly claim: Claim;
  readonly leaseMs: number;
  cancelLease(): void;
  prepared?: { readonly coordinator: number; readonly writes: WriteSet; readonly since: number };
  /** The step that is on its way to disk. The next one waits for it. */
  step?: Promise<unknown> | undefined;
}

export class Participant {
  readonly #parts: Parts;
  readonly #held = new Map<string, Held>();

  /** Locks again what was prepared, before anything else can run. */
  constructor(parts: Parts) {
    this.#parts = parts;
    const { sql } = parts.host;
    for (const [id, coordinator] of sql.rows<[Bytes, number]>(LIST)) {
      const writes = decodeWriteSet(fromPieces(sql.rows(READ, id)));
      const claim = claimOf(writes);
      parts.locks.acquire(claim);
      this.#held.set(id, { claim, leaseMs: 0, cancelLease() {}, prepared: { coordinator, writes, since: -Infinity } });
      parts.alarm.atOnce();
    }
  }

  async lock({ epoch, transaction, claim, leaseMs, needs }: LockRequest): Promise<Fetched | Outdated | undefined> {
    const parts = this.#parts;
    await parts.catchUp(epoch);
    if (!(await parts.locks.acquire(claim))) return undefined;
    // Slots leave only a shard that holds no lock, so from here on the claimed ones stay.
    if (epoch < parts.topology.epoch) {
      parts.locks.release(claim);
      return { topology: parts.topology };
    }
    this.#held.set(transaction, { claim, leaseMs, cancelLease() {} });
    return this.fetch(transaction, needs);
  }

  async fetch(transaction: string, needs: readonly Need[]): Promise<Fetched | undefined> {
    const held = this.#held.get(transaction);
    if (!held) return undefined;
    this.#renew(transaction, held);
    // What is read must be committed, or else rolled back, before it leaves.
    await this.#parts.commitFailure();
    if (!this.#held.has(transaction)) return undefined;
    const fetched = await answerNeeds(this.#parts, needs);
    return this.#held.has(transaction) ? fetched : undefined;
  }

  async prepare(transaction: string, coordinator: number, writes: WriteSet | undefined): Promise<Vote> {
    const held = this.#held.get(transaction);
    if (!held) return "lock-lost";
    if (!writes) return "yes";
    const { host, alarm } = this.#parts;
    held.cancelLease();
    held.prepared = { coordinator, writes, since: host.clock.now() };
    alarm.after(host.clock.now() + IN_DOUBT_MS);
    const failure = await this.#commit(held, undefined, () => {
      for (const [i, piece] of toPieces(encodeWriteSet(writes)).entries())
        host.sql.run(WRITE, bytes(transaction), i, coordinator, piece);
    });
    if (failure) this.#release(transaction);
    return failure ? commitFailed(failure.cause) : "yes";
  }

  async commit(transaction: string, writes: WriteSet): Promise<Vote> {
    if (!this.#held.has(transaction)) return "lock-lost";
    this.#parts.store.apply(writes);
    // Whoever reads these writes before they are committed shares their fate, so the lock can go now.
    const committing = this.#parts.commitFailure();
    this.#release(transaction);
    const failure = await committing;
    return failure ? commitFailed(failure.cause) : "yes";
  }

  /** Throws if the outcome could not be stored. The transaction then stays prepared, and is finished again. */
  async finish(transaction: string, committed: boolean, messages: readonly Message[]): Promise<void> {
    while (this.#held.get(transaction)?.step) await this.#held.get(transaction)?.step;
    const held = this.#held.get(transaction);
    if (held?.prepared) {
      const writes = committed ? { ...held.prepared.writes, messages: [...messages] } : undefined;
      const failure = await this.#commit(held, writes, () => {
        const { sql, id } = this.#parts.host;
        sql.run(DELETE, bytes(transaction));
        if (committed) post(sql, bytes(transaction), [id]);
      });
      if (failure) throw failure.cause;
    } else if (messages.length > 0) this.#parts.audience.deliver(messages);
    this.#release(transaction);
  }

  /** Asks the coordinators of transactions that have been prepared for long. Answers whether any is still prepared. */
  async resolveDoubts(): Promise<boolean> {
    const { host } = this.#parts;
    const resolve = async ([transaction, { prepared }]: [string, Held]) => {
      if (!prepared || prepared.since + IN_DOUBT_MS > host.clock.now()) return;
      try {
        const decision = await host.peer(prepared.coordinator).decision(transaction);
        if (decision !== "undecided") await this.finish(transaction, decision === "committed", []);
      } catch (cause) {
        host.report("transaction in doubt", cause);
      }
    };
    await Promise.all([...this.#held].map(resolve));
    return [...this.#held.values()].some((held) => held.prepared);
  }

  async #commit(held: Held, writes: WriteSet | undefined, alongside: () => void) {
    this.#parts.store.apply(writes, alongside);
    const step = this.#parts.commitFailure();
    held.step = step;
    const failure = await step;
    held.step = undefined;
    return failure;
  }

  #renew(transaction: string, held: Held): void {
    held.cancelLease();
    if (!held.prepared) held.cancelLease = this.#parts.host.clock.after(held.leaseMs, () => this.#release(transaction));
  }

  #release(transaction: string): void {
    const held = this.#held.get(transaction);
    if (!held) return;
    this.#held.delete(transaction);
    held.cancelLease();
    this.#parts.locks.release(held.claim);
  }
}

/** What the transaction only read need not be locked again: it had all its locks at once before it prepared. */
function claimOf(writes: WriteSet): Claim {
  const keys = new Set<Bytes>();
  let whole = rearranges(writes);
  forEachRecord(writes, (db, key) => {
    keys.add(key);
    whole ||= db === CATALOG;
  });
  return { keys: [...keys], whole };
}
