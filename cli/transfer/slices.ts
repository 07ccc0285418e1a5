/** Reads a value that DUMP cannot give, through the commands of its type, a slice at a time. */

import type { Bytes } from "../../shared/bytes.ts";
import { MiB } from "../../shared/limits.ts";
import type { EntryId } from "../../shared/rdb/parts.ts";
import { parseScore } from "../../shared/rdb/value-reader.ts";
import type { WritablePart } from "../../shared/rdb/value-writer.ts";
import { isArray, isError, type Reply, replySize } from "../../shared/reply.ts";
import { type Connection, isUnknownCommand, type Request, textOf } from "./connection.ts";

/** The slices so far cannot be completed to a valid value. Its message says why. */
export class Unreadable extends Error {}

/** The key is no longer what it was, and can be read anew. */
export class Changed extends Unreadable {}

/** In place of a time, from the commands that tell an expiry. */
export const [GONE, NO_EXPIRY] = [-2, -1];

type Slices = AsyncGenerator<readonly WritablePart[]>;

const SLICE_BYTES = 2 * MiB;
const MOST_ELEMENTS = 10_000;
const LAST_ID = `${2n ** 64n - 1n}-${2n ** 64n - 1n}`;

class Slicer {
  readonly key: Bytes;
  /** The server's clock at the latest slice. */
  now = 0;
  readonly #connection: Connection;
  #encoding: Reply | undefined;
  #count = 100;

  constructor(connection: Connection, key: Bytes) {
    this.#connection = connection;
    this.key = key;
  }

  /**
   * Asks for as many elements as make a slice. A collection that turns small is scanned from its start again, which
   * would repeat members, so each slice is taken together with the encoding.
   */
  async take<T extends Reply>(request: (count: number) => Request): Promise<T> {
    const commands = [["MULTI"], ["OBJECT", "ENCODING", this.key], ["TIME"], request(this.#count), ["EXEC"]];
    const result = (await this.#connection.pipeline(commands)).at(-1)!;
    const [encoding, time, reply] = isArray(result) ? result : [undefined, undefined, result];
    if (encoding === null || (typeof encoding === "string" && encoding !== (this.#encoding ?? encoding))) {
      throw new Changed("it kept being replaced while it was read");
    }
    if (isError(reply!)) {
      if (this.#count === 1 || !reply.text.includes("limit")) throw new Unreadable(textOf(reply));
      this.#count = Math.ceil(this.#count / 16);
      return this.take(request);
    }
    const [seconds, microseconds] = (time as Bytes[]).map(Number);
    this.now = seconds! * 1000 + Math.floor(microseconds! / 1000);
    this.#encoding = encoding;
    const size = replySize(reply!);
    if (size > SLICE_BYTES) this.#count = Math.ceil(this.#count / 2);
    else if (size < SLICE_BYTES / 2) this.#count = Math.min(2 * this.#count, MOST_ELEMENTS);
    return reply as T;
  }

  async *scan(command: string): AsyncGenerator<Bytes[]> {
    let cursor = "0";
    do {
      const [next, elements] = await this.take<[Bytes, Bytes[]]>((count) => [
        command,
        this.key,
        cursor,
        "COUNT",
        count,
      ]);
      if (elements.length > 0) yield elements;
      cursor = next;
    } while (cursor !== "0");
  }

  /** Pages through rows that begin with a stream ID. */
  async *byId<Row extends [Bytes, ...Reply[]]>(
    request: (from: string, count: number) => Request,
  ): AsyncGenerator<Row[]> {
    for (let from = "-"; from !== `(${LAST_ID}`; ) {
      const rows = await this.take<Row[]>((count) => request(from, count));
      if (rows.length === 0) return;
      yield rows;
      from = `(${rows.at(-1)![0]}`;
    }
  }
}

const pairsOf = <T>(flat: readonly T[]) =>
  Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i]!, flat[2 * i + 1]!] as const);
const recordOf = <T>(flat: Reply) => Object.fromEntries(pairsOf(flat as Reply[])) as T;

function parseId(text: string): EntryId {
  const [time, sequence] = text.split("-").map(BigInt);
  return { time: time!, sequence: sequence! };
}

async function* list(slicer: Slicer): Slices {
  for (let start = 0; ; ) {
    const values = await slicer.take<Bytes[]>((count) => ["LRANGE", slicer.key, start, start + count - 1]);
    if (values.length === 0) return;
    yield values.map((value) => ({ kind: "list", value }));
    start += values.length;
  }
}

async function* set(slicer: Slicer): Slices {
  for await (const values of slicer.scan("SSCAN")) yield values.map((value) => ({ kind: "set", value }));
}

async function* zset(slicer: Slicer): Slices {
  for await (const flat of slicer.scan("ZSCAN")) {
    yield pairsOf(flat).map(([value, score]) => ({ kind: "zset", value, score: parseScore(score) }));
  }
}

/** For each field, what HPEXPIRETIME answers. A Redis without that command has no field TTLs. */
async function fieldExpiries(connection: Connection, key: Bytes, names: readonly Bytes[]): Promise<number[]> {
  const groups = replySize(names) > SLICE_BYTES ? names.map((name) => [name]) : [names];
  const replies = await connection.pipeline(groups.map((it) => ["HPEXPIRETIME", key, "FIELDS", it.length, ...it]));
  const refusal = replies.find(isError);
  if (refusal && !isUnknownCommand(refusal)) throw new Unreadable(textOf(refusal));
  return refusal ? names.map(() => NO_EXPIRY) : (replies as number[][]).flat();
}

async function* hash(slicer: Slicer, connection: Connection): Slices {
  for await (const flat of slicer.scan("HSCAN")) {
    const fields = pairsOf(flat);
    const names = fields.map(([name]) => name);
    const times = await fieldExpiries(connection, slicer.key, names);
    yield fields.flatMap(([name, value], i) =>
      times[i] === GONE ? [] : { kind: "hash", name, value, expiresAt: Math.max(times[i]!, 0) },
    );
  }
}

/** What is optional, older Redis does not keep. */
interface StreamInfo {
  length: number;
  "last-generated-id": Bytes;
  "max-deleted-entry-id"?: Bytes;
  "entries-added"?: number | bigint;
  groups: Reply[];
}

interface GroupInfo {
  name: Bytes;
  "last-delivered-id": Bytes;
  "entries-read"?: number | bigint | null;
  consumers: Reply[];
}

interface ConsumerInfo {
  name: Bytes;
  "seen-time": number;
  "active-time"?: number;
}

/** Pending entries are read in the group's order, so that one that changes hands meanwhile is still met once. */
async function groupParts(slicer: Slicer, group: GroupInfo): Promise<WritablePart[]> {
  const byConsumer = new Map<Bytes, WritablePart[]>();
  for (const { name, "seen-time": seenAt, "active-time": activeAt = seenAt } of group.consumers.map(
    recordOf<ConsumerInfo>,
  )) {
    byConsumer.set(name, [{ kind: "consumer", name, seenAt, activeAt }]);
  }
  type Row = [id: Bytes, owner: Bytes, idle: number, deliveries: number];
  for await (const rows of slicer.byId<Row>((from, count) => ["XPENDING", slicer.key, group.name, from, "+", count])) {
    for (const [id, name, idle, deliveries] of rows) {
      const deliveredAt = Math.max(slicer.now - idle, 0);
      const owned = byConsumer.get(name) ?? [{ kind: "consumer", name, seenAt: deliveredAt, activeAt: deliveredAt }];
      owned.push({ kind: "pending", id: parseId(id), deliveredAt, deliveries: BigInt(deliveries) });
      byConsumer.set(name, owned);
    }
  }
  const [lastDelivered, entriesRead] = [parseId(group["last-delivered-id"]), BigInt(group["entries-read"] ?? -1)];
  return [{ kind: "group", name: group.name, lastDelivered, entriesRead }, ...[...byConsumer.values()].flat()];
}

/** The counters are read first, and say where the entries end however many are added meanwhile. */
async function* stream(slicer: Slicer): Slices {
  const info = recordOf<StreamInfo>(await slicer.take(() => ["XINFO", "STREAM", slicer.key, "FULL", "COUNT", 1]));
  const last = info["last-generated-id"];
  type Row = [id: Bytes, fields: Bytes[]];
  for await (const rows of slicer.byId<Row>((from, count) => ["XRANGE", slicer.key, from, last, "COUNT", count])) {
    yield rows.map(([id, fields]) => ({ kind: "entry", id: parseId(id), fields }));
  }
  const [maxDeletedId, entriesAdded] = [
    parseId(info["max-deleted-entry-id"] ?? "0-0"),
    BigInt(info["entries-added"] ?? info.length),
  ];
  yield [{ kind: "counters", lastId: parseId(last), maxDeletedId, entriesAdded }];
  for (const group of info.groups) yield await groupParts(slicer, recordOf(group));
}

async function* json(slicer: Slicer): Slices {
  yield [{ kind: "json", value: await slicer.take<Bytes>(() => ["JSON.GET", slicer.key]) }];
}

async function* bloom(slicer: Slicer): Slices {
  for (let from = 0; ; ) {
    const [cursor, value] = await slicer.take<[number, Bytes]>(() => ["BF.SCANDUMP", slicer.key, from]);
    if (cursor === 0) return;
    yield [{ kind: "bloom", value }];
    from = cursor;
  }
}

const BY_TYPE: Readonly<Record<string, (slicer: Slicer, connection: Connection) => Slices>> = {
  list,
  set,
  zset,
  hash,
  stream,
  "ReJSON-RL": json,
  "MBbloom--": bloom,
  async *string(slicer) {
    yield [{ kind: "string", value: await slicer.take<Bytes>(() => ["GET", slicer.key]) }];
  },
};

/** There are none if the key is gone. Throws `Unreadable`. */
export async function* slicesOf(connection: Connection, key: Bytes): Slices {
  const type = await connection.call<Bytes>("TYPE", key);
  if (type === "none") return;
  if (!Object.hasOwn(BY_TYPE, type)) throw new Unreadable(`it has the type ${type}`);
  yield* BY_TYPE[type]!(new Slicer(connection, key), connection);
}
