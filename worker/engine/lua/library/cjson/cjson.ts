/** The `cjson` library. The shared table keeps its settings with the run; one from `cjson.new` keeps its own. */

import type { Arguments } from "../../runtime/arguments.ts";
import { SIZE, STEPS } from "../../runtime/costs.ts";
import type { Run } from "../../runtime/run.ts";
import { LuaTable } from "../../runtime/table.ts";
import { NativeFunction, NULL, type Results, type Value } from "../../runtime/value.ts";
import { perRun } from "../define.ts";
import { decode } from "./decode.ts";
import { encode } from "./encode.ts";
import { Settings } from "./settings.ts";

type Member = (args: Arguments, run: Run, settings: Settings) => Results;

/** Changes a setting if its argument is given, and answers its value. */
type Option = (args: Arguments, position: number, settings: Settings) => Value;

type NamesOf<Type> = { [Name in keyof Settings]: Settings[Name] extends Type ? Name : never }[keyof Settings];

const MAX_INT = 2 ** 31 - 1;

const integer =
  (name: NamesOf<number>, min: number, max = MAX_INT): Option =>
  (args, position, settings) => {
    const value = args.int(position, settings[name]);
    if (value < min || value > max) throw args.error(1, `expected integer between ${min} and ${max}`);
    settings[name] = value;
    return value;
  };

const choice =
  <Name extends NamesOf<string>>(name: Name, ...others: Settings[Name][]): Option =>
  (args, position, settings) => {
    const given = args.at(position);
    const options = ["off", "on", ...others];
    const value = typeof given === "boolean" ? options[Number(given)]! : args.option(position, options, settings[name]);
    settings[name] = value as Settings[Name];
    return value === "on" || (value !== "off" && value);
  };

const configure =
  (...options: Option[]): Member =>
  (args, _, settings) => {
    if (args.count > options.length) throw args.error(options.length + 1, "found too many arguments");
    return options.map((option, i) => option(args, i + 1, settings));
  };

function soleArgument(args: Arguments): Arguments {
  if (args.count !== 1) throw args.error(1, "expected 1 argument");
  return args;
}

const MEMBERS: [string, Member][] = Object.entries<Member>({
  encode: (args, run, settings) => encode(run, settings, soleArgument(args).at(1)),
  decode: (args, run, settings) => decode(run, settings, soleArgument(args).string(1)),
  encode_sparse_array: configure(choice("sparseConvert"), integer("sparseRatio", 0), integer("sparseSafe", 0)),
  encode_max_depth: configure(integer("encodeMaxDepth", 1)),
  decode_max_depth: configure(integer("decodeMaxDepth", 1)),
  encode_number_precision: configure(integer("numberPrecision", 1, 14)),
  encode_keep_buffer: configure(choice("keepBuffer")),
  encode_invalid_numbers: configure(choice("encodeInvalidNumbers", "null")),
  decode_invalid_numbers: configure(choice("decodeInvalidNumbers")),
  new: (_args, run) => {
    run.charge(10 * STEPS.conversion);
    run.allocate(MEMBERS.length * (SIZE.table + SIZE.hashEntry));
    const settings = new Settings();
    return instance(() => settings);
  },
});

function instance(settingsOf: (run: Run) => Settings): LuaTable {
  const table = LuaTable.of({ _NAME: "cjson", _VERSION: "2.1.0", null: NULL });
  for (const [name, member] of MEMBERS) {
    table.set(name, new NativeFunction((args, run) => member(args, run, settingsOf(run)), SIZE.table));
  }
  return table;
}

export const cjson = instance(perRun(() => new Settings()));
