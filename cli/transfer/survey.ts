/** The first reading of a source. It finds any damage before anything is written, and decides what must be replayed. */

import type { Bytes } from "../../shared/bytes.ts";
import { RdbError, RdbReader } from "../../shared/rdb/encoding.ts";
import { OPCODES } from "../../shared/rdb/format.ts";
import { openPayload } from "../../shared/rdb/payload.ts";
import type { Item, LoggedCommand } from "./aof.ts";

const nameOf = (source: Bytes) => /^#!.*?[ \t]["']?name=["']?(\w+)/i.exec(source)?.[1] ?? source;

const has = (args: readonly Bytes[], keyword: string) => args.some((it) => it.toUpperCase() === keyword);

/** Which keys these touch cannot be told from their arguments. */
const ROAMING = new Set(["SWAPDB", "FLUSHDB", "EVAL", "EVALSHA", "FCALL"]);

/** The other database that a command writes to, and its key there. */
export function placeAbroad({ name, args }: LoggedCommand): { db: number; key: Bytes } | undefined {
  if (name === "MOVE" && args.length === 2) return { db: Number(args[1]), key: args[0]! };
  const option = name === "COPY" ? args.findLastIndex((it, i) => i >= 2 && it.toUpperCase() === "DB") : -1;
  return option < 0 ? undefined : { db: Number(args[option + 1]), key: args[1]! };
}

/**
 * A flush in a log must not empty the user's database, so it is not replayed: what it flushed is left out instead.
 * Likewise the libraries are worked out here, and only those that remain are loaded.
 */
export class Survey {
  /** By name. */
  readonly libraries = new Map<string, Bytes>();
  hasCommands = false;
  /** A command that is safe to replay only in a database that holds nothing else. */
  roaming: string | undefined;
  /** The numbers of the items that last emptied all the databases, and each one. */
  #flushedAll = -1;
  readonly #flushed = new Map<number, number>();
  /** Whether keys have crossed between databases, so that what a FLUSHDB removes may live on elsewhere. */
  #isEntangled = false;

  visit(item: Item, index: number): void {
    if (item.kind === "library") this.#addLibrary(item.source);
    else if (item.kind === "key") for (const _part of item.parts);
    else if (item.kind === "command") this.#visitCommand(item, index);
  }

  /** Whether the item has a part in the result, other than through `libraries`. */
  matters(item: Item, index: number): boolean {
    if (item.kind === "library" || (item.kind === "command" && item.name === "FUNCTION")) return false;
    return index > this.#flushedAll && (item.kind === "unsupported" || index > (this.#flushed.get(item.db) ?? -1));
  }

  #visitCommand(command: LoggedCommand, index: number): void {
    this.hasCommands = true;
    if (command.name === "FUNCTION") this.#visitFunction(command.args);
    else if (command.name === "FLUSHALL") {
      this.#flushedAll = index;
      this.#isEntangled = false;
      this.roaming = undefined;
    } else if (command.name === "FLUSHDB" && !this.#isEntangled) this.#flushed.set(command.db, index);
    else if (ROAMING.has(command.name)) {
      this.roaming ??= command.name;
      this.#isEntangled = true;
    } else if (placeAbroad(command)) this.#isEntangled = true;
  }

  #visitFunction([subcommand, ...args]: readonly Bytes[]): void {
    const action = subcommand?.toUpperCase();
    if (action === "FLUSH" || (action === "RESTORE" && has(args.slice(1), "FLUSH"))) this.libraries.clear();
    if (args.length === 0) return;
    if (action === "LOAD") this.#addLibrary(args.at(-1)!);
    else if (action === "DELETE") this.libraries.delete(args[0]!);
    else if (action === "RESTORE") for (const source of librariesIn(args[0]!)) this.#addLibrary(source);
  }

  #addLibrary(source: Bytes): void {
    this.libraries.set(nameOf(source), source);
  }
}

/** The sources in a payload of FUNCTION DUMP. Throws `RdbError`. */
export function* librariesIn(payload: Bytes): Generator<Bytes> {
  const body = openPayload(payload)?.body;
  if (body === undefined) throw new RdbError("a payload of libraries has a wrong version or checksum");
  for (const input = new RdbReader(body); !input.done; ) {
    if (input.byte() !== OPCODES.function) throw new RdbError("a payload of libraries holds something else");
    yield input.string();
  }
}
