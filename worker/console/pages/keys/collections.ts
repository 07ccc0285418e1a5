/** How each type of collection is paged through and changed. */

import { type Bytes, bytes, fromText } from "../../../../shared/bytes.ts";
import { splitInline } from "../../../../shared/resp-reader.ts";
import { toQuoted } from "../../escapes.ts";
import type { Field } from "../../parts/ask.tsx";
import type { Argv, Redis } from "../../redis.ts";

export type Row = readonly Bytes[];

export interface Collection {
  readonly nouns: readonly [one: string, many: string];
  readonly columns: readonly string[];
  readonly length: string;
  /** The first cursor is "0". */
  page(redis: Redis, key: Bytes, cursor: string, count: number): Promise<{ rows: Row[]; next: string | undefined }>;
  readonly fields: readonly Field[];
  /** With `refusal`, the command answers 0 if the element is there already. */
  add(key: Bytes, ...values: Bytes[]): Argv;
  readonly refusal?: string;
  readonly edit?: { readonly column: number; readonly field: Field; command(key: Bytes, row: Row, value: Bytes): Argv };
  remove(key: Bytes, row: Row): Argv;
}

const inRows = (flat: readonly Bytes[], width: number): Row[] =>
  Array.from({ length: flat.length / width }, (_, i) => flat.slice(i * width, (i + 1) * width));

const byScan =
  (command: string, width: number): Collection["page"] =>
  async (redis, key, cursor, count) => {
    const [next, flat] = await redis.call<[Bytes, Bytes[]]>(command, key, cursor, "COUNT", count);
    return { rows: inRows(flat, width), next: next === "0" ? undefined : next };
  };

/** One more than a page is read, to learn whether another follows. */
const byIndex =
  (read: (redis: Redis, key: Bytes, first: number, last: number) => Promise<Row[]>): Collection["page"] =>
  async (redis, key, cursor, count) => {
    const end = Number(cursor) + count;
    const rows = await read(redis, key, Number(cursor), end);
    return { rows: rows.slice(0, count), next: rows.length > count ? String(end) : undefined };
  };

const script = (text: string, key: Bytes, ...args: Argv): Argv => ["EVAL", text, 1, key, ...args];

/** HSET alone would drop the field's own expiry. */
const SET_FIELD = `local at = redis.call('HPEXPIRETIME', KEYS[1], 'FIELDS', 1, ARGV[1])[1]
redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
if at > 0 then redis.call('HPEXPIREAT', KEYS[1], at, 'FIELDS', 1, ARGV[1]) end`;

/** An index means another element as soon as somebody pushes or pops. */
const SET_ELEMENT = `if redis.call('LINDEX', KEYS[1], ARGV[1]) ~= ARGV[2] then
  return redis.error_reply('ERR the list has changed since it was shown; refresh it')
end
redis.call('LSET', KEYS[1], ARGV[1], ARGV[3])`;
const REMOVE_ELEMENT = `${SET_ELEMENT} redis.call('LREM', KEYS[1], 1, ARGV[3])`;

/** Added first, so that a set of one never ceases to exist, and keeps its expiry. */
const REPLACE_MEMBER = `if redis.call('SADD', KEYS[1], ARGV[2]) == 1 then redis.call('SREM', KEYS[1], ARGV[1])
elseif ARGV[1] ~= ARGV[2] then return redis.error_reply('ERR the set has that member already') end`;

const VALUE: Field = { label: "Value", kind: "lines" };
const MEMBER: Field = { label: "Member", kind: "bytes" };
const SCORE: Field = { label: "Score" };

const word = (value: Bytes) => (/^[\w.:@/+-]+$/.test(value) ? value : fromText(toQuoted(value)));

export const COLLECTIONS = {
  hash: {
    nouns: ["field", "fields"],
    columns: ["Field", "Value"],
    length: "HLEN",
    page: byScan("HSCAN", 2),
    fields: [{ label: "Field", kind: "bytes" }, VALUE],
    add: (key, field, value) => ["HSETNX", key, field, value],
    refusal: "The hash has that field already.",
    edit: { column: 1, field: VALUE, command: (key, [field], value) => script(SET_FIELD, key, field!, value) },
    remove: (key, [field]) => ["HDEL", key, field!],
  },
  list: {
    nouns: ["element", "elements"],
    columns: ["Index", "Value"],
    length: "LLEN",
    page: byIndex(async (redis, key, first, last) =>
      (await redis.call<Bytes[]>("LRANGE", key, first, last)).map((value, i) => [bytes(String(first + i)), value]),
    ),
    fields: [VALUE],
    add: (key, value) => ["RPUSH", key, value],
    edit: { column: 1, field: VALUE, command: (key, row, value) => script(SET_ELEMENT, key, ...row, value) },
    remove: (key, row) => script(REMOVE_ELEMENT, key, ...row, crypto.getRandomValues(new Uint32Array(4)).join()),
  },
  set: {
    nouns: ["member", "members"],
    columns: ["Member"],
    length: "SCARD",
    page: byScan("SSCAN", 1),
    fields: [MEMBER],
    add: (key, member) => ["SADD", key, member],
    refusal: "The set has that member already.",
    edit: { column: 0, field: MEMBER, command: (key, [member], value) => script(REPLACE_MEMBER, key, member!, value) },
    remove: (key, [member]) => ["SREM", key, member!],
  },
  zset: {
    nouns: ["member", "members"],
    columns: ["Member", "Score"],
    length: "ZCARD",
    page: byIndex(async (redis, key, first, last) =>
      inRows(await redis.call("ZRANGE", key, first, last, "WITHSCORES"), 2),
    ),
    fields: [MEMBER, SCORE],
    add: (key, member, score) => ["ZADD", key, "NX", score, member],
    refusal: "The sorted set has that member already.",
    edit: { column: 1, field: SCORE, command: (key, [member], score) => ["ZADD", key, score, member!] },
    remove: (key, [member]) => ["ZREM", key, member!],
  },
  stream: {
    nouns: ["entry", "entries"],
    columns: ["ID, latest first", "Fields and values"],
    length: "XLEN",
    async page(redis, key, cursor, count) {
      const entries = await redis.call<[Bytes, Bytes[]][]>(
        "XREVRANGE",
        key,
        cursor === "0" ? "+" : cursor,
        "-",
        "COUNT",
        count + 1,
      );
      return {
        rows: entries.slice(0, count).map(([id, flat]) => [id, bytes(flat.map(word).join(" "))]),
        next: entries[count]?.[0],
      };
    },
    fields: [{ label: "Fields and values, as on the command line" }],
    add: (key, line) => ["XADD", key, "*", ...splitInline(line)],
    remove: (key, [id]) => ["XDEL", key, id!],
  },
} satisfies Record<string, Collection>;
