/** A shard's side of moving slots, as source or as destination. directory/mover.ts describes the protocol. */

import type { SlotRange } from "../../shared/slots.ts";
import { deleteFact, readFact, writeFact } from "../storage/migrations.ts";
import { END_POSITION, slotAt, spanOf } from "../storage/position.ts";
import { CATALOG } from "../storage/record.ts";
import type { WriteSet } from "../storage/write-set.ts";
import { IN_DOUBT_MS } from "./alarm.ts";
import { Exporter } from "./exporter.ts";
import type { Parts } from "./parts.ts";
import type { Cargo, Claim, MoveStep } from "./protocol.ts";

const EVERYTHING: Claim = { keys: [], whole: true };
const CLEARED_PER_CALL = 1000;
/** After the first pass, so many batches may try to catch up before the shard is frozen regardless. */
const CATCH_UP_BATCHES = 8;
/** The timer also keeps the object awake, and with it the marks. */
const EXPORT_LEASE_MS = 30_000;

interface Export {
  readonly step: number;
  readonly exporter: Exporter;
  catchUps: number;
  cancelLease(): void;
}

export class Moves {
  readonly #parts: Parts;
  #export: Export | undefined;
  /** The step whose cargo is being taken in. In memory, so that a restart fails the step. */
  #importing: number | undefined;
  #frozen: { readonly step: number; lastCall: number } | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
    const step = readFact<number>(parts.host.sql, "frozen");
    if (step === undefined) return;
    parts.locks.acquire(EVERYTHING);
    this.#frozen = { step, lastCall: -Infinity };
    parts.alarm.atOnce();
  }

  /** The latest step that this shard has heard of. Calls of earlier ones, however late they come, are refused. */
  get fence(): number {
    return readFact<number>(this.#parts.host.sql, "fence") ?? 0;
  }

  get isFrozen(): boolean {
    return this.#frozen !== undefined;
  }

  afterCommit(writes: WriteSet): void {
    this.#export?.exporter.mark(writes);
  }

  /** A new topology, or a new step, means that the step before it has been decided one way or the other. */
  end(): void {
    this.#export?.cancelLease();
    this.#export = this.#importing = undefined;
    if (!this.#frozen) return;
    this.#frozen = undefined;
    deleteFact(this.#parts.host.sql, "frozen");
    this.#parts.locks.release(EVERYTHING);
  }

  /** The last slot up to which the range holds about `keys` keys in any one database. */
  measure(range: SlotRange, keys: number): number {
    const { disk } = this.#parts.store;
    const ends = Array.from({ length: CATALOG }, (_, db) => disk.records.positionAfter(db, spanOf(range), keys));
    return Math.max(slotAt(Math.min(...ends)) - 1, range.first);
  }

  /** Deletes a slice of what is stored for slots that are not this shard's. Answers whether none is left. */
  clear(step: MoveStep): boolean {
    this.#admit(step);
    const { store, interests, slots, host, alarm } = this.#parts;
    if (slots.ranges.some(({ shard, first, last }) => shard === host.id && first <= step.last && last >= step.first)) {
      throw new Error("these slots are this shard's own");
    }
    const isOutside = !this.#parts.isMember;
    const spanIn = (db: number) => (db < CATALOG ? spanOf(step) : { from: 0, until: isOutside ? END_POSITION : 0 });
    const isClear = store.disk.purge(spanIn, CLEARED_PER_CALL);
    if (store.disk.hasGarbage) alarm.after(host.clock.now());
    if (!isClear) return false;
    interests.drop(step, isOutside);
    this.#importing = step.id;
    return true;
  }

  /** Once the destination has nearly caught up, the shard is frozen, and stays so until the step is decided. */
  async export(step: MoveStep, isFirst: boolean): Promise<Cargo> {
    const { host, interests } = this.#parts;
    this.#admit(step);
    if (isFirst)
      this.#export = { step: step.id, exporter: new Exporter(this.#parts, step), catchUps: 0, cancelLease() {} };
    const current = this.#current(step);
    current.cancelLease();
    current.cancelLease = host.clock.after(EXPORT_LEASE_MS, () => {
      if (this.#export === current) this.#export = undefined;
    });

    const { exporter } = current;
    if (!this.#frozen && exporter.hasSwept && (exporter.isLevel || current.catchUps++ >= CATCH_UP_BATCHES))
      await this.#freeze(step);
    const writes = exporter.nextBatch();
    if (!this.#frozen) return { writes, interests: undefined };
    this.#frozen.lastCall = host.clock.now();
    return { writes, interests: exporter.isLevel ? interests.pack(step, step.joins) : undefined };
  }

  import(step: number, { writes, interests }: Cargo): void {
    const { store, alarm, host } = this.#parts;
    if (this.#importing !== step) throw new StepAbandoned();
    if (store.disk.commit(writes, () => interests && this.#parts.interests.unpack(interests)))
      alarm.after(host.clock.now());
  }

  /** For the alarm. If the mover has gone quiet, calls the step off. Answers whether the shard is still frozen. */
  async resolveDoubt(): Promise<boolean> {
    const { host } = this.#parts;
    const frozen = this.#frozen;
    if (frozen && frozen.lastCall + IN_DOUBT_MS <= host.clock.now()) {
      try {
        this.#parts.adopt(await host.directory().abandonStep(frozen.step));
        if (this.#frozen === frozen) this.end();
      } catch (cause) {
        host.report("move in doubt", cause);
      }
    }
    return this.#frozen !== undefined;
  }

  /** Waits for transactions to end, prepared ones too, so that none has to follow the slots. */
  async #freeze(step: MoveStep): Promise<void> {
    const { locks, host, alarm } = this.#parts;
    if (!(await locks.acquire(EVERYTHING))) throw new StepAbandoned();
    try {
      await this.#parts.commitFailure();
      this.#current(step);
      writeFact(host.sql, "frozen", step.id);
    } catch (cause) {
      locks.release(EVERYTHING);
      throw cause;
    }
    this.#frozen = { step: step.id, lastCall: host.clock.now() };
    alarm.after(host.clock.now() + IN_DOUBT_MS);
  }

  #current(step: MoveStep): Export {
    if (this.#export?.step !== step.id || this.#export.exporter.spoiled) throw new StepAbandoned();
    return this.#export;
  }

  #admit({ id, topology }: MoveStep): void {
    const { fence } = this;
    this.#parts.adopt(topology);
    if (id < fence || topology.epoch < this.#parts.topology.epoch) throw new StepAbandoned();
    if (id === fence) return;
    writeFact(this.#parts.host.sql, "fence", id);
    this.end();
  }
}

class StepAbandoned extends Error {
  constructor() {
    super("the step has been abandoned");
  }
}
