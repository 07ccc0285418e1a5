/** A command's reply as a script sees it, in the protocol that the script chose. The run pays as it is built. */

import { formatDouble } from "../../../shared/double.ts";
import { type ErrorReply, inPairs, isArray, type Reply, resp2Items, type Tagged } from "../../../shared/reply.ts";
import { build, LuaTable, type Run, SIZE, type Value } from "../lua/index.ts";
import { errorTable, upToZero } from "./lua-errors.ts";

export function toLua(run: Run, reply: Reply, resp3: boolean): Value {
  if (typeof reply === "number") return reply;
  if (typeof reply === "string") {
    run.allocate(SIZE.string + reply.length);
    return reply;
  }
  if (reply === null) return resp3 ? undefined : false;
  if (typeof reply === "bigint") return Number(reply);
  if (typeof reply === "boolean") return resp3 ? reply : Number(reply);
  if (isArray(reply)) return sequence(run, reply, resp3);
  return resp3 ? tagged3(run, reply) : tagged2(run, reply);
}

function tagged2(run: Run, reply: Tagged): Value {
  switch (reply.kind) {
    case "status":
      return labelled(run, "ok", reply.text);
    case "error":
      return commandError(run, reply);
    case "verbatim":
    case "bignum":
      return toLua(run, reply.text, false);
    case "double":
      return toLua(run, reply.printed ?? formatDouble(reply.value), false);
    case "null-array":
      return false;
    default:
      return sequence(run, resp2Items(reply), false);
  }
}

function tagged3(run: Run, reply: Tagged): Value {
  switch (reply.kind) {
    case "status":
    case "error":
      return tagged2(run, reply);
    case "verbatim": {
      const verbatim = labelled(run, "string", toLua(run, reply.text, true));
      verbatim.set("format", reply.format ?? "txt");
      return labelled(run, "verbatim_string", verbatim);
    }
    case "bignum":
      return labelled(run, "big_number", reply.text);
    case "double":
      return labelled(run, "double", reply.value);
    case "null-array":
      return undefined;
    case "map":
    case "keyed":
      return labelled(run, "map", dictionary(run, reply.items, 2));
    case "set":
      return labelled(run, "set", dictionary(run, reply.items, 1));
    default:
      return sequence(run, reply.kind === "pairs" ? inPairs(reply.items) : reply.items, true);
  }
}

function sequence(run: Run, items: readonly Reply[], resp3: boolean): LuaTable {
  run.allocate(SIZE.table + items.length * SIZE.arraySlot);
  return new LuaTable(items.map((item) => toLua(run, item, resp3)));
}

/** Of keys and values in turn, or of keys alone, which then lead to `true`. */
function dictionary(run: Run, items: readonly Reply[], width: 1 | 2): LuaTable {
  run.allocate(SIZE.table);
  const table = new LuaTable();
  for (let i = 0; i < items.length; i += width) {
    build(run, table, toLua(run, items[i]!, true), width === 1 || toLua(run, items[i + 1]!, true));
  }
  return table;
}

function labelled(run: Run, label: string, value: Value): LuaTable {
  run.allocate(SIZE.table + SIZE.hashEntry);
  const table = new LuaTable();
  table.set(label, value);
  return table;
}

function commandError(run: Run, { text }: ErrorReply): LuaTable {
  run.allocate(SIZE.table + 2 * SIZE.hashEntry + text.length);
  const table = errorTable(upToZero(text).replace(/[\r\n]/g, " "));
  table.set("ignore_error_stats_update", true);
  return table;
}
