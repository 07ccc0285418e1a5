/** Commands on keys of any type. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { OK, status } from "../../../shared/reply.ts";
import { weightOf } from "../../storage/record.ts";
import { command, type Declarations } from "../command.ts";
import type { Database } from "../database.ts";
import { noSuchKey, syntaxError } from "../errors/general.ts";
import { sameObject } from "../errors/keys.ts";
import { allKeys, firstKey, keyRange, twoKeys } from "../key-specs.ts";
import { typeOfCode } from "../types/index.ts";
import type { Value } from "../types/value.ts";

const countWhere = (keys: Bytes[], test: (key: Bytes) => boolean) => keys.filter(test).length;

/** DEL key…, and UNLINK. Both return at once: a large value's pages are reclaimed later. */
const del = command({ arity: -2, flags: ["write"], keys: allKeys }, (db, args) =>
  countWhere(args.rest(), (key) => db.delete(key)),
);

/** TOUCH key… */
const touch = command({ arity: -2, flags: ["readonly", "fast"], keys: allKeys }, (db, args) =>
  countWhere(args.rest(), (key) => db.findAny(key) !== undefined),
);

/** EXISTS key… */
const exists = command({ arity: -2, flags: ["readonly", "fast"], keys: allKeys }, (db, args) =>
  countWhere(args.rest(), (key) => db.exists(key)),
);

/** TYPE key */
const type = command({ arity: 2, flags: ["readonly", "fast"], keys: firstKey }, (db, args) =>
  status(db.typeOf(args.bytes())),
);

const emptyLike = (source: Value, db: Database, key: Bytes) => db.replace(key, typeOfCode(source.body.type)).body;

/** RENAME key newkey, and RENAMENX */
const rename = (onlyIfFree: boolean) =>
  command({ arity: 3, flags: onlyIfFree ? ["write", "fast"] : ["write"], keys: twoKeys }, (db, args) => {
    const [from, to] = [args.bytes(), args.bytes()];
    const source = db.findAny(from);
    if (!source) throw noSuchKey();
    if (onlyIfFree && db.exists(to)) return 0;
    if (from === to) return OK;
    emptyLike(source, db, to).moveFrom(source.body);
    db.remove(from, "rename_from");
    db.notify("rename_to", to);
    return onlyIfFree ? 1 : OK;
  });

/** MOVE key db */
const move = command({ arity: 3, flags: ["write", "fast"], keys: firstKey }, (db, args) => {
  const [key, target] = [args.bytes(), db.other(args.db())];
  if (target === db) throw sameObject();
  const source = db.findAny(key);
  if (!source || target.exists(key)) return 0;
  emptyLike(source, target, key).moveFrom(source.body);
  db.remove(key, "move_from");
  target.notify("move_to", key);
  return 1;
});

/** COPY source destination [DB db] [REPLACE] */
const copy = command({ arity: -3, flags: ["write", "denyoom"], keys: twoKeys }, (db, args) => {
  const [from, to] = [args.bytes(), args.bytes()];
  let target = db;
  let replaces = false;
  while (!args.done) {
    if (args.accept("REPLACE")) replaces = true;
    else if (args.accept("DB")) target = db.other(args.db());
    else throw syntaxError();
  }
  if (target === db && from === to) throw sameObject();
  const source = db.findAny(from);
  if (!source || (!replaces && target.exists(to))) return 0;
  emptyLike(source, target, to).copyFrom(source.body);
  target.notify("copy_to", to);
  return 1;
});

const objectKey = { arity: 3, flags: ["readonly"], keys: keyRange(2, 2) } as const;

/** OBJECT ENCODING key */
const encoding = command({ ...objectKey, note: "A string's encoding follows from its contents alone." }, (db, args) => {
  const value = db.inspect(args.bytes());
  return value ? bytes(value.encoding) : null;
});

/** OBJECT REFCOUNT key. No value is shared between keys. */
const refcount = command(objectKey, (db, args) => (db.exists(args.bytes()) ? 1 : null));

const usedKey = {
  ...objectKey,
  note: "Answers under every policy. Reads since the key's last write are remembered in memory only.",
};

/** OBJECT FREQ key */
const freq = command(usedKey, (db, args) => db.inspect(args.bytes())?.body.access.frequency ?? null);

/** OBJECT IDLETIME key */
const idletime = command(usedKey, (db, args) => {
  const value = db.inspect(args.bytes());
  return value ? Math.max(Math.floor((db.now - value.body.access.at) / 1000), 0) : null;
});

/** MEMORY USAGE key [SAMPLES count]. The size is kept with the key, so nothing has to be sampled. */
const usage = command({ ...objectKey, arity: -3, note: "The bytes stored." }, (db, args) => {
  const key = args.bytes();
  while (!args.done) if (!args.accept("SAMPLES") || args.int() < 0) throw syntaxError();
  return weightOf(key, db.record(key)) || null;
});

export const keyCommands: Declarations = {
  del,
  unlink: { ...del, flags: ["write", "fast"] },
  exists,
  touch,
  type,
  rename: rename(false),
  renamenx: rename(true),
  move,
  copy,
  object: { subcommands: { encoding, refcount, freq, idletime } },
  memory: { subcommands: { usage } },
};
