/** Commands on a database as a whole. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { DB_COUNT } from "../../../shared/limits.ts";
import { ELEMENT_OVERHEAD, OK } from "../../../shared/reply.ts";
import { slotOf } from "../../../shared/slots.ts";
import { END_POSITION, POSITIONS_PER_SLOT, slotAt } from "../../storage/position.ts";
import type { ScanEntry } from "../../storage/view.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { dbOutOfRange } from "../errors/general.ts";
import { invalidFirstDb, invalidSecondDb } from "../errors/keys.ts";
import { formatInt } from "../numbers.ts";
import { mayUseKey } from "../permissions.ts";
import { cursorOf, readCursor, readScanOptions } from "../scan-options.ts";
import { typeNameOf } from "../types/value.ts";

/** Whether a scanned key is alive, and the caller may read it. */
export const isVisible = (db: Database, { key, expiresAt }: ScanEntry): boolean =>
  !db.hasExpired(expiresAt) && (!db.attempt.grant || mayUseKey(db.attempt.grant, key, true, false));

/** Examines about `count` keys from a position on, and answers those that match and are visible. */
function walk(db: Database, from: number, count: number, pattern?: Bytes): { found: ScanEntry[]; next: number } {
  const found: ScanEntry[] = [];
  let next = from;
  for (let limit = count; limit > 0 && next < END_POSITION; ) {
    const stretch = db.draft.scan({ db: db.index, from: next, until: END_POSITION, limit, pattern });
    for (const entry of stretch.entries) {
      if (!isVisible(db, entry)) continue;
      db.reserveReply(entry.key.length + ELEMENT_OVERHEAD);
      found.push(entry);
    }
    limit -= stretch.examined;
    next = stretch.next;
  }
  return { found, next };
}

/** SCAN cursor [MATCH pattern] [COUNT count] [TYPE type] [WITHTYPE] */
const scan = command(
  {
    arity: -2,
    flags: ["readonly"],
    roams: true,
    slot: (argv) => slotAt(Math.min(cursorOf(argv[1]!) ?? 0, END_POSITION - 1)),
    note: "Also takes Upstash's `WITHTYPE`.",
  },
  (db, args) => {
    const [cursor, { pattern, count, type, withType }] = [readCursor(args), readScanOptions(args)];
    const { found, next } = walk(db, cursor, count, pattern);
    const chosen = found.filter((entry) => type === undefined || typeNameOf(entry.type).toLowerCase() === type);
    const elements = chosen.flatMap(({ key, type }) => (withType ? [key, bytes(typeNameOf(type))] : key));
    return [formatInt(next < END_POSITION ? next : 0), elements];
  },
);

/** KEYS pattern */
const keys = command({ arity: 2, flags: ["readonly", "dangerous"], roams: true }, (db, args) =>
  walk(db, 0, Infinity, args.bytes()).found.map(({ key }) => key),
);

const RANDOM_SAMPLE = 16;

/** One of the live keys that follow a position, going round at the end. */
function keyNear(db: Database, position: number): Bytes | undefined {
  for (const start of [position, 0]) {
    for (let from = start; from < END_POSITION; ) {
      const { found, next } = walk(db, from, RANDOM_SAMPLE);
      if (found.length > 0) return found[Math.floor(db.random() * found.length)]!.key;
      from = next;
    }
  }
  return undefined;
}

/** RANDOMKEY. The second draw is within the slot that the first one found, which may be the only one in use. */
const randomkey = command({ arity: 1, flags: ["readonly"], roams: true }, (db) => {
  const first = keyNear(db, Math.floor(db.random() * END_POSITION));
  if (first === undefined) return null;
  return db.random() < 0.5 ? first : keyNear(db, Math.floor((slotOf(first) + db.random()) * POSITIONS_PER_SLOT))!;
});

/** DBSIZE */
const dbsize = command({ arity: 1, flags: ["readonly", "fast"], roams: true }, (db) => db.draft.count(db.index).keys);

const rearrange = (db: Database, originOf: (index: number) => number | null) =>
  db.draft.rearrange(Array.from({ length: DB_COUNT }, (_, index) => originOf(index)));

/** FLUSHDB [ASYNC | SYNC], and FLUSHALL. Either way the keys are gone at once, and their rows are reclaimed later. */
const flush = (all: boolean) =>
  command({ arity: -1, flags: ["write", "dangerous"], roams: true }, (db, args) => {
    if (!args.accept("ASYNC")) args.accept("SYNC");
    args.end();
    rearrange(db, (index) => (all || index === db.index ? null : index));
    return OK;
  });

/** SWAPDB index1 index2 */
const swapdb = command({ arity: 3, flags: ["write", "fast", "dangerous"], roams: true }, (db, args) => {
  const [a, b] = [args.int32(invalidFirstDb), args.int32(invalidSecondDb)];
  if (Math.min(a, b) < 0 || Math.max(a, b) >= DB_COUNT) throw dbOutOfRange();
  rearrange(db, (index) => (index === a ? b : index === b ? a : index));
  return OK;
});

export const keyspaceCommands: Declarations = {
  scan,
  keys,
  randomkey,
  dbsize,
  flushdb: flush(false),
  flushall: flush(true),
  swapdb,
};
