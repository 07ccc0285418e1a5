/**
 * Writes one key to Reddo, in place of any that is there.
 *
 * Most take one command. A large value is built piece by piece under a staging name in the key's slot, and renamed
 * when it is whole, which moves no data. So nobody sees half of it, and the next run clears what an interruption left.
 */

import { createHash } from "node:crypto";
import { type Bytes, bytes } from "../../shared/bytes.ts";
import { formatDouble } from "../../shared/double.ts";
import { KiB, MiB } from "../../shared/limits.ts";
import type { StoredKey } from "../../shared/rdb/file-reader.ts";
import { sizeOf } from "../../shared/rdb/parts.ts";
import { type WritablePart, writePayload } from "../../shared/rdb/value-writer.ts";
import { slotOf } from "../../shared/slots.ts";
import type { Request } from "./connection.ts";
import type { OnError, Outbox } from "./outbox.ts";

const PIECE_BYTES = 512 * KiB;
/** In a large value each element may dirty pages of its own, and one command may write only so much. */
const PIECE_PARTS = { whileSmall: 20_000, onceLarge: 1000 };
const LARGE_FROM_BYTES = 4 * MiB;

/** The greatest double that is a 64-bit integer. */
const LATEST_TIME = 2 ** 63 - 1024;

/** The same for every run, and different for every key. */
function stagingName(key: Bytes): Bytes {
  const slot = slotOf(key);
  let tag = 0;
  while (slotOf(bytes(String(tag))) !== slot) tag++;
  return bytes(`reddo-import:{${tag}}:${createHash("sha1").update(key, "latin1").digest("hex")}`);
}

/** For a part that no payload should hold: one of 16 MiB fits an argument only by itself. */
function ownCommand(key: Bytes, part: WritablePart): Request | undefined {
  switch (part.kind) {
    case "list":
      return ["RPUSH", key, part.value];
    case "set":
      return ["SADD", key, part.value];
    case "zset":
      return ["ZADD", key, formatDouble(part.score), part.value];
    case "hash":
      return ["HSETEX", key, ...(part.expiresAt ? ["PXAT", part.expiresAt] : []), "FIELDS", 1, part.name, part.value];
    case "entry":
      return ["XADD", key, `${part.id.time}-${part.id.sequence}`, ...part.fields];
    case "json":
      return ["JSON.SET", key, "$", part.value];
    default:
      return undefined;
  }
}

/** Each belongs to the latest of those before it. */
const NESTING: readonly string[] = ["counters", "group", "consumer", "pending"];

class KeyLoad {
  readonly #outbox: Outbox;
  readonly #db: number;
  readonly #key: Bytes;
  #piece: WritablePart[] = [];
  #pieceBytes = 0;
  /** Of a stream: what a piece must repeat to say where its first part belongs. */
  readonly #enclosing: WritablePart[] = [];
  #staging: Bytes | undefined;
  #stagedBytes = 0;
  /** Why the key cannot be loaded. */
  failure: string | undefined;

  constructor(outbox: Outbox, db: number, key: Bytes) {
    this.#outbox = outbox;
    this.#db = db;
    this.#key = key;
  }

  /** Answers a promise only if it has something to send. */
  add(part: WritablePart): Promise<void> | undefined {
    const size = sizeOf(part);
    const most = PIECE_PARTS[this.#stagedBytes < LARGE_FROM_BYTES ? "whileSmall" : "onceLarge"];
    const fits = this.#piece.length < most && this.#pieceBytes + size <= PIECE_BYTES;
    return fits || part.kind === "string" ? void this.#keep(part, size) : this.#overflow(part, size);
  }

  async finish(expiresAt: number, onError: OnError): Promise<void> {
    const [key, [first], time] = [this.#key, this.#piece, BigInt(Math.min(expiresAt, LATEST_TIME))];
    const send = (...request: Request) => this.#outbox.add(this.#db, request, onError);
    if (this.#staging) await this.#finishStaged(this.#staging, time, onError);
    else if (this.failure || !first) onError(this.failure ?? "it is empty");
    else if (first.kind === "string") await send("SET", key, first.value, ...(time ? ["PXAT", time] : []));
    else await send("RESTORE", key, time, writePayload(this.#piece), "REPLACE", "ABSTTL");
  }

  #keep(part: WritablePart, size: number): void {
    const depth = NESTING.indexOf(part.kind);
    if (depth > 0 && this.#piece.length === 0) this.#piece = this.#enclosing.slice(0, depth);
    if (depth >= 0) this.#enclosing[depth] = part;
    this.#piece.push(part);
    this.#pieceBytes += size;
  }

  async #overflow(part: WritablePart, size: number): Promise<void> {
    if (!this.#staging) {
      this.#staging = stagingName(this.#key);
      await this.#stage(["DEL", this.#staging]);
    }
    await this.#stagePiece(this.#staging);
    const request = size > PIECE_BYTES ? ownCommand(this.#staging, part) : undefined;
    if (request) await this.#stage(request);
    else this.#keep(part, size);
  }

  #stage(request: Request): Promise<void> {
    return this.#outbox.add(this.#db, request, (reason) => {
      this.failure ??= reason;
    });
  }

  async #stagePiece(staging: Bytes): Promise<void> {
    if (this.#piece.length > 0) await this.#stage(["RESTORE", staging, 0, writePayload(this.#piece), "APPEND"]);
    this.#stagedBytes += this.#pieceBytes;
    this.#piece = [];
    this.#pieceBytes = 0;
  }

  async #finishStaged(staging: Bytes, time: bigint, onError: OnError): Promise<void> {
    if (!this.failure) await this.#stagePiece(staging);
    if (time) await this.#stage(["PEXPIREAT", staging, time]);
    await this.#outbox.settle();
    if (!this.failure) await this.#stage(["RENAME", staging, this.#key]).then(() => this.#outbox.settle());
    if (!this.failure) return;
    const hasExpired = this.failure === "ERR no such key";
    if (!hasExpired) onError(this.failure);
    await this.#outbox.add(this.#db, ["DEL", hasExpired ? this.#key : staging]);
  }
}

/** `retime` maps every expiry. `onError` may be called after this has resolved. */
export async function loadKey(
  outbox: Outbox,
  { db, key, expiresAt, parts }: StoredKey,
  retime: (time: number, of: "key" | "field") => number,
  onError: OnError,
): Promise<void> {
  const load = new KeyLoad(outbox, db, key);
  for (const part of parts) {
    if (part.kind === "unsupported") load.failure ??= part.reason;
    else {
      const expires = part.kind === "hash" && part.expiresAt;
      const sending = load.add(expires ? { ...part, expiresAt: retime(expires, "field") } : part);
      if (sending) await sending;
    }
    if (load.failure) break;
  }
  await load.finish(expiresAt && retime(expiresAt, "key"), onError);
}
