/** Commands on JSON arrays. */

import { type Args, keywordOf } from "../../args.ts";
import { command, type Declarations } from "../../command.ts";
import type { Database } from "../../database.ts";
import { wrongArity } from "../../errors/general.ts";
import { badIndex, formatOption, indexOutOfBounds, noSuchPath, wrongPathType } from "../../errors/json.ts";
import { Builder } from "../../json/builder.ts";
import { isSame } from "../../json/compare.ts";
import { append, insert, remove, subarray } from "../../json/edit.ts";
import { clamp, select } from "../../json/select.ts";
import { childrenOf, json, lengthOf } from "../../json/text.ts";
import { ask, changeEach, growing, reading, readJson, readQuery, writing } from "./documents.ts";

/** All the remaining arguments, with commas between them. */
function readElements(db: Database, args: Args): { count: number; text: string } {
  const count = args.remaining;
  const output = new Builder().add(readJson(db, args));
  while (!args.done) output.add(",").add(readJson(db, args));
  return { count, text: output.finish() };
}

const readIndex = (args: Args, otherwise: number) => (args.done ? otherwise : args.int(badIndex));

/** The nearest index that an array has. */
const nearest = (index: number, length: number) => Math.min(clamp(index, length), length - 1);

/** JSON.ARRAPPEND key path value… */
const arrappend = command(growing(-4), (db, args) => {
  const [key, query, { count, text }] = [args.bytes(), readQuery(db, args), readElements(db, args)];
  return changeEach(db, key, query, {
    kind: "array",
    event: "json.arrappend",
    apply: (array, budget) => [append(array, text), lengthOf(array, budget) + count],
  });
});

/** JSON.ARRINSERT key path index value… */
const arrinsert = command(growing(-5), (db, args) => {
  const [key, query, index] = [args.bytes(), readQuery(db, args), args.int(badIndex)];
  const { count, text } = readElements(db, args);
  return changeEach(db, key, query, {
    kind: "array",
    event: "json.arrinsert",
    apply(array, budget) {
      const length = lengthOf(array, budget);
      if (Math.abs(index) > length) throw indexOutOfBounds();
      return [insert(array, clamp(index, length), text, budget), length + count];
    },
  });
});

/** JSON.ARRPOP key [path [index]] */
const arrpop = command({ ...writing(-2), note: "An index that is no integer is an error." }, (db, args) => {
  const key = args.bytes();
  if (args.remaining > 1 && keywordOf(args.peek()!) === "FORMAT") throw formatOption();
  const [query, index] = [readQuery(db, args), readIndex(args, -1)];
  return changeEach(db, key, query, {
    kind: "array",
    event: "json.arrpop",
    apply(array, budget) {
      const popped = select(array, [{ kind: "indexes", indexes: [nearest(index, lengthOf(array, budget))] }], budget);
      return [remove(array, popped), popped[0]?.value ?? null];
    },
  });
});

/** JSON.ARRTRIM key path start stop */
const arrtrim = command(writing(5), (db, args) => {
  const [key, query, start, stop] = [args.bytes(), readQuery(db, args), args.int(badIndex), args.int(badIndex)];
  return changeEach(db, key, query, {
    kind: "array",
    event: "json.arrtrim",
    apply(array, budget) {
      const length = lengthOf(array, budget);
      const [first, end] = [clamp(start, length), nearest(stop, length) + 1];
      return first < end ? [subarray(array, first, end, budget), end - first] : [json("[]"), 0];
    },
  });
});

/** JSON.ARRINDEX key path value [start [stop]]. `stop` is exclusive, and 0 stands for the end. */
const arrindex = command(reading(-4), (db, args) => {
  const [key, query, wanted] = [args.bytes(), readQuery(db, args), readJson(db, args)];
  const [start, stop] = [readIndex(args, 0), readIndex(args, 0)];
  if (!args.done) throw wrongArity(args.command);
  return ask(db, key, query, {
    kind: "array",
    noKey: noSuchPath,
    legacy: { noKey: noSuchPath, noMatch: noSuchPath, otherKind: () => wrongPathType("array") },
    answer(array, budget) {
      const length = lengthOf(array, budget);
      const [first, end] = [nearest(start, length), stop === 0 ? length : clamp(stop, length)];
      let index = 0;
      for (const { value } of childrenOf(array, budget)) {
        if (index >= first && index < end && isSame(value, wanted, budget)) return index;
        index++;
      }
      return -1;
    },
  });
});

export const arrayCommands: Declarations = {
  "json.arrappend": arrappend,
  "json.arrinsert": arrinsert,
  "json.arrpop": arrpop,
  "json.arrtrim": arrtrim,
  "json.arrindex": arrindex,
};
