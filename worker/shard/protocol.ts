/** What routers and other shards say to a shard. All of it is plain data. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Counters } from "../../shared/counters.ts";
import type { Books } from "../../shared/ledger.ts";
import type { ErrorReply } from "../../shared/reply.ts";
import type { SlotRange } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { Fullness } from "../engine/attempt.ts";
import type { Awaited, Outcome, Task } from "../engine/task.ts";
import type { KeyRecord, Page } from "../storage/record.ts";
import type { Census, ScanRequest, Stretch } from "../storage/view.ts";
import type { Message, Place, WriteSet } from "../storage/write-set.ts";

/**
 * A call names the epoch of its caller's topology. A shard that is behind asks the directory first. One that is
 * ahead does nothing, and answers with its own.
 */
export interface Outdated {
  readonly topology: Topology;
}

export interface ShardApi {
  /** The batches are of different requests, and run side by side. One that is slow gets a ticket. */
  run(batches: readonly BatchRequest[]): Promise<(BatchResult | Ticket)[]>;
  collect(ticket: string): Promise<BatchResult>;
  /** Answers true when the waiter should run its command again, false when it should call again. Changes no data. */
  wait(waiter: Waiter, epoch: number): Promise<boolean>;
  /** Ends a wait, and gives up a turn. */
  leave(waiter: string): Promise<void>;
  declare(declaration: Declaration, epoch: number): Promise<Outdated | undefined>;
  /** The subscriptions of one kind with their counts: those named, or those that match a pattern. */
  interests(kind: InterestKind, filter: readonly Bytes[] | Bytes): Promise<[Bytes, number][]>;
  status(withKeys: boolean): Promise<ShardStatus>;
  fullness(): Promise<Fullness | undefined>;
  slowLog(): Promise<{ entries: SlowEntry[]; maxLength: number }>;
  hotKeys(): Promise<HotKey[]>;
  /** Begins at cursor 0. */
  survey(cursor: number): Promise<Survey>;
  reset(what: "statistics" | "slow log"): Promise<void>;
}

export interface BatchRequest {
  readonly epoch: number;
  /** They run in order, until their replies would pass the budget. If the first one's would, none runs. */
  readonly tasks: readonly Task[];
  readonly replyBudget: number;
  /** About the size of the tasks. */
  readonly bytes: number;
  /** The client's, for MONITOR and the slow log. */
  readonly address: string;
  /** Whether this is the first call of an HTTP request, which is counted here since the edge stores nothing. */
  readonly opensRequest: boolean;
}

export type BatchResult = Progress & Partial<Outdated>;

export interface Ticket {
  readonly ticket: string;
}

/** The tasks after the last outcome have not run. A blocked outcome is always the last. */
export interface Progress {
  readonly outcomes: Outcome[];
  readonly replyBytes: number;
  /** The shard that the next task must go to. */
  readonly redirect?: number | undefined;
}

export interface Waiter {
  readonly id: string;
  /** When it began to wait, which gives its place in the queue. */
  readonly since: number;
  readonly db: number;
  readonly awaited: readonly Awaited[];
  /** Whether its command takes what it finds, so that waiters must take turns. */
  readonly consumes: boolean;
  /** True at one of the shards that it waits at, so that it is counted once. */
  readonly counted: boolean;
}

/** Named by the message that a subscription of the kind receives. */
export type InterestKind = "message" | "pmessage" | "smessage" | "monitor";

/** How many of a hub's sockets now subscribe to each name. */
export interface Declaration {
  readonly hub: number;
  readonly generation: number;
  readonly counts: readonly (readonly [InterestKind, Bytes, number])[];
}

export interface ShardStatus {
  readonly bytes: number;
  readonly waiting: { readonly clients: number; readonly keys: number; readonly keysOnRemoval: number };
  readonly counters: Counters;
  readonly maxmemory: number;
  readonly policy: string;
  /** By database, if asked for. */
  readonly keyspace: readonly Census[];
}

export interface SlowEntry {
  readonly id: number;
  readonly at: number;
  readonly microseconds: number;
  /** Records, pages and scanned keys read, and pages written. */
  readonly rows: number;
  readonly steps: number;
  readonly argv: readonly Bytes[];
  readonly address: string;
}

export interface HotKey extends Place {
  /** About how many lately: the count is halved every minute. */
  readonly uses: number;
}

export interface BigKey extends Place {
  readonly type: string;
  readonly bytes: number;
}

export interface PrefixUse {
  readonly prefix: Bytes;
  readonly keys: number;
  readonly bytes: number;
}

export interface Survey {
  readonly biggest: readonly BigKey[];
  readonly prefixes: readonly PrefixUse[];
  readonly examined: number;
  readonly next: number | undefined;
}

/** The participant's side of a cross-shard transaction; transaction.ts describes the protocol. */
export interface PeerApi {
  /** Answers `undefined` if the lock was not free in time. */
  lock(request: LockRequest): Promise<Fetched | Outdated | undefined>;
  /** Answers `undefined` if the lock has been lost. */
  fetchNeeds(transaction: string, needs: readonly Need[]): Promise<Fetched | undefined>;
  /** Confirms that the lock has held. With writes, also stores them and keeps the lock until `finish`. */
  prepare(transaction: string, coordinator: number, writes: WriteSet | undefined): Promise<Vote>;
  /** Commits in one step, for the only shard that is written. */
  commit(transaction: string, writes: WriteSet): Promise<Vote>;
  /** Commits or drops what was prepared, delivers `messages`, and unlocks. Safe to repeat. */
  finish(transaction: string, committed: boolean, messages: readonly Message[]): Promise<void>;
  /** Asked of the coordinator, from a participant's alarm. */
  decision(transaction: string): Promise<"committed" | "aborted" | "undecided">;
}

export type Vote = "yes" | "lock-lost" | ErrorReply;

/** Locks are exclusive and by name, whatever the database. `whole` stands for every name. */
export interface Claim {
  readonly keys: readonly Bytes[];
  readonly whole: boolean;
}

export interface LockRequest {
  readonly epoch: number;
  readonly transaction: string;
  readonly claim: Claim;
  /** An unprepared lock is dropped when its coordinator has been silent for this long. */
  readonly leaseMs: number;
  readonly needs: readonly Need[];
}

export type Need =
  | ({ readonly kind: "record" } & Place)
  /** The first page is needed; the others are sent as far as there is room. */
  | ({ readonly kind: "pages"; readonly extent: Bytes; readonly numbers: readonly number[] } & Place)
  /** The stretch, and up to `ahead` that follow it. */
  | { readonly kind: "scan"; readonly request: ScanRequest; readonly ahead: number }
  | { readonly kind: "count"; readonly db: number }
  | { readonly kind: "receivers"; readonly of: Message["kind"]; readonly channel: Bytes };

export type Answer = KeyRecord | null | Page[] | Stretch[] | Census | number;

export interface Fetched {
  readonly now: number;
  readonly fullness: Fullness | undefined;
  /** One for each need, in order; fewer if they passed the limit on what may cross shards. */
  readonly answers: readonly Answer[];
  readonly bytes: number;
}

/** What the directory asks while it moves slots; directory/mover.ts describes the protocol. A refusal is thrown. */
export interface MoveApi {
  /** The last slot up to which the range holds about that many keys. */
  measure(range: SlotRange, keys: number): Promise<number>;
  /** Deletes a slice of what is stored for these slots, which are not the shard's. Answers whether none is left. */
  clear(step: MoveStep): Promise<boolean>;
  exportSlots(step: MoveStep, isFirst: boolean): Promise<Cargo>;
  importSlots(step: number, cargo: Cargo): Promise<void>;
  adopt(topology: Topology): Promise<void>;
}

export interface MoveStep {
  readonly id: number;
  readonly topology: Topology;
  readonly first: number;
  readonly last: number;
  /** Whether the destination has no slots yet, and so lacks what every shard holds. */
  readonly joins: boolean;
}

export interface Cargo {
  readonly writes: WriteSet;
  /** The subscriptions that follow the slots. They come with the last cargo, and mark it. */
  readonly interests: readonly Declaration[] | undefined;
}

/** What the directory asks while it restores; directory/restorer.ts describes the protocol. All are safe to repeat. */
export interface RestoreApi {
  /** Answers `undefined` if the shard has never stored anything, as does `inspect`. */
  halt(turn: number, times: readonly number[]): Promise<Halted | { refusal: string } | undefined>;
  /** Takes effect with the restart that the next order brings. */
  rewind(turn: number, bookmark: string): Promise<void>;
  inspect(turn: number): Promise<Stored | undefined>;
  resume(turn: number, rebase: Rebase | undefined): Promise<void>;
}

export interface Halted {
  /** When it first stored anything. */
  readonly born: number;
  /** A bookmark for each time; `null` for one before it was born. */
  readonly past: readonly (string | null)[];
  readonly present: string;
  readonly stored: Stored;
}

export interface Stored extends Books {
  /** Of the topology that it has, with its own ranges in that. */
  readonly epoch: number;
  readonly ranges: readonly SlotRange[];
}

export interface Rebase {
  readonly topology: Topology;
  readonly born: number;
  /** Whether it had no data at the time, and so was not rewound. */
  readonly empties: boolean;
}

const METHODS: Record<keyof (ShardApi & PeerApi & MoveApi), true> = {
  ...{ run: true, collect: true, wait: true, leave: true, declare: true, interests: true, status: true },
  ...{ fullness: true, slowLog: true, hotKeys: true, survey: true, reset: true },
  ...{ lock: true, fetchNeeds: true, prepare: true, commit: true, finish: true, decision: true },
  ...{ measure: true, clear: true, exportSlots: true, importSlots: true, adopt: true },
};

export const SHARD_METHODS = Object.keys(METHODS) as (keyof typeof METHODS)[];

/** Keyspace events are published by whichever shard has the key. */
export const isKeyspaceChannel = (name: Bytes): boolean =>
  name.startsWith("__keyspace@") || name.startsWith("__keyevent@");

/** Whether every shard must know of the subscription, rather than the one that owns its name's slot. */
export const isEverywhere = (kind: InterestKind, name: Bytes): boolean =>
  kind === "pmessage" || kind === "monitor" || (kind === "message" && isKeyspaceChannel(name));
