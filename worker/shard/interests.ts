/** Which hubs subscribe to what, and for how many sockets. Stored, so that it outlives the shard's eviction. */

import { type Bytes, EMPTY } from "../../shared/bytes.ts";
import { matchesGlob } from "../../shared/glob.ts";
import { PatternIndex } from "../../shared/pattern-index.ts";
import { type SlotRange, slotOf } from "../../shared/slots.ts";
import type { Delivery } from "../hub/protocol.ts";
import { readFact, writeFact } from "../storage/migrations.ts";
import type { Sql } from "../storage/sql.ts";
import { type Declaration, type InterestKind, isEverywhere } from "./protocol.ts";

export const INTEREST_SCHEMA = `
  CREATE TABLE interests (
    kind INTEGER NOT NULL, name BLOB NOT NULL, hub INTEGER NOT NULL, sockets INTEGER NOT NULL,
    PRIMARY KEY (kind, name, hub)
  ) WITHOUT ROWID`;

const WRITE = "REPLACE INTO interests VALUES (?, ?, ?, ?)";
const DELETE = "DELETE FROM interests WHERE kind = ? AND name = ? AND hub = ?";
const DELETE_HUB = "DELETE FROM interests WHERE hub = ?";
const OF_NAME = "SELECT hub, sockets FROM interests WHERE kind = ? AND name = ?";
const OF_KIND = "SELECT name, hub, sockets FROM interests WHERE kind = ?";
const HUBS = "SELECT DISTINCT hub FROM interests";

const KIND_CODES: Readonly<Record<InterestKind, number>> = { message: 0, pmessage: 1, smessage: 2, monitor: 3 };

type Slots = Pick<SlotRange, "first" | "last">;

/** Subscriptions by hub. */
type Counts = Map<number, number>;

export class Interests {
  readonly #sql: Sql;
  /** Channels are looked up in the table. Patterns must be searched, so they are loaded at the first publish. */
  #patterns: PatternIndex<Counts> | undefined;

  #isMonitored: boolean | undefined;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  get isMonitored(): boolean {
    this.#isMonitored ??= this.reachedBy("monitor", EMPTY).size > 0;
    return this.#isMonitored;
  }

  declare({ hub, generation, counts }: Declaration): void {
    if (!this.meet(hub, generation)) return;
    for (const [kind, name, sockets] of counts) {
      if (sockets > 0) this.#sql.run(WRITE, KIND_CODES[kind], name, hub, sockets);
      else this.#sql.run(DELETE, KIND_CODES[kind], name, hub);
      if (kind === "monitor") this.#isMonitored = undefined;
      if (kind === "pmessage" && this.#patterns) setCount(this.#patterns, name, hub, sockets);
    }
  }

  /** A new generation of a hub has none of the old one's sockets. Answers false for a generation that is past. */
  meet(hub: number, generation: number): boolean {
    const known = readFact<number>(this.#sql, `hub ${hub}`) ?? -1;
    if (generation > known) {
      writeFact(this.#sql, `hub ${hub}`, generation);
      this.#sql.run(DELETE_HUB, hub);
      this.#patterns = this.#isMonitored = undefined;
    }
    return generation >= known;
  }

  /** The subscriptions that a message on the channel reaches. */
  reachedBy(kind: Delivery["kind"], channel: Bytes): Counts {
    const counts: Counts = new Map(this.#sql.rows<[number, number]>(OF_NAME, KIND_CODES[kind], channel));
    if (kind !== "message") return counts;
    this.#patterns ??= this.#loadPatterns();
    for (const [, ofPattern] of this.#patterns.matching(channel)) {
      for (const [hub, sockets] of ofPattern) counts.set(hub, (counts.get(hub) ?? 0) + sockets);
    }
    return counts;
  }

  hubs(): number[] {
    return this.#sql.rows<[number]>(HUBS).map(([hub]) => hub);
  }

  list(kind: InterestKind, filter: readonly Bytes[] | Bytes): [Bytes, number][] {
    if (typeof filter !== "string") {
      const sockets = (name: Bytes) =>
        this.#sql.rows<[number, number]>(OF_NAME, KIND_CODES[kind], name).map((row) => row[1]);
      return filter.map((name) => [name, sockets(name).reduce((sum, count) => sum + count, 0)]);
    }
    const totals = new Map<Bytes, number>();
    for (const [name, , sockets] of this.#ofKind(kind)) {
      if (matchesGlob(filter, name)) totals.set(name, (totals.get(name) ?? 0) + sockets);
    }
    return [...totals];
  }

  /** The subscriptions that follow these slots, and for a shard that `joins` also those that every shard has. */
  pack(slots: Slots, joins: boolean): Declaration[] {
    return [...Map.groupBy(this.#concerning(slots, joins), ({ hub }) => hub)].map(([hub, rows]) => ({
      hub,
      generation: readFact<number>(this.#sql, `hub ${hub}`)!,
      counts: rows.map(({ kind, name, sockets }) => [kind, name, sockets]),
    }));
  }

  unpack(declarations: readonly Declaration[]): void {
    for (const declaration of declarations) this.declare(declaration);
  }

  drop(slots: Slots, leaves: boolean): void {
    for (const { kind, name, hub } of this.#concerning(slots, leaves))
      this.#sql.run(DELETE, KIND_CODES[kind], name, hub);
    this.#patterns = this.#isMonitored = undefined;
  }

  #concerning({ first, last }: Slots, withShared: boolean) {
    return (Object.keys(KIND_CODES) as InterestKind[])
      .flatMap((kind) => this.#ofKind(kind).map(([name, hub, sockets]) => ({ kind, name, hub, sockets })))
      .filter(({ kind, name }) =>
        isEverywhere(kind, name) ? withShared : slotOf(name) >= first && slotOf(name) <= last,
      );
  }

  #ofKind(kind: InterestKind) {
    return this.#sql.rows<[name: Bytes, hub: number, sockets: number]>(OF_KIND, KIND_CODES[kind]);
  }

  #loadPatterns(): PatternIndex<Counts> {
    const patterns = new PatternIndex<Counts>();
    for (const [name, hub, sockets] of this.#ofKind("pmessage")) setCount(patterns, name, hub, sockets);
    return patterns;
  }
}

function setCount(patterns: PatternIndex<Counts>, pattern: Bytes, hub: number, sockets: number): void {
  const counts = patterns.get(pattern) ?? new Map<number, number>();
  if (sockets > 0) counts.set(hub, sockets);
  else counts.delete(hub);
  if (counts.size > 0) patterns.set(pattern, counts);
  else patterns.delete(pattern);
}
