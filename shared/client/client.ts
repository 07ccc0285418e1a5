/** What an app holds: commands, subscriptions and followed streams, over sockets that reconnect by themselves. */

import { Connection, type ConnectionOptions } from "./connection.ts";
import { isolated, ReddoError } from "./error.ts";
import { type Entry, entriesAfter, lastId } from "./follow.ts";
import { type Kind, Subscriptions } from "./subscriptions.ts";
import {
  type Argument,
  asBytes,
  asText,
  type Payload,
  type Reader,
  type Result,
  readerFor,
  toResult,
  toWire,
} from "./values.ts";

export type ClientOptions = ConnectionOptions;

interface Events {
  connect: [];
  /** The connection broke, or an attempt to make one failed. */
  disconnect: [cause: Error];
  /** Published messages may have been missed. Subscriptions are in place again, so now is the time to catch up. */
  gap: [];
  /** A failure that belongs to no call, such as a subscription that a new token does not allow. */
  error: [error: ReddoError];
}

type MessageListener<B extends boolean> = (message: Payload<B>, channel: string) => void;

interface ReadOptions<B extends boolean> {
  /** Gives values as `Uint8Array`s. */
  readonly bytes?: B;
}

interface FollowOptions<B extends boolean> extends ReadOptions<B> {
  /** `"now"` (the default), `"start"`, or the ID after which to begin. */
  readonly from?: "now" | "start" | (string & {});
  /** Ends the loop, without an error. */
  readonly signal?: AbortSignal;
}

/**
 * Commands that change what later ones mean, and what to use in their place. A reconnection would silently undo them:
 * the rest of a transaction would run outside it, or a write would go to the wrong database.
 */
const STATEFUL: readonly (readonly [RegExp, string])[] = [
  [/^(multi|exec|discard|watch|unwatch) /i, "a script, or POST /multi-exec"],
  [/^[ps]?(un)?subscribe /i, "subscribe() or psubscribe()"],
  [/^(auth|hello) /i, "the token option"],
  [/^(select|reset|monitor|client reply) /i, "a socket of your own at /ws"],
];

export class Client {
  readonly #options: ClientOptions;
  readonly #connection: Connection;
  readonly #subscriptions: Subscriptions;
  readonly #closing = new AbortController();
  readonly #listeners: { [E in keyof Events]: Set<(...args: Events[E]) => void> } = {
    connect: new Set(),
    disconnect: new Set(),
    gap: new Set(),
    error: new Set(),
  };

  /** Begins to connect. Commands may be called at once. */
  constructor(options: ClientOptions) {
    this.#options = options;
    this.#connection = new Connection(options, {
      opened: () => {
        void this.#subscriptions.restore();
        // Later, so that what the app calls on hearing it follows the commands that were waiting.
        queueMicrotask(() => this.#emit("connect"));
      },
      lost: (cause) => this.#emit("disconnect", cause),
      pushed: (push) => this.#subscriptions.deliver(push),
      warned: (error) => {
        // The reason for a close comes again with the close itself.
        if (error.message.startsWith("ERR connection closed")) return;
        this.#fail(error);
        this.#emit("gap");
      },
    });
    this.#subscriptions = new Subscriptions(this.#connection, {
      restored: () => this.#emit("gap"),
      failed: (error) => this.#fail(error),
    });
  }

  /** Runs a command. Those of one tick share a frame, and all run in the order of their calls. */
  call<T extends Result = Result>(command: string, ...args: Argument[]): Promise<T> {
    return this.#call(command, args, asText) as Promise<T>;
  }

  /** As `call`, with each string of the reply as bytes. */
  callBytes<T extends Result<Uint8Array> = Result<Uint8Array>>(command: string, ...args: Argument[]): Promise<T> {
    return this.#call(command, args, asBytes) as Promise<T>;
  }

  /** Resolves, with the function that unsubscribes this listener, once no later publish can be missed. */
  subscribe<B extends boolean = false>(
    channel: string,
    listener: MessageListener<B>,
    options?: ReadOptions<B>,
  ): Promise<() => void> {
    return this.#listen("message", channel, listener, options);
  }

  /** As `subscribe`, for every channel that matches a glob pattern. */
  psubscribe<B extends boolean = false>(
    pattern: string,
    listener: MessageListener<B>,
    options?: ReadOptions<B>,
  ): Promise<() => void> {
    return this.#listen("pmessage", pattern, listener, options);
  }

  /** Yields a stream's entries, each once and in order whatever befalls the connection, and waits for more. */
  follow<B extends boolean = false>(
    stream: string,
    { from = "now", signal, bytes }: FollowOptions<B> = {},
  ): AsyncGenerator<Entry<Payload<B>>, void> {
    if (!/^(now|start|\d+(-\d+)?)$/.test(from)) throw new TypeError('from must be "now", "start" or a stream ID');
    const signals = signal ? [this.#closing.signal, signal] : [this.#closing.signal];
    // "Now" is asked at once and among the app's commands, so that what it adds next is not missed.
    const start = from === "now" ? lastId(this.#connection, stream, signals) : from.replace("start", "0-0");
    // Its failure is thrown by the loop, which may begin later.
    void Promise.allSettled([start]);
    return entriesAfter(this.#options, { stream, start, read: readerFor(bytes) }, signals);
  }

  /** Answers the function that removes the listener. */
  on<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): () => void {
    this.#listeners[event].add(listener);
    return () => void this.#listeners[event].delete(listener);
  }

  /** Closes every socket for good, ends every `follow`, and rejects the commands that have no answer yet. */
  close(): void {
    this.#closing.abort();
    this.#connection.close();
  }

  async #call<S>(command: string, args: readonly Argument[], read: Reader<S>): Promise<Result<S>> {
    const words = `${command} ${/^client$/i.test(command) ? asText(toWire(args[0] ?? "")) : ""} `;
    const instead = STATEFUL.find(([pattern]) => pattern.test(words))?.[1];
    if (instead) throw new ReddoError(`ERR ${words.trim()} would not survive a reconnection; use ${instead}`);
    return toResult(await this.#connection.call([command, ...args]), read);
  }

  #listen<B extends boolean>(kind: Kind, name: string, listener: MessageListener<B>, options?: ReadOptions<B>) {
    const read = readerFor(options?.bytes);
    return this.#subscriptions.add(kind, name, (payload, channel) => listener(read(payload), channel));
  }

  #fail(error: ReddoError): void {
    if (this.#listeners.error.size === 0) console.error(error);
    this.#emit("error", error);
  }

  #emit<E extends keyof Events>(event: E, ...args: Events[E]): void {
    if (this.#closing.signal.aborted) return;
    for (const listener of [...this.#listeners[event]]) isolated(() => listener(...args));
  }
}
