/**
 * A value as a sequence of small parts, whatever its encoding. Everything that reads or writes RDB goes through these,
 * so that a value of any size can be carried in constant memory, and cut between any two parts.
 *
 * The codec is ours because it must run synchronously in the engine, also write, and never hold a whole value.
 */

import type { Bytes } from "../bytes.ts";

export type Part =
  | { readonly kind: "string" | "list" | "set" | "json"; readonly value: Bytes }
  | { readonly kind: "zset"; readonly value: Bytes; readonly score: number }
  | FieldPart
  | StreamPart
  /** A chunk, as BF.SCANDUMP gives them. */
  | { readonly kind: "bloom"; readonly value: Bytes }
  /** The value is well formed, but Reddo cannot hold it. Its other parts mean nothing. */
  | { readonly kind: "unsupported"; readonly reason: string };

export interface FieldPart {
  readonly kind: "hash";
  readonly name: Bytes;
  readonly value: Bytes;
  /** Unix milliseconds, or 0 for never. Either all the fields of a hash have this, or none. */
  readonly expiresAt?: number;
}

export interface EntryId {
  readonly time: bigint;
  readonly sequence: bigint;
}

/**
 * A stream is its entries in order, then its counters, then its groups. A group is followed by its consumers, and each
 * of those by the entries that are pending with it.
 */
export type StreamPart =
  | { readonly kind: "entry"; readonly id: EntryId; readonly fields: readonly Bytes[] }
  | CountersPart
  | GroupPart
  | ConsumerPart
  | { readonly kind: "pending"; readonly id: EntryId; readonly deliveredAt: number; readonly deliveries: bigint };

export interface CountersPart {
  readonly kind: "counters";
  readonly lastId: EntryId;
  readonly maxDeletedId: EntryId;
  readonly entriesAdded: bigint;
}

export interface GroupPart {
  readonly kind: "group";
  readonly name: Bytes;
  readonly lastDelivered: EntryId;
  /** -1 if it is not known. */
  readonly entriesRead: bigint;
}

export interface ConsumerPart {
  readonly kind: "consumer";
  readonly name: Bytes;
  readonly seenAt: number;
  /** -1 for never. */
  readonly activeAt: number;
}

export const ZERO_ID: EntryId = { time: 0n, sequence: 0n };

export const compareIds = (a: EntryId, b: EntryId): number => Number(a.time - b.time || a.sequence - b.sequence);

/** The user's bytes in a part. */
export function stringsOf(part: Part): readonly Bytes[] {
  if (part.kind === "entry") return part.fields;
  if (part.kind === "hash") return [part.name, part.value];
  return "value" in part ? [part.value] : "name" in part ? [part.name] : [];
}

const FRAMING_BYTES: Partial<Record<Part["kind"], number>> = {
  zset: 8,
  entry: 12,
  pending: 41,
  group: 16,
  consumer: 16,
};

/** About what a part takes in a payload. */
export const sizeOf = (part: Part): number =>
  stringsOf(part).reduce((size, { length }) => size + length + 2, FRAMING_BYTES[part.kind] ?? 0);
