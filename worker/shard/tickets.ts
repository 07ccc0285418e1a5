/** Keeps the batches that share a call from holding each other up, or from overfilling its answer together. */

import { MAX_REPLY_BYTES, SHARD_ANSWER_MS } from "../../shared/limits.ts";
import type { ShardHost } from "./host.ts";
import type { BatchResult, Ticket } from "./protocol.ts";

/** How long a finished batch waits for the others of its call. */
const LINGER_MS = 50;

export class Tickets {
  readonly #host: ShardHost;
  readonly #uncollected = new Map<string, { result: Promise<BatchResult>; cancelExpiry(): void }>();

  constructor(host: ShardHost) {
    this.#host = host;
  }

  /** Answers each batch's result, or a ticket that its router comes back with. */
  async answer(running: readonly Promise<BatchResult>[]): Promise<(BatchResult | Ticket)[]> {
    if (running.length === 1) return [await running[0]!];
    const results: (BatchResult | undefined)[] = [];
    await new Promise<void>((resolve) => {
      let [left, cancel] = [running.length, undefined as (() => void) | undefined];
      const settle = () => {
        if (--left > 0) cancel ??= this.#host.clock.after(LINGER_MS, resolve);
        else resolve(cancel?.());
      };
      for (const [i, batch] of running.entries()) {
        const keep = (result: BatchResult) => {
          results[i] = result;
          settle();
        };
        // A failure is met by whoever collects the ticket.
        batch.then(keep, settle);
      }
    });

    let room = MAX_REPLY_BYTES;
    return running.map((batch, i) => {
      const result = results[i];
      if (!result || result.replyBytes > room) return this.#issue(batch);
      room -= result.replyBytes;
      return result;
    });
  }

  collect(ticket: string): Promise<BatchResult> {
    const entry = this.#uncollected.get(ticket);
    if (!entry) throw new Error("the shard restarted before it had answered");
    entry.cancelExpiry();
    this.#uncollected.delete(ticket);
    return entry.result;
  }

  #issue(result: Promise<BatchResult>): Ticket {
    const ticket = this.#host.uniqueId();
    const cancelExpiry = this.#host.clock.after(SHARD_ANSWER_MS, () => this.#uncollected.delete(ticket));
    this.#uncollected.set(ticket, { result, cancelExpiry });
    return { ticket };
  }
}
