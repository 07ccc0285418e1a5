/** Writes a value from its parts, in the oldest encoding that holds it exactly. Every later Redis reads those. */

import { type Bytes, bytes } from "../bytes.ts";
import { RdbWriter } from "./encoding.ts";
import { TYPES, VERSIONS } from "./format.ts";
import { MODULE_END, MODULE_IDS, writeModuleString } from "./modules.ts";
import type { Part } from "./parts.ts";
import { sealPayload } from "./payload.ts";
import { StreamWriter } from "./stream-writer.ts";

export type WritablePart = Exclude<Part, { kind: "unsupported" }>;

/** What is known only once every part has been seen. */
export interface ValueHead {
  readonly type: number;
  /** The oldest that has this type. */
  readonly version: number;
  /** What comes before the body. */
  readonly head: Bytes;
}

/** The times of fields are written relative to the earliest. With this bound on it, they are written as they are. */
const EARLIEST_EXPIRY = 1;

export class ValueWriter {
  /** It may be drained at any time. */
  readonly body = new RdbWriter();
  #first: WritablePart | undefined;
  #count = 0;
  #stream: StreamWriter | undefined;

  add(part: WritablePart): void {
    this.#first ??= part;
    this.#count++;
    switch (part.kind) {
      case "string":
      case "list":
      case "set":
        this.body.string(part.value);
        break;
      case "zset":
        this.body.string(part.value).double(part.score);
        break;
      case "hash":
        if (part.expiresAt !== undefined) this.body.length(part.expiresAt);
        this.body.string(part.name).string(part.value);
        break;
      case "json":
      case "bloom":
        writeModuleString(this.body, part.value);
        break;
      default:
        this.#stream ??= new StreamWriter(this.body);
        this.#stream.add(part);
    }
  }

  /** Completes the body. There must have been a part. */
  finish(): ValueHead {
    const [first, count, head] = [this.#first!, this.#count, new RdbWriter()];
    const done = (type: number, version: number, written: RdbWriter) => ({ type, version, head: written.finish() });
    switch (first.kind) {
      case "string":
        return done(TYPES.string, VERSIONS.dump, head);
      case "list":
      case "set":
        return done(TYPES[first.kind], VERSIONS.dump, head.length(count));
      case "zset":
        return done(TYPES.zset, VERSIONS.binaryScores, head.length(count));
      case "hash":
        if (first.expiresAt === undefined) return done(TYPES.hash, VERSIONS.dump, head.length(count));
        return done(TYPES.expiringHash, VERSIONS.fieldExpiry, head.int64(EARLIEST_EXPIRY).length(count));
      case "json":
      case "bloom":
        this.body.raw(MODULE_END);
        return done(TYPES.module, VERSIONS.modules, head.length(MODULE_IDS[first.kind]));
      default: {
        const stream = this.#stream!.finish();
        return done(stream.type, stream.version, head.length(stream.count));
      }
    }
  }
}

/** What DUMP answers. There must be a part. */
export function writePayload(parts: Iterable<WritablePart>): Bytes {
  const writer = new ValueWriter();
  for (const part of parts) writer.add(part);
  const { type, version, head } = writer.finish();
  return sealPayload(bytes(String.fromCharCode(type) + head + writer.body.finish()), version);
}
