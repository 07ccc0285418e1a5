/** HyperLogLog commands. */

import type { Bytes } from "../../../shared/bytes.ts";
import { OK } from "../../../shared/reply.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { allKeys, firstKey } from "../key-specs.ts";
import { HyperLogLog, Union } from "../types/hyperloglog/hyperloglog.ts";
import { StringValue } from "../types/string.ts";

/** A missing key gives an empty one. */
const load = (db: Database, key: Bytes) => new HyperLogLog(db.find(key, StringValue)?.get());

function store(db: Database, key: Bytes, hyperLogLog: HyperLogLog): void {
  const [value, encoded] = [db.forWrite(key, StringValue), hyperLogLog.encode()];
  if (encoded !== value.get()) value.set(encoded);
  db.notify("pfadd", key);
}

const unite = (db: Database, keys: readonly Bytes[]) => keys.reduce((all, key) => all.add(load(db, key)), new Union());

/** PFADD key [element…] */
const pfadd = command({ arity: -2, flags: ["write", "denyoom", "fast"], keys: firstKey }, (db, args) => {
  const key = args.bytes();
  const hyperLogLog = load(db, key);
  let changed = !db.exists(key);
  while (!args.done) changed = hyperLogLog.add(args.bytes(), db.settings["hll-sparse-max-bytes"]) || changed;
  if (changed) store(db, key, hyperLogLog);
  return changed ? 1 : 0;
});

/** PFCOUNT key… */
const pfcount = command(
  {
    arity: -2,
    flags: ["readonly"],
    keys: allKeys,
    note:
      "Does not save the count in the string's header as Redis does, so that it never costs a write. " +
      "A sparse string with runs past the last register is always corrupt; Redis 7.4 lets some through in a union.",
  },
  (db, args) => (args.remaining === 1 ? load(db, args.bytes()) : unite(db, args.rest())).count(),
);

/** PFMERGE destination [source…] */
const pfmerge = command({ arity: -2, flags: ["write", "denyoom"], keys: allKeys }, (db, args) => {
  const keys = args.rest();
  const [union, merged] = [unite(db, keys), load(db, keys[0]!)];
  merged.absorb(union, db.settings["hll-sparse-max-bytes"]);
  store(db, keys[0]!, merged);
  return OK;
});

export const hyperLogLogCommands: Declarations = { pfadd, pfcount, pfmerge };
