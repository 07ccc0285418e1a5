/** The arguments that SCAN, HSCAN, SSCAN and ZSCAN share. */

import type { Bytes } from "../../shared/bytes.ts";
import type { Args } from "./args.ts";
import { invalidCursor, syntaxError } from "./errors/general.ts";
import { noValuesOutsideHscan } from "./errors/keys.ts";

const CURSOR = /^\d{1,20}$/;

export const cursorOf = (text: Bytes): number | undefined =>
  CURSOR.test(text) && BigInt(text) < 2n ** 64n ? Number(text) : undefined;

export function readCursor(args: Args): number {
  const cursor = cursorOf(args.bytes());
  if (cursor === undefined) throw invalidCursor();
  return cursor;
}

export interface ScanOptions {
  pattern: Bytes | undefined;
  count: number;
  /** SCAN only. */
  type: string | undefined;
  withType: boolean;
  /** HSCAN only. */
  noValues: boolean;
}

/** [MATCH pattern] [COUNT count] [TYPE type] [WITHTYPE] [NOVALUES] */
export function readScanOptions(args: Args): ScanOptions {
  const options: ScanOptions = { pattern: undefined, count: 10, type: undefined, withType: false, noValues: false };
  while (!args.done) {
    const option = args.keyword();
    if (option === "MATCH") options.pattern = args.bytes();
    else if (option === "COUNT") options.count = args.int();
    else if (option === "TYPE" && args.command === "scan") options.type = args.keyword().toLowerCase();
    else if (option === "WITHTYPE" && args.command === "scan") options.withType = true;
    else if (option === "NOVALUES" && args.command === "hscan") options.noValues = true;
    else throw option === "NOVALUES" ? noValuesOutsideHscan() : syntaxError();
    if (options.count < 1) throw syntaxError();
  }
  if (options.pattern === "*") options.pattern = undefined;
  return options;
}
