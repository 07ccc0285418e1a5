/** Hash commands. */

import type { Bytes } from "../../../shared/bytes.ts";
import { map, OK, type Reply } from "../../../shared/reply.ts";
import { command, type Declarations, type Flag } from "../command.ts";
import { notFinite, notFloat } from "../errors/general.ts";
import { fieldNotFloat, fieldNotInteger, incrementNotFinite } from "../errors/hashes.ts";
import { firstKey } from "../key-specs.ts";
import { addLongDoubles, parseLongDouble, ZERO } from "../long-double.ts";
import { addInt64, formatInt, parseInt64 } from "../numbers.ts";
import { sampleCommand } from "../sampling.ts";
import type { Field } from "../types/hash/fields.ts";
import { Hash } from "../types/hash.ts";
import { hashExpiryCommands } from "./hash-expiry.ts";
import { scanCommand } from "./scan-collection.ts";

const READ: Flag[] = ["readonly", "fast"];
const GROW: Flag[] = ["write", "denyoom", "fast"];

/** HSET key field value…, and HMSET */
const hset = (answer: (added: number) => Reply) =>
  command({ arity: -4, flags: GROW, keys: firstKey }, (db, args) => {
    const [key, pairs] = [args.bytes(), args.pairs()];
    const hash = db.forWrite(key, Hash);
    let added = 0;
    for (const [name, value] of pairs) if (hash.set(name, value)) added++;
    db.notify("hset", key);
    return answer(added);
  });

/** HSETNX key field value */
const hsetnx = command({ arity: 4, flags: GROW, keys: firstKey }, (db, args) => {
  const [key, name, value] = [args.bytes(), args.bytes(), args.bytes()];
  const hash = db.forWrite(key, Hash);
  if (hash.field(name)) return 0;
  hash.set(name, value);
  db.notify("hset", key);
  return 1;
});

/** HGET key field, and HEXISTS, HSTRLEN */
const readOne = (answer: (value: Bytes | undefined) => Reply) =>
  command({ arity: 3, flags: READ, keys: firstKey }, (db, args) => {
    const [key, name] = [args.bytes(), args.bytes()];
    return answer(db.find(key, Hash)?.get(name));
  });

/** HMGET key field… */
const hmget = command({ arity: -3, flags: READ, keys: firstKey }, (db, args) => {
  const hash = db.find(args.bytes(), Hash);
  return args.rest().map((name) => {
    const value = hash?.get(name);
    db.reserveReply(value?.length ?? 0);
    return value ?? null;
  });
});

/** HLEN key */
const hlen = command({ arity: 2, flags: READ, keys: firstKey }, (db, args) => db.find(args.bytes(), Hash)?.size ?? 0);

/** HGETALL key, and HKEYS, HVALS */
const readAll = (parts: readonly ("name" | "value")[]) =>
  command({ arity: 2, flags: ["readonly"], keys: firstKey }, (db, args) => {
    const elements = db.collect(partsOf(db.find(args.bytes(), Hash)?.fields() ?? [], parts));
    return parts.length === 2 ? map(elements) : elements;
  });

function* partsOf(fields: Iterable<Field>, parts: readonly ("name" | "value")[]): Generator<Bytes> {
  for (const field of fields) for (const part of parts) yield field[part];
}

const RETURNS_TO_SMALL = "A large hash returns to the small encoding at half the size at which it left it.";

/** HDEL key field… */
const hdel = command({ arity: -3, flags: ["write", "fast"], keys: firstKey, note: RETURNS_TO_SMALL }, (db, args) => {
  const key = args.bytes();
  const hash = db.find(key, Hash);
  const deleted = args.rest().filter((name) => hash?.delete(name)).length;
  if (deleted > 0) db.notify("hdel", key);
  return deleted;
});

/** HINCRBY key field increment */
const hincrby = command({ arity: 4, flags: GROW, keys: firstKey }, (db, args) => {
  const [key, name, increment] = [args.bytes(), args.bytes(), args.int64()];
  const hash = db.forWrite(key, Hash);
  const field = hash.field(name);
  const before = field ? parseInt64(field.value) : 0;
  if (before === undefined) throw fieldNotInteger();
  const sum = addInt64(before, increment);
  hash.set(name, formatInt(sum), field?.expiresAt);
  db.notify("hincrby", key);
  return sum;
});

/** HINCRBYFLOAT key field increment */
const hincrbyfloat = command({ arity: 4, flags: GROW, keys: firstKey }, (db, args) => {
  const [key, name, increment] = [args.bytes(), args.bytes(), parseLongDouble(args.bytes())];
  if (!increment) throw notFloat();
  if (increment === "infinite") throw incrementNotFinite();
  const hash = db.forWrite(key, Hash);
  const field = hash.field(name);
  const before = field ? parseLongDouble(field.value) : ZERO;
  if (!before) throw fieldNotFloat();
  const sum = addLongDoubles(before, increment);
  if (sum === undefined) throw notFinite();
  hash.set(name, sum, field?.expiresAt);
  db.notify("hincrbyfloat", key);
  return sum;
});

/** HRANDFIELD key [count [WITHVALUES]] */
const hrandfield = sampleCommand(
  Hash,
  (hash, index) => {
    const { name, value } = hash.at(index);
    return [name, value];
  },
  "WITHVALUES",
);

/** HSCAN key cursor [MATCH pattern] [COUNT count] [NOVALUES] */
const hscan = scanCommand(Hash, (hash, cursor, count) => hash.scan(cursor, count));

export const hashCommands: Declarations = {
  hset: hset((added) => added),
  hmset: hset(() => OK),
  hsetnx,
  hget: readOne((value) => value ?? null),
  hexists: readOne((value) => (value === undefined ? 0 : 1)),
  hstrlen: readOne((value) => value?.length ?? 0),
  hmget,
  hlen,
  hgetall: readAll(["name", "value"]),
  hkeys: readAll(["name"]),
  hvals: readAll(["value"]),
  hdel,
  hincrby,
  hincrbyfloat,
  hrandfield,
  hscan,
  ...hashExpiryCommands,
};
