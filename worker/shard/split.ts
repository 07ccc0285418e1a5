/** Divides a transaction's write set among the shards that own its parts. */

import type { Bytes } from "../../shared/bytes.ts";
import type { SlotMap } from "../../shared/slots.ts";
import { CATALOG } from "../storage/record.ts";
import { emptyWriteSet, openStep, recordWrites, type WriteSet } from "../storage/write-set.ts";

export function splitWrites({ steps, extents, freed, messages }: WriteSet, slots: SlotMap): Map<number, WriteSet> {
  const shares = new Map<number, WriteSet>();
  const shareOf = (shard: number) => {
    if (!shares.has(shard)) shares.set(shard, emptyWriteSet());
    return shares.get(shard)!;
  };
  const owners = (db: number, key: Bytes) => (db === CATALOG ? slots.shards : [slots.ownerOf(key)]).map(shareOf);

  for (const { records, origins } of steps) {
    for (const [db, ofDb] of records) {
      for (const [key, record] of ofDb) for (const share of owners(db, key)) recordWrites(share, db).set(key, record);
    }
    if (origins) for (const shard of slots.shards) openStep(shareOf(shard)).origins = origins;
  }
  for (const [id, extent] of extents) for (const share of owners(extent.db, extent.key)) share.extents.set(id, extent);
  for (const extent of freed) for (const share of owners(extent.db, extent.key)) share.freed.push(extent);
  for (const message of messages) shareOf(slots.ownerOf(message.home)).messages.push(message);
  return shares;
}
