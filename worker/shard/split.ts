/** Divides a transaction's write set among the shards that own its parts. */

import type { Bytes } from "../../shared/bytes.ts";
import type { SlotMap } from "../../shared/slots.ts";
import { CATALOG, PAGE_FRAMING, recordCallBytes } from "../storage/record.ts";
import { emptyWriteSet, forEachRecord, openStep, recordWrites, type WriteSet } from "../storage/write-set.ts";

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

/** What a call spends on the field names of an extent or a message. */
const ENTRY_FRAMING = 64;

/** At most the size of a share in a call, which for small records is several times what is stored. */
export function callBytes(share: WriteSet): number {
  let size = 0;
  forEachRecord(share, (_db, key, record) => {
    size += key.length + 8 + (record ? recordCallBytes(record) : 0);
  });
  for (const { key, pages } of share.extents.values()) {
    size += key.length + ENTRY_FRAMING;
    for (const page of pages.values()) size += (page?.bytes ?? 0) + PAGE_FRAMING;
  }
  for (const { key } of share.freed) size += key.length + ENTRY_FRAMING;
  for (const { channel, payload, home } of share.messages)
    size += channel.length + payload.length + home.length + ENTRY_FRAMING;
  return size;
}
