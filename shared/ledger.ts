/**
 * Tells whether shards, each seen at a moment of its own, agree on which two-phase commits have happened.
 *
 * Each participant in a commit has an *entry*, a hash of the transaction and the shard. The coordinator posts it to
 * its ledger with the decision, and the participant to its own with the writes. A ledger is the XOR of its entries, so
 * the two cancel, and the *balance* of all ledgers stays the same unless a commit is there on one side only.
 */

import type { Bytes } from "./bytes.ts";

/** 64 bits, in hexadecimal. */
export type Ledger = string;

export const EMPTY_LEDGER: Ledger = "0";

/** What one shard's storage says of commits. */
export interface Books {
  readonly shard: number;
  readonly ledger: Ledger;
  readonly prepared: readonly Bytes[];
  readonly decided: readonly Bytes[];
}

const [FNV_OFFSET, FNV_PRIME] = [0xcbf29ce484222325n, 0x100000001b3n];

export function entryOf(transaction: Bytes, shard: number): Ledger {
  let hash = FNV_OFFSET;
  for (const character of String.fromCharCode(shard) + transaction)
    hash = BigInt.asUintN(64, (hash ^ BigInt(character.charCodeAt(0))) * FNV_PRIME);
  return hash.toString(16);
}

export const sumOf = (ledgers: readonly Ledger[]): Ledger =>
  ledgers.reduce((sum, ledger) => sum ^ BigInt(`0x${ledger}`), 0n).toString(16);

/** As it will be once the shards have recovered: what is prepared and decided is applied, and the rest is dropped. */
export function balanceOf(books: readonly Books[]): Ledger {
  const decided = new Set(books.flatMap(({ decided }) => decided));
  return sumOf(
    books.flatMap(({ shard, ledger, prepared }) => [
      ledger,
      ...prepared.filter((transaction) => decided.has(transaction)).map((transaction) => entryOf(transaction, shard)),
    ]),
  );
}
