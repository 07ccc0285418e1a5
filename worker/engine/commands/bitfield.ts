/** The commands that read and write bits at an offset: single bits, and integers of up to 64. */

import { type Bytes, slice } from "../../../shared/bytes.ts";
import { MAX_VALUE_BYTES } from "../../../shared/limits.ts";
import type { Args } from "../args.ts";
import { command, type Flag } from "../command.ts";
import type { Database } from "../database.ts";
import {
  invalidBit,
  invalidFieldType,
  invalidOffset,
  invalidOverflow,
  offsetPastLimit,
  onlyGet,
} from "../errors/bitmaps.ts";
import { syntaxError } from "../errors/general.ts";
import { firstKey } from "../key-specs.ts";
import { type Int64, parseInt64, toInt64 } from "../numbers.ts";
import { BitFields } from "../types/bits.ts";
import { StringValue } from "../types/string.ts";

const OVERFLOWS = ["WRAP", "SAT", "FAIL"] as const;
type Overflow = (typeof OVERFLOWS)[number];

interface Field {
  readonly signed: boolean;
  readonly width: number;
  readonly offset: number;
}

type Operation =
  | { readonly kind: "GET"; readonly field: Field }
  | { readonly kind: "SET" | "INCRBY"; readonly field: Field; readonly operand: bigint; readonly overflow: Overflow };

const READ: Flag[] = ["readonly", "fast"];
const GROW: Flag[] = ["write", "denyoom"];
const OFFSET_NOTE = `Offsets end at ${MAX_VALUE_BYTES * 8 - 1}, the last bit of the longest string.`;
/** From here on Redis refuses an offset too, and so the error is Redis's own. */
const REDIS_OFFSETS = 2 ** 32;

/** Given a field's width, `#n` means the nth field of that width. */
function readOffset(args: Args, width?: number): number {
  const text = args.bytes();
  const offset =
    width !== undefined && text.startsWith("#") ? Number(parseInt64(slice(text, 1))) * width : Number(parseInt64(text));
  if (!(offset >= 0 && offset < REDIS_OFFSETS)) throw invalidOffset();
  if (offset >= MAX_VALUE_BYTES * 8) throw offsetPastLimit();
  return offset;
}

function readField(args: Args): Field {
  const [, sign, digits] = /^([iu])([1-9]\d?)$/.exec(args.bytes()) ?? [];
  const [signed, width] = [sign === "i", Number(digits)];
  if (sign === undefined || width > (signed ? 64 : 63)) throw invalidFieldType();
  return { signed, width, offset: readOffset(args, width) };
}

function readOverflow(args: Args): Overflow {
  const keyword = args.keyword();
  const overflow = OVERFLOWS.find((known) => known === keyword);
  if (overflow === undefined) throw invalidOverflow();
  return overflow;
}

function readOperations(args: Args): Operation[] {
  const operations: Operation[] = [];
  let overflow: Overflow = "WRAP";
  while (!args.done) {
    const kind = args.keyword();
    if (kind === "OVERFLOW") overflow = readOverflow(args);
    else if (kind === "GET" && args.remaining >= 2) operations.push({ kind, field: readField(args) });
    else if ((kind === "SET" || kind === "INCRBY") && args.remaining >= 3) {
      operations.push({ kind, field: readField(args), operand: BigInt(args.int64()), overflow });
    } else throw syntaxError();
  }
  return operations;
}

const wrap = ({ signed, width }: Field, value: bigint) =>
  signed ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value);

/** What the field holds in place of `value`, or `undefined` if it is to stay as it is. */
function fit(field: Field, value: bigint, overflow: Overflow): bigint | undefined {
  const wrapped = wrap(field, value);
  if (wrapped === value || overflow === "WRAP") return wrapped;
  if (overflow === "FAIL") return undefined;
  const max = (1n << BigInt(field.signed ? field.width - 1 : field.width)) - 1n;
  return value > max ? max : wrap(field, max + 1n);
}

function apply(fields: BitFields, operation: Operation): Int64 | null {
  const { field } = operation;
  const before = wrap(field, fields.get(field.offset, field.width));
  if (operation.kind === "GET") return toInt64(before)!;
  const { kind, operand, overflow } = operation;
  // To an unsigned SET, a negative operand is a very large one.
  const wanted = kind === "INCRBY" ? before + operand : field.signed ? operand : BigInt.asUintN(64, operand);
  const after = fit(field, wanted, overflow);
  if (after === undefined) return null;
  fields.set(field.offset, field.width, after);
  return toInt64(kind === "SET" ? before : after)!;
}

/** The string first grows to hold every field that is written, even one whose write then fails. */
function applyAll(db: Database, key: Bytes, operations: readonly Operation[]): (Int64 | null)[] {
  const written = operations.filter(({ kind }) => kind !== "GET");
  const bits = written.reduce((end, { field }) => Math.max(end, field.offset + field.width), 0);
  const value = db.forWrite(key, StringValue);
  const fields = new BitFields(value, bits);
  const replies = operations.map((operation) => apply(fields, operation));
  fields.flush();
  if (value.body.changed) db.notify("setbit", key);
  return replies;
}

const readBitAt = (args: Args): Field => ({ signed: false, width: 1, offset: readOffset(args) });

/** GETBIT key offset */
export const getbit = command(
  { arity: 3, flags: READ, keys: firstKey, note: OFFSET_NOTE },
  (db, args) => applyAll(db, args.bytes(), [{ kind: "GET", field: readBitAt(args) }])[0]!,
);

/** SETBIT key offset 0 | 1 */
export const setbit = command({ arity: 4, flags: GROW, keys: firstKey, note: OFFSET_NOTE }, (db, args) => {
  const [key, field, operand] = [args.bytes(), readBitAt(args), BigInt(args.intBetween(0, 1, invalidBit))];
  return applyAll(db, key, [{ kind: "SET", field, operand, overflow: "WRAP" }])[0]!;
});

/** BITFIELD key [GET type offset | SET type offset value | INCRBY type offset increment | OVERFLOW WRAP | SAT | FAIL]… */
export const bitfield = command(
  {
    arity: -2,
    flags: GROW,
    keys: firstKey,
    note: `${OFFSET_NOTE} With OVERFLOW SAT, a signed SET of a value near -2^63 stores the field's minimum; Redis stores its maximum.`,
  },
  (db, args) => applyAll(db, args.bytes(), readOperations(args)),
);

/** BITFIELD_RO key [GET type offset]… */
export const bitfieldRo = command({ arity: -2, flags: READ, keys: firstKey, note: OFFSET_NOTE }, (db, args) => {
  const [key, operations] = [args.bytes(), readOperations(args)];
  if (operations.some(({ kind }) => kind !== "GET")) throw onlyGet();
  return applyAll(db, key, operations);
});
