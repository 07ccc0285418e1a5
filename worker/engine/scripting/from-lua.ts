/** Lua's values as a command's arguments, and as a script's reply. */

import { type Bytes, bytes } from "../../../shared/bytes.ts";
import { formatDouble } from "../../../shared/double.ts";
import { MAX_COMMAND_BYTES, MAX_DEPTH, MAX_VALUE_BYTES } from "../../../shared/limits.ts";
import { double, ELEMENT_OVERHEAD, error, map, type Reply, replySize, set, status } from "../../../shared/reply.ts";
import type { Database } from "../database.ts";
import { argumentTooLong, commandTooLong } from "../errors/general.ts";
import { badArgumentType, nestedTooDeep, noCommandGiven } from "../errors/scripts.ts";
import { type Arguments, LuaTable, type Run, truncate, type Value } from "../lua/index.ts";
import { trimBreaks, upToZero } from "./lua-errors.ts";
import { PRICES } from "./prices.ts";

/** Throws `ReplyError`. */
export function toArgv(args: Arguments, run: Run): Bytes[] {
  if (args.count === 0) throw noCommandGiven();
  run.charge(args.count * PRICES.argument);
  const argv: Bytes[] = [];
  let size = 0;
  for (let position = 1; position <= args.count; position++) {
    const value = args.at(position);
    // Adding zero makes -0 into 0. A number keeps all its digits here, unlike in Lua's own conversion.
    const argument = typeof value === "number" ? formatDouble(value + 0) : value;
    if (typeof argument !== "string") throw badArgumentType();
    if (argument.length > MAX_VALUE_BYTES) throw argumentTooLong();
    size += argument.length;
    argv.push(bytes(argument));
  }
  if (size > MAX_COMMAND_BYTES) throw commandTooLong();
  run.chargeBytes(size);
  return argv;
}

const TOO_DEEP = nestedTooDeep().reply;
/** What V8 spends on an array of the reply, and on each of its elements. */
const [ARRAY_BYTES, ELEMENT_BYTES] = [64, 12];

const oneLine = (text: string) => bytes(text.replace(/[\r\n]/g, " "));

function toInteger(value: number): number | bigint {
  const whole = truncate(value);
  return Number.isSafeInteger(whole) ? whole : BigInt(whole);
}

/** The reply that a table stands for by one of its fields, if that is not an aggregate. */
function scalarIn(table: LuaTable): Reply | undefined {
  const err = table.get("err");
  if (typeof err === "string") return error(oneLine(trimBreaks(`-${upToZero(err)}`).slice(1)));
  const ok = table.get("ok");
  if (typeof ok === "string") return status(oneLine(upToZero(ok)));
  const number = table.get("double");
  if (typeof number === "number") return double(number);
  const digits = table.get("big_number");
  if (typeof digits === "string") return { kind: "bignum", text: oneLine(digits) };
  const verbatim = table.get("verbatim_string");
  if (!(verbatim instanceof LuaTable)) return undefined;
  const [format, text] = [verbatim.get("format"), verbatim.get("string")];
  if (typeof format !== "string" || typeof text !== "string") return undefined;
  return { kind: "verbatim", text: bytes(text), format: upToZero(format.slice(0, 3)).padEnd(3) };
}

/**
 * A small value can stand for a vast reply, since a table may be in it many times over, or in itself. So every
 * element is counted against the reply limit and the run's budgets as it is made.
 */
export function toReply(result: Value, db: Database, run: Run, resp3: boolean): Reply {
  const counted = (reply: Reply) => {
    db.reserveReply(replySize(reply));
    return reply;
  };

  function convert(value: Value, depth: number): Reply {
    run.allocate(ELEMENT_BYTES);
    if (typeof value === "string") return counted(bytes(value));
    if (typeof value === "number") return counted(toInteger(value));
    if (typeof value === "boolean") return counted(resp3 ? value : value ? 1 : null);
    if (!(value instanceof LuaTable)) return counted(null);
    run.allocate(ARRAY_BYTES);
    const scalar = scalarIn(value) ?? (depth < MAX_DEPTH ? undefined : TOO_DEEP);
    return scalar === undefined ? aggregate(value, depth + 1) : counted(scalar);
  }

  function aggregate(table: LuaTable, depth: number): Reply {
    db.reserveReply(ELEMENT_OVERHEAD);
    const items: Reply[] = [];
    const [entries, members] = [table.get("map"), table.get("set")];
    if (entries instanceof LuaTable) {
      run.charge(entries.capacity);
      entries.forEach((value, key) => void items.push(convert(key, depth), convert(value, depth)));
      return map(items);
    }
    if (members instanceof LuaTable) {
      run.charge(members.capacity);
      members.forEach((_, key) => void items.push(convert(key, depth)));
      return set(items);
    }
    for (let item = table.get(1); item !== undefined; item = table.get(items.length + 1)) {
      items.push(convert(item, depth));
    }
    // An array that has grown holds room for more, which a copy does not.
    return items.slice();
  }

  return convert(result, 0);
}
