/** Sends an import's commands in batches, with a few of them under way at a time. */

import { MAX_COMMAND_BYTES, MAX_VALUE_BYTES, MiB } from "../../shared/limits.ts";
import { isError } from "../../shared/reply.ts";
import { type Connection, encodeRequest, type Request, textOf } from "./connection.ts";

/** Told why a command failed. */
export type OnError = (reason: string) => void;

interface Batch {
  /** For each command: its name if it must succeed. */
  readonly outcomes: (OnError | string)[];
  size: number;
}

const BATCH_COMMANDS = 2000;
const BATCH_BYTES = MiB;
const BATCHES_UNDER_WAY = 4;

/** These say nothing about one key, so that going on would skip them all. */
const ENDS_IMPORT = /^(NOPERM|NOAUTH|OOM|TRYAGAIN|ERR connection closed|ERR Protocol error)/;

/** Reddo would close the connection on such a request. */
function isTooLarge(request: Request): boolean {
  const lengths = request.map((argument) => String(argument).length);
  return lengths.some((length) => length > MAX_VALUE_BYTES) || lengths.reduce((a, b) => a + b) > MAX_COMMAND_BYTES;
}

export class Outbox {
  readonly #connection: Connection;
  readonly #underWay: Batch[] = [];
  #batch: Batch = { outcomes: [], size: 0 };
  #encoded: string[] = [];
  #db: number | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Resolves when there is room for more. Without `onError`, an error ends the import. */
  async add(db: number, request: Request, onError?: OnError): Promise<void> {
    const encoded = encodeRequest(request);
    if (onError && encoded.length > MAX_VALUE_BYTES && isTooLarge(request)) {
      return onError(`it is larger than ${MAX_VALUE_BYTES / MiB} MiB`);
    }
    if (db !== this.#db) this.#append(encodeRequest(["SELECT", db]), "SELECT");
    this.#db = db;
    this.#append(encoded, onError ?? String(request[0]));
    if (this.#batch.outcomes.length < BATCH_COMMANDS && this.#batch.size < BATCH_BYTES) return;
    this.#send();
    while (this.#isCrowded) await this.#receive();
  }

  /** Resolves when every command has been answered. The connection is then free for other use. */
  async settle(): Promise<void> {
    this.#send();
    while (this.#underWay.length > 0) await this.#receive();
    this.#db = undefined;
  }

  get #isCrowded(): boolean {
    return this.#underWay.reduce((sum, { size }) => sum + Math.ceil(size / BATCH_BYTES), 0) >= BATCHES_UNDER_WAY;
  }

  #append(encoded: string, outcome: OnError | string): void {
    this.#encoded.push(encoded);
    this.#batch.outcomes.push(outcome);
    this.#batch.size += encoded.length;
  }

  #send(): void {
    this.#connection.write(this.#encoded.join(""));
    this.#underWay.push(this.#batch);
    this.#batch = { outcomes: [], size: 0 };
    this.#encoded = [];
  }

  async #receive(): Promise<void> {
    for (const outcome of this.#underWay.shift()!.outcomes) {
      const reply = await this.#connection.read();
      if (!isError(reply)) continue;
      if (typeof outcome === "string") throw this.#connection.refusal([outcome], reply);
      if (ENDS_IMPORT.test(reply.text)) throw this.#connection.refusal(["a write"], reply);
      outcome(textOf(reply));
    }
  }
}
