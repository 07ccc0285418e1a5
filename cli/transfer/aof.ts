/** Reads an append-only file: an optional RDB preamble, then a log of commands. */

import type { Bytes } from "../../shared/bytes.ts";
import { MAX_ARGUMENTS, MAX_COMMAND_BYTES, MAX_LINE_BYTES, MiB } from "../../shared/limits.ts";
import { RdbError, type RdbReader } from "../../shared/rdb/encoding.ts";
import { beginsRdb, type FileItem, readRdb } from "../../shared/rdb/file-reader.ts";
import { readPayload } from "../../shared/rdb/value-reader.ts";
import { describeKey } from "./report.ts";

export interface LoggedCommand {
  readonly kind: "command";
  readonly db: number;
  /** In upper case. */
  readonly name: string;
  readonly args: readonly Bytes[];
}

export type Item = FileItem | LoggedCommand;

const LENGTH = /^(0|[1-9]\d{0,14})$/;

function readLine(input: RdbReader): string {
  let line = "";
  for (let byte = input.byte(); byte !== 0x0d; byte = input.byte()) {
    if (line.length === MAX_LINE_BYTES) throw new RdbError("a line does not end");
    line += String.fromCharCode(byte);
  }
  if (input.byte() !== 0x0a) throw new RdbError("a line ends wrongly");
  return line;
}

function readLength(input: RdbReader, marker: string): number {
  if (input.raw(1) !== marker) throw new RdbError(`it has no "${marker}" where a log of commands must`);
  const digits = readLine(input);
  if (!LENGTH.test(digits)) throw new RdbError("a length is not a number");
  return Number(digits);
}

/** Of a command that is more than Reddo takes, only the beginning is kept. */
function readCommand(input: RdbReader): { argv: Bytes[]; isWhole: boolean } {
  const count = readLength(input, "*");
  if (count === 0) throw new RdbError("a command is empty");
  const argv: Bytes[] = [];
  for (let [left, size] = [count, 0]; left > 0; left--) {
    const length = readLength(input, "$");
    size += length;
    if (size <= MAX_COMMAND_BYTES && argv.length < MAX_ARGUMENTS) argv.push(input.raw(length));
    else input.skip(length);
    if (input.raw(2) !== "\r\n") throw new RdbError("an argument is longer than announced");
  }
  return { argv, isWhole: argv.length === count };
}

export const describeCommand = ({ db, name, args: [key] }: Omit<LoggedCommand, "kind">): string =>
  `the command ${name.replace(/[^!-~]/g, "?").slice(0, 40)}${key === undefined ? "" : ` on ${describeKey(db, key)}`}`;

/** RESTORE is a key like those of an RDB file, which can be split. */
function asKey({ db, args: [key, ttl, payload, ...options] }: LoggedCommand): Item | undefined {
  const parts = payload && readPayload(payload);
  if (!parts || !LENGTH.test(ttl!)) return undefined;
  const origin = options.some((option) => option.toUpperCase() === "ABSTTL") ? 0 : Date.now();
  return { kind: "key", db, key: key!, expiresAt: ttl === "0" ? 0 : origin + Number(ttl), parts };
}

/** An RDB file is read as a log with nothing but its preamble. Throws `RdbError` as it goes. */
export function* readAof(input: RdbReader): Generator<Item> {
  if (beginsRdb(input)) yield* readRdb(input);
  let [db, inTransaction] = [0, false];
  while (!input.done) {
    if (input.peek(1) === "#") {
      readLine(input);
      continue;
    }
    const { argv, isWhole } = readCommand(input);
    const command = { kind: "command", db, name: argv[0]?.toUpperCase() ?? "", args: argv.slice(1) } as const;
    if (!isWhole) {
      const reason = `it has more than ${MAX_COMMAND_BYTES / MiB} MiB or ${MAX_ARGUMENTS} arguments`;
      yield { kind: "unsupported", what: describeCommand(command), reason };
    } else if (command.name === "SELECT") {
      if (!LENGTH.test(argv[1] ?? "")) throw new RdbError("SELECT lacks a number");
      db = Number(argv[1]);
    } else if (command.name === "MULTI" || command.name === "EXEC") inTransaction = command.name === "MULTI";
    else yield (command.name === "RESTORE" && asKey(command)) || command;
  }
  if (inTransaction) throw new RdbError("the input ends within a transaction");
}
