/** Reads an RDB file from its header to its checksum. */

import type { Bytes } from "../bytes.ts";
import { NO_CHECKSUM } from "./crc64.ts";
import { RdbError, type RdbReader } from "./encoding.ts";
import { isReadable, OPCODES } from "./format.ts";
import { passOverModuleData } from "./modules.ts";
import type { Part } from "./parts.ts";
import { checkType, readValue } from "./value-reader.ts";

export interface StoredKey {
  readonly kind: "key";
  readonly db: number;
  readonly key: Bytes;
  /** Unix milliseconds, or 0 for never. */
  readonly expiresAt: number;
  /** Can be read once, and only until the next item is asked for. */
  readonly parts: Iterable<Part>;
}

export type FileItem =
  | StoredKey
  | { readonly kind: "library"; readonly source: Bytes }
  | { readonly kind: "unsupported"; readonly what: string; readonly reason: string };

const HEADER = /^(?:REDIS(\d{4})|VALKEY(\d{3}))$/;
const HEADER_BYTES = 9;
const FIRST_WITH_CHECKSUM = 5;

export const beginsRdb = (input: RdbReader): boolean => /^(REDIS|VALKEY)/.test(input.peek(HEADER_BYTES));

function readHeader(input: RdbReader): number {
  const [, redis, valkey] = HEADER.exec(input.raw(HEADER_BYTES)) ?? [];
  const version = Number(redis ?? valkey);
  if (!version) throw new RdbError("it does not begin as an RDB file does");
  if (!isReadable(version)) throw new RdbError(`its RDB version, ${version}, is newer than Redis 7.4's or Valkey 9's`);
  return version;
}

function* readKey(input: RdbReader, type: number, version: number, db: number, expiresAt: number): Generator<FileItem> {
  checkType(type);
  const { overlong } = input;
  const [key, parts] = [input.string(), readValue(input, type, version)];
  // The reader is lent without its `return`, so that whatever a loop leaves unread can be passed over.
  const lent = { [Symbol.iterator]: () => ({ next: () => parts.next() }) };
  if (input.overlong === overlong) yield { kind: "key", db, key, expiresAt, parts: lent };
  else yield { kind: "unsupported", what: `a key of database ${db}`, reason: "its name is too long" };
  while (!parts.next().done);
}

/** Throws `RdbError` as it goes, and so may the parts of a key. It stops behind the checksum, where a log may follow. */
export function* readRdb(input: RdbReader): Generator<FileItem> {
  const version = readHeader(input);
  let [db, expiresAt] = [0, 0];
  for (let code = input.byte(); code !== OPCODES.end; code = input.byte()) {
    switch (code) {
      case OPCODES.select:
        db = input.length();
        break;
      case OPCODES.expiryMilliseconds:
        expiresAt = Math.max(Number(input.int64()), 1);
        break;
      case OPCODES.expirySeconds:
        expiresAt = Math.max(input.signed(4) * 1000, 1);
        break;
      case OPCODES.function:
        yield { kind: "library", source: input.string() };
        break;
      case OPCODES.moduleData:
        yield {
          kind: "unsupported",
          what: `the module data ${passOverModuleData(input)}`,
          reason: "there are no modules",
        };
        break;
      default:
        if (passOverHint(input, code)) break;
        yield* readKey(input, code, version, db, expiresAt);
        expiresAt = 0;
    }
  }
  if (version < FIRST_WITH_CHECKSUM) return;
  const [computed, stored] = [input.checksum, input.raw(NO_CHECKSUM.length)];
  if (stored !== computed && stored !== NO_CHECKSUM) throw new RdbError("the checksum does not match what precedes it");
}

/** The number of lengths that follow each of these. */
const HINT_LENGTHS: Readonly<Record<number, number>> = {
  [OPCODES.idleTime]: 1,
  [OPCODES.sizes]: 2,
  [OPCODES.slotInfo]: 3,
};

/** What describes the server that wrote the file, rather than its data. Answers whether `code` opens such a thing. */
function passOverHint(input: RdbReader, code: number): boolean {
  if (code === OPCODES.frequency) input.byte();
  else if (code === OPCODES.attribute) for (let left = 2; left > 0; left--) input.string();
  else if (code in HINT_LENGTHS) for (let left = HINT_LENGTHS[code]!; left > 0; left--) input.length();
  else return false;
  return true;
}
