/** Deletes every key that a log mentions. Its replay then starts as Redis's did, however often it has run before. */

import type { Bytes } from "../../shared/bytes.ts";
import { DB_COUNT, MAX_KEY_BYTES } from "../../shared/limits.ts";
import { isArray, type Reply } from "../../shared/reply.ts";
import type { LoggedCommand } from "./aof.ts";
import type { Connection } from "./connection.ts";
import type { Outbox } from "./outbox.ts";
import { placeAbroad } from "./survey.ts";

/** As COMMAND INFO answers. */
type CommandInfo = [name: Bytes, arity: number, flags: Bytes[], first: number, last: number, step: number];

/** A busy key fills most of a log, so this many bytes of names are remembered as deleted. */
const REMEMBERED_BYTES = 1_000_000;

export class Clearer {
  readonly #connection: Connection;
  readonly #outbox: Outbox;
  readonly #commands = new Map<string, CommandInfo | null>();
  readonly #deleted = new Set<string>();
  #rememberedBytes = 0;

  constructor(connection: Connection, outbox: Outbox) {
    this.#connection = connection;
    this.#outbox = outbox;
  }

  async visit(command: LoggedCommand): Promise<void> {
    const abroad = placeAbroad(command);
    const keys = abroad ? command.args.slice(0, 1) : await this.#keysOf(command);
    for (const key of keys) await this.#delete(command.db, key);
    if (abroad) await this.#delete(abroad.db, abroad.key);
  }

  /** The server says where the keys are. A command that it does not know has none, and is named when it fails. */
  async #keysOf({ name, args }: LoggedCommand): Promise<readonly Bytes[]> {
    const subcommand = name === "XGROUP" ? `${name}|${args[0]}` : name;
    if (!this.#commands.has(subcommand)) {
      const [info] = await this.#ask("INFO", subcommand);
      this.#commands.set(subcommand, (info ?? null) as CommandInfo | null);
    }
    const info = this.#commands.get(subcommand);
    if (!info) return [];
    const [, , flags, first, last, step] = info;
    if (flags.some((flag) => flag === "movablekeys")) return (await this.#ask("GETKEYS", name, ...args)) as Bytes[];
    const end = last < 0 ? args.length + 1 + last : last;
    return args.filter((_, i) => i + 1 >= first && i + 1 <= end && (i + 1 - first) % step === 0);
  }

  async #ask(...request: string[]): Promise<readonly Reply[]> {
    await this.#outbox.settle();
    const reply = await this.#connection.attempt("COMMAND", ...request);
    return isArray(reply) ? reply : [];
  }

  async #delete(db: number, key: Bytes): Promise<void> {
    const place = `${db}:${key}`;
    if (!(db >= 0 && db < DB_COUNT) || key.length > MAX_KEY_BYTES || this.#deleted.has(place)) return;
    this.#rememberedBytes += place.length;
    if (this.#rememberedBytes > REMEMBERED_BYTES) {
      this.#deleted.clear();
      this.#rememberedBytes = 0;
    }
    this.#deleted.add(place);
    await this.#outbox.add(db, ["DEL", key]);
  }
}
