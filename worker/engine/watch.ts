/**
 * The versions that WATCH compares.
 *
 * A key that exists has one in its record. A missing key gets a placeholder in a hidden database, which the shard
 * removes at the key's next write. So a watch needs no memory in any object, and outlives their eviction.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { MISSING_KEY_WATCH_MS } from "../../shared/limits.ts";
import { absencesOf } from "../storage/record.ts";
import type { Database } from "./database.ts";
import type { Watch } from "./task.ts";
import { TYPE_CODES } from "./types/value.ts";

export function watchKey(db: Database, key: Bytes): number {
  const record = db.record(key);
  if (record) return record.version;
  const absences = db.other(absencesOf(db.index));
  const placeholder = absences.record(key);
  if (placeholder && placeholder.expiresAt >= db.now + MISSING_KEY_WATCH_MS) return placeholder.version;
  const version = placeholder?.version ?? db.attempt.world.mint.version();
  const expiresAt = db.now + 2 * MISSING_KEY_WATCH_MS;
  const contents = { usedAt: 0, frequency: 0, items: [], roots: [], extent: undefined };
  db.draft.setRecord(absences.index, key, { type: TYPE_CODES.none, version, expiresAt, sweepAt: 0, ...contents });
  return version;
}

export function isUnchanged(anyDb: Database, { db, key, version }: Watch): boolean {
  return (anyDb.other(db).record(key) ?? anyDb.other(absencesOf(db)).record(key))?.version === version;
}
