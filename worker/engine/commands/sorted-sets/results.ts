/** Where the members that a command has chosen go: into its reply, or into another key. */

import type { Bytes } from "../../../../shared/bytes.ts";
import { double, pairs, type Reply } from "../../../../shared/reply.ts";
import type { Database } from "../../database.ts";
import type { KeyEvent } from "../../events.ts";
import { type Scored, SortedSet } from "../../types/sorted-set.ts";

function* elements(members: Iterable<Scored>, withScores: boolean): Generator<Reply> {
  for (const { member, score } of members) {
    yield member;
    if (withScores) yield double(score);
  }
}

/** Member, score, member, score. */
export const collectScored = (db: Database, members: Iterable<Scored>): Reply[] => db.collect(elements(members, true));

export const listMembers = (db: Database, members: Iterable<Scored>, withScores: boolean): Reply =>
  withScores ? pairs(collectScored(db, members)) : db.collect(elements(members, false));

/** Replaces the key by `count` distinct members, or deletes it if there are none. Answers the count. */
export function storeMembers(
  db: Database,
  key: Bytes,
  members: Iterable<Scored>,
  count: number,
  event: KeyEvent,
): number {
  if (count === 0) db.delete(key);
  else {
    db.replace(key, SortedSet).fill(members, count);
    db.notify(event, key);
  }
  return count;
}
