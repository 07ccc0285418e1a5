/** Commands that change JSON numbers, strings and booleans. */

import { bytes } from "../../../../shared/bytes.ts";
import { command, type Declarations } from "../../command.ts";
import { badOperand, wrongPathType } from "../../errors/json.ts";
import type { KeyEvent } from "../../events.ts";
import { ADDITION, calculate, MULTIPLICATION, type Operation } from "../../json/numbers.ts";
import { type Json, json, kindOf, unquoted } from "../../json/text.ts";
import { changeEach, growing, LEGACY_ROOT, readJson, readQuery, toQuery, writing } from "./documents.ts";
import { numberReply } from "./reads.ts";

/** JSON.NUMINCRBY key path number, and JSON.NUMMULTBY */
const arithmetic = (operation: Operation, event: KeyEvent) =>
  command({ ...writing(4), note: "Integers stay exact past 64 bits, where RedisJSON's wrap around." }, (db, args) => {
    const [key, query, operand] = [args.bytes(), readQuery(db, args), readJson(db, args)];
    const { resp3 } = db.attempt;
    const results = changeEach<Json>(db, key, resp3 ? { ...query, isLegacy: false } : query, {
      kind: "number",
      event,
      apply(value) {
        if (kindOf(operand) !== "number") throw badOperand();
        const result = calculate(operation, value, operand);
        return [result, result];
      },
    });
    if (!Array.isArray(results)) return results;
    return resp3 ? results.map((result) => result && numberReply(result)) : bytes(`[${results.map(String)}]`);
  });

/** JSON.STRAPPEND key [path] string */
const strappend = command(growing(-3), (db, args) => {
  const key = args.bytes();
  const query = toQuery(db, args.remaining > 1 ? args.bytes() : LEGACY_ROOT);
  const suffix = readJson(db, args);
  return changeEach(db, key, query, {
    kind: "string",
    event: "json.strappend",
    apply(value) {
      if (kindOf(suffix) !== "string") throw wrongPathType("string");
      const joined = json(value.slice(0, -1) + suffix.slice(1));
      return [joined, unquoted(joined).length];
    },
  });
});

/** JSON.TOGGLE key path */
const toggle = command(growing(3), (db, args) => {
  const [key, query] = [args.bytes(), readQuery(db, args)];
  return changeEach(db, key, query, {
    kind: "boolean",
    event: "json.toggle",
    apply(value) {
      const toggled = json(String(value === "false"));
      return [toggled, query.isLegacy ? toggled : Number(toggled === "true")];
    },
  });
});

export const scalarCommands: Declarations = {
  "json.numincrby": arithmetic(ADDITION, "json.numincrby"),
  "json.nummultby": arithmetic(MULTIPLICATION, "json.nummultby"),
  "json.strappend": strappend,
  "json.toggle": toggle,
};
