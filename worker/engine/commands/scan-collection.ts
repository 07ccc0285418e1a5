/** What HSCAN, SSCAN and ZSCAN share. */

import type { Bytes } from "../../../shared/bytes.ts";
import { matchesGlob } from "../../../shared/glob.ts";
import { ELEMENT_OVERHEAD } from "../../../shared/reply.ts";
import { command, type Declaration } from "../command.ts";
import { firstKey } from "../key-specs.ts";
import { formatInt } from "../numbers.ts";
import { readCursor, readScanOptions } from "../scan-options.ts";
import type { Value, ValueType } from "../types/value.ts";

/** Yields each name, with its value as printed if it has one, and returns the next cursor. A small value yields all. */
export type CollectionScan = Generator<readonly [name: Bytes, value?: Bytes], number>;

/** xSCAN key cursor [MATCH pattern] [COUNT count] [NOVALUES] */
export const scanCommand = <T extends Value>(
  type: ValueType<T>,
  scan: (value: T, cursor: number, count: number) => CollectionScan,
): Declaration =>
  command({ arity: -3, flags: ["readonly"], keys: firstKey }, (db, args) => {
    const [key, cursor] = [args.bytes(), readCursor(args)];
    const collection = db.find(key, type);
    if (!collection) return [formatInt(0), []];
    const { pattern, count, noValues } = readScanOptions(args);
    const elements: Bytes[] = [];
    const entries = scan(collection, cursor, count);
    for (let step = entries.next(); ; step = entries.next()) {
      if (step.done) return [formatInt(step.value), elements];
      const [name, value] = step.value;
      if (pattern !== undefined && !matchesGlob(pattern, name)) continue;
      for (const element of value === undefined || noValues ? [name] : [name, value]) {
        db.reserveReply(element.length + ELEMENT_OVERHEAD);
        elements.push(element);
      }
    }
  });
