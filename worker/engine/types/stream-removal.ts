/** Removing entries from a stream, one by one or from its front, with regard to the groups that refer to them. */

import type { Stream } from "./stream.ts";
import { MAX_ID, type StreamId } from "./stream-id.ts";

/** An entry that groups refer to stays pending there (KEEPREF), stops being pending (DELREF), or is spared (ACKED). */
export type RefPolicy = "KEEPREF" | "DELREF" | "ACKED";

export interface Trim {
  readonly threshold: { readonly maxLength: number } | { readonly minId: StreamId };
  readonly policy: RefPolicy;
  /** Present to remove only whole nodes of this many entries, and at most `limit` entries. */
  readonly approximate?: { readonly nodeEntries: number; readonly limit: number };
}

/** Does what the policy asks before an entry is deleted, and answers whether it may be. */
export function release({ groups }: Stream, id: StreamId, policy: RefPolicy): boolean {
  if (policy === "KEEPREF") return true;
  for (const group of groups) {
    if (policy === "DELREF") group.acknowledge(id);
    else if (id > group.progress.lastDelivered || group.findPending(id)) return false;
  }
  return true;
}

/** Answers how many entries it removed. */
export function trim(stream: Stream, { threshold, policy, approximate }: Trim): number {
  const { entries, length } = stream;
  const candidates = "minId" in threshold ? entries.countBelow(threshold.minId) : length;
  const excess = "minId" in threshold ? candidates : Math.max(length - threshold.maxLength, 0);
  const count = approximate
    ? inWholeNodes(stream, Math.min(excess, approximate.limit), approximate.nodeEntries)
    : excess;
  if (count === 0) return 0;
  if (policy === "ACKED") return trimAcknowledged(stream, candidates, count);
  if (policy === "DELREF") forgetThrough(stream, entries.idAt(count - 1)!);
  entries.removeFirst(count);
  return count;
}

/**
 * Rounds down to where a node of Redis's would end. Nodes are not stored: counting from the first entry ever added
 * puts their ends at the same places, as long as entries were small and have left from the front only.
 */
function inWholeNodes({ entriesAdded, length }: Stream, count: number, nodeEntries: number): number {
  if (count === length) return count;
  const goneFromFirstNode = Number(BigInt.asUintN(64, BigInt(entriesAdded) - BigInt(length)) % BigInt(nodeEntries));
  return Math.max(count - ((count + goneFromFirstNode) % nodeEntries), 0);
}

/** Pending entries whose entry had gone before are left for their consumers to find. */
function forgetThrough({ entries, groups, firstId }: Stream, last: StreamId): void {
  for (const group of groups) {
    for (const { id } of group.pending(firstId)) {
      if (id > last) break;
      if (entries.has(id)) group.acknowledge(id);
    }
  }
}

/** Removes up to `count` of the first `candidates`, and passes over those that some group still needs. */
function trimAcknowledged(stream: Stream, candidates: number, count: number): number {
  const { entries } = stream;
  let [readByAll, firstPending] = [MAX_ID, MAX_ID];
  for (const group of stream.groups) {
    const [pending] = group.pending(stream.firstId);
    if (pending && pending.id < firstPending) firstPending = pending.id;
    if (group.progress.lastDelivered < readByAll) readByAll = group.progress.lastDelivered;
  }
  const end = Math.min(candidates, entries.countThrough(readByAll));

  // Those before the first pending entry go unread.
  let removed = Math.min(count, end, entries.countBelow(firstPending));
  entries.removeFirst(removed);
  for (let spared = 0; removed < count && removed + spared < end; ) {
    const id = entries.idAt(spared)!;
    if (release(stream, id, "ACKED") && entries.delete(id)) removed++;
    else spared++;
  }
  return removed;
}
