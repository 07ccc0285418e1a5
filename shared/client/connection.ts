/**
 * Commands over a socket that comes and goes. A command is *waiting* until it is handed to an open socket, and *sent*
 * from then on. Only waiting commands outlive a break, so none is ever sent twice.
 */

import { fromText } from "../bytes.ts";
import { MAX_BATCH_COMMANDS, MAX_VALUE_BYTES, MiB } from "../limits.ts";
import { closed, notSent, ReddoError, unanswered } from "./error.ts";
import { Socket, type SocketOptions } from "./socket.ts";
import { type Argument, toWire, type Wire, type WireString } from "./values.ts";

export interface ConnectionOptions extends SocketOptions {
  /** How long a command waits for a connection before it is rejected unsent. 30 seconds by default. */
  readonly waitMs?: number;
}

interface ConnectionEvents {
  /** What this calls at once is sent ahead of the commands that were waiting. */
  opened?(): void;
  lost?(cause: Error): void;
  pushed?(push: WireString[]): void;
  /** An error that answers no command: a message was too large to deliver, or the hub is about to close. */
  warned?(error: ReddoError): void;
}

interface Call {
  readonly id: number;
  readonly request: string;
  readonly deadline: number;
  resolve(result: Wire): void;
  reject(error: ReddoError): void;
}

type Frame = { push: WireString[] } | { id: number; result: Wire } | { id?: number; error: string };

const WAIT_MS = 30_000;
/** Far enough below the limits of a frame that neither its bytes nor its commands need counting. */
const FRAME_LENGTH = MiB;

/** The hub cannot say which command an oversized frame held, so it must never get one. */
const fitsFrame = (request: string) =>
  request.length < MAX_VALUE_BYTES / 4 || fromText(request).length + "[]".length <= MAX_VALUE_BYTES;

export class Connection {
  readonly #socket: Socket;
  readonly #events: ConnectionEvents;
  readonly #waitMs: number;
  #waiting: Call[] = [];
  readonly #sent = new Map<number, Call>();
  #lastId = 0;
  #lastFailure: Error | undefined;
  #flushQueued = false;
  #expiry: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  constructor(options: ConnectionOptions, events: ConnectionEvents = {}) {
    this.#events = events;
    this.#waitMs = options.waitMs ?? WAIT_MS;
    this.#socket = new Socket(options, {
      opened: () => this.#opened(),
      received: (frame) => this.#received(frame),
      lost: (cause) => this.#lost(cause),
    });
  }

  get isOpen(): boolean {
    return this.#socket.isOpen;
  }

  call(argv: readonly Argument[]): Promise<Wire> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw closed();
      if (!this.isOpen && this.#waiting.length >= MAX_BATCH_COMMANDS)
        throw notSent(`${MAX_BATCH_COMMANDS} others are waiting for a connection`, this.#lastFailure);
      const id = ++this.#lastId;
      const request = JSON.stringify({ id, cmd: argv.map(toWire) });
      if (!fitsFrame(request)) throw new ReddoError(`ERR as JSON, a command is at most ${MAX_VALUE_BYTES / MiB} MiB`);
      this.#waiting.push({ id, request, deadline: Date.now() + this.#waitMs, resolve, reject });
      if (!this.#flushQueued) queueMicrotask(() => this.#flush());
      this.#flushQueued = true;
    });
  }

  reconnect(cause: Error): void {
    if (this.isOpen) this.#socket.reconnect(cause);
  }

  close(): void {
    this.#closed = true;
    this.#socket.close();
    if (this.#expiry) clearTimeout(this.#expiry);
    this.#abandonSent(new Error("the client was closed"));
    for (const call of this.#waiting.splice(0)) call.reject(closed());
  }

  #flush(): void {
    this.#flushQueued = false;
    if (this.isOpen) this.#sendWaiting();
    else if (!this.#expiry) this.#expire();
  }

  /** Even one command goes as an array, which tells the hub that it may batch what it sends. */
  #sendWaiting(): void {
    const frames: string[][] = [];
    let length = Infinity;
    for (const call of this.#waiting.splice(0)) {
      if (length + call.request.length > FRAME_LENGTH) {
        frames.push([]);
        length = 0;
      }
      frames.at(-1)!.push(call.request);
      length += call.request.length;
      this.#sent.set(call.id, call);
    }
    for (const requests of frames) this.#socket.send(`[${requests.join(",")}]`);
  }

  /** Rejects the commands that have waited too long, and comes back for the next. */
  #expire(): void {
    if (this.#expiry) clearTimeout(this.#expiry);
    const now = Date.now();
    const reason = this.#lastFailure?.message ?? "there is no connection yet";
    for (const call of this.#waiting) if (call.deadline <= now) call.reject(notSent(reason, this.#lastFailure));
    this.#waiting = this.#waiting.filter(({ deadline }) => deadline > now);
    const [next] = this.#waiting;
    this.#expiry = next && setTimeout(() => this.#expire(), Math.min(next.deadline - now, WAIT_MS));
  }

  #opened(): void {
    const waiting = this.#waiting.splice(0);
    this.#events.opened?.();
    this.#waiting = this.#waiting.concat(waiting);
    this.#flush();
  }

  #received(text: string): void {
    const frames: Frame | Frame[] = JSON.parse(text);
    for (const frame of Array.isArray(frames) ? frames : [frames]) {
      if (this.#closed) return;
      if ("push" in frame) this.#events.pushed?.(frame.push);
      else if ("result" in frame) this.#take(frame.id)?.resolve(frame.result);
      else if (frame.id !== undefined) this.#take(frame.id)?.reject(new ReddoError(frame.error));
      else this.#events.warned?.(new ReddoError(frame.error));
    }
  }

  #take(id: number): Call | undefined {
    const call = this.#sent.get(id);
    this.#sent.delete(id);
    return call;
  }

  #lost(cause: Error): void {
    this.#lastFailure = cause;
    this.#abandonSent(cause);
    this.#events.lost?.(cause);
  }

  #abandonSent(cause: Error): void {
    for (const call of this.#sent.values()) call.reject(unanswered(cause));
    this.#sent.clear();
  }
}
