/** The stored form of records, pages and write sets. docs/storage.md describes it; changing it needs a migration. */

import { BinaryReader, BinaryWriter } from "../../shared/binary.ts";
import { type Bytes, EMPTY } from "../../shared/bytes.ts";
import { branch, isLeaf, type KeyRecord, leaf, type Page } from "./record.ts";
import type { ExtentWrites, RecordWrites, WriteSet } from "./write-set.ts";

/** A record's type and expiry come first and fit in this many bytes, so a scan need not read values. */
export const RECORD_HEAD_BYTES = 11;

export function decodeRecordHead(head: Bytes): Pick<KeyRecord, "type" | "expiresAt"> {
  const input = new BinaryReader(head);
  return { type: input.number(), expiresAt: input.number() };
}

export function encodeRecord(record: KeyRecord): Bytes {
  const { type, expiresAt, sweepAt, version, usedAt, frequency, items, roots, extent } = record;
  const output = new BinaryWriter()
    .number(type)
    .number(expiresAt)
    .number(sweepAt)
    .number(version)
    .number(usedAt)
    .number(frequency);
  output.list(items, (item) => output.bytes(item));
  output.list(roots, (root) => writePage(output, root));
  output.number(extent?.pageCount ?? 0);
  if (extent) output.bytes(extent.id).number(extent.nextPage).number(extent.bytes);
  return output.finish();
}

export function decodeRecord(encoded: Bytes): KeyRecord {
  const input = new BinaryReader(encoded);
  const [type, expiresAt, sweepAt, version] = [input.number(), input.number(), input.number(), input.number()];
  const [usedAt, frequency] = [input.number(), input.number()];
  const items = input.list(() => input.bytes());
  const roots = input.list(() => readPage(input));
  const pageCount = input.number();
  const extent =
    pageCount > 0 ? { id: input.bytes(), nextPage: input.number(), pageCount, bytes: input.number() } : undefined;
  return { type, version, expiresAt, sweepAt, usedAt, frequency, items, roots, extent };
}

export const encodePage = (page: Page): Bytes => writePage(new BinaryWriter(), page).finish();

export const decodePage = (encoded: Bytes): Page => readPage(new BinaryReader(encoded));

function writePage(output: BinaryWriter, page: Page): BinaryWriter {
  output.number(page.height).list(page.keys, (key) => output.bytes(key));
  if (isLeaf(page)) for (const value of page.values) output.bytes(value);
  else for (const [i, child] of page.children.entries()) output.number(child).number(page.counts[i]!);
  return output;
}

function readPage(input: BinaryReader): Page {
  const height = input.number();
  const keys = input.list(() => input.bytes());
  if (height === 0)
    return leaf(
      keys,
      keys.map(() => input.bytes()),
    );
  const children: number[] = [];
  const counts: number[] = [];
  for (const _ of keys) {
    children.push(input.number());
    counts.push(input.number());
  }
  return branch(height, keys, children, counts);
}

/** For prepared transactions. Messages are left out: they are delivered at most once. */
export function encodeWriteSet({ steps, extents, freed }: WriteSet): Bytes {
  const output = new BinaryWriter();
  output.list(steps, ({ records, origins = [] }) => {
    output.list([...records], ([db, writes]) =>
      output
        .number(db)
        .list([...writes], ([key, record]) => output.bytes(key).bytes(record ? encodeRecord(record) : EMPTY)),
    );
    output.list(origins, (origin) => output.number(origin === null ? 0 : origin + 1));
  });
  output.list([...extents], ([id, { db, key, pages }]) => {
    output.bytes(id).number(db).bytes(key);
    output.list([...pages], ([number, page]) => output.number(number).bytes(page ? encodePage(page) : EMPTY));
  });
  output.list(freed, ({ id, db, key }) => output.bytes(id).number(db).bytes(key));
  return output.finish();
}

export function decodeWriteSet(encoded: Bytes): WriteSet {
  const input = new BinaryReader(encoded);
  const readMap = <K, V>(key: () => K, value: () => V) => new Map(input.list((): [K, V] => [key(), value()]));
  const readNumber = () => input.number();
  const readBytes = () => input.bytes();
  const orNull = <T>(value: Bytes, decode: (value: Bytes) => T) => (value === EMPTY ? null : decode(value));

  const steps = input.list(() => {
    const records = readMap(
      readNumber,
      (): RecordWrites => readMap(readBytes, () => orNull(input.bytes(), decodeRecord)),
    );
    const origins = input.list(readNumber).map((origin) => (origin === 0 ? null : origin - 1));
    return { records, origins: origins.length > 0 ? origins : undefined };
  });
  const extents = readMap(
    readBytes,
    (): ExtentWrites => ({
      db: input.number(),
      key: input.bytes(),
      pages: readMap(readNumber, () => orNull(input.bytes(), decodePage)),
    }),
  );
  const freed = input.list(() => ({ id: input.bytes(), db: input.number(), key: input.bytes() }));
  return { steps, extents, freed, messages: [] };
}
