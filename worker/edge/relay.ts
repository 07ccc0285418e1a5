/** The way from a hub to a client that is not on a WebSocket. It tells the hub when the client falls behind. */

import { MiB } from "../../shared/limits.ts";
import type { Signal } from "../hub/protocol.ts";

const PAUSE_BYTES = MiB;

export function signal(hub: WebSocket | undefined, word: Signal): void {
  if (hub?.readyState === WebSocket.OPEN) hub.send(word);
}

export class Relay {
  /** Resolves once nothing more can be written, as when the client has left. */
  readonly broken: Promise<void>;
  #hub: WebSocket | undefined;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  readonly #break: () => void;
  #unwritten = 0;
  #paused = false;

  constructor(output: WritableStream<Uint8Array>) {
    const { promise, resolve } = Promise.withResolvers<void>();
    this.broken = promise;
    this.#break = () => resolve();
    this.#writer = output.getWriter();
    this.#writer.closed.then(this.#break, this.#break);
  }

  attach(hub: WebSocket): void {
    hub.binaryType = "arraybuffer";
    hub.accept();
    this.#hub = hub;
    if (this.#paused) signal(hub, "pause");
  }

  write(chunk: Uint8Array): void {
    const { length } = chunk;
    this.#count(length);
    this.#writer.write(chunk).then(() => this.#count(-length), this.#break);
  }

  /** Resolves when what was written has gone out, or cannot. */
  close(): Promise<void> {
    return this.#writer.close().catch(this.#break);
  }

  #count(change: number): void {
    this.#unwritten += change;
    const paused = this.#unwritten > (this.#paused ? 0 : PAUSE_BYTES);
    if (paused !== this.#paused) signal(this.#hub, paused ? "pause" : "resume");
    this.#paused = paused;
  }
}
