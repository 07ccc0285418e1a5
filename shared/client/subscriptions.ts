/** An app's listeners. Those of one channel or pattern share a subscription, which each new socket makes again. */

import type { Connection } from "./connection.ts";
import { hasCode, isolated, isTooFast, isTransient, ReddoError } from "./error.ts";
import { asText, type WireString } from "./values.ts";

const KINDS = {
  message: { subscribe: "SUBSCRIBE", unsubscribe: "UNSUBSCRIBE" },
  pmessage: { subscribe: "PSUBSCRIBE", unsubscribe: "PUNSUBSCRIBE" },
} as const;

const RATE_WINDOW_MS = 1000;

export type Kind = keyof typeof KINDS;

interface Listener {
  hear(payload: WireString, channel: string): void;
  /** Until then, `add` is still at work on it. */
  confirmed: boolean;
}

interface SubscriptionEvents {
  /** All is subscribed again after a break. */
  restored(): void;
  failed(error: ReddoError): void;
}

export class Subscriptions {
  readonly #connection: Connection;
  readonly #events: SubscriptionEvents;
  readonly #listeners: Record<Kind, Map<string, Set<Listener>>> = { message: new Map(), pmessage: new Map() };

  constructor(connection: Connection, events: SubscriptionEvents) {
    this.#connection = connection;
    this.#events = events;
  }

  async add(kind: Kind, given: string, hear: Listener["hear"]): Promise<() => void> {
    // As it will come back: UTF-8 has no form for half a surrogate pair.
    const name = given.toWellFormed();
    const listener = { hear, confirmed: false };
    const byName = this.#listeners[kind];
    byName.set(name, (byName.get(name) ?? new Set()).add(listener));
    while (!listener.confirmed) {
      try {
        await this.#connection.call([KINDS[kind].subscribe, name]);
        listener.confirmed = true;
      } catch (cause) {
        // Subscribing twice does no harm, so a break only means asking the next socket.
        if (hasCode(cause, "UNCERTAIN")) continue;
        this.#remove(kind, name, listener);
        throw cause;
      }
    }
    return () => {
      if (this.#remove(kind, name, listener)) void this.#unsubscribe(kind, name);
    };
  }

  /** `[kind, channel, payload]`, or `[kind, pattern, channel, payload]`. */
  deliver(push: readonly WireString[]): void {
    const listeners = this.#listeners[push[0] as Kind]?.get(asText(push[1]!)) ?? new Set();
    const channel = asText(push.at(-2)!);
    for (const listener of [...listeners]) {
      if (listeners.has(listener)) isolated(() => listener.hear(push.at(-1)!, channel));
    }
  }

  async restore(): Promise<void> {
    const wanted = (["message", "pmessage"] as const)
      .map((kind) => ({ kind, names: [...this.#listeners[kind].keys()].filter((name) => this.#isLive(kind, name)) }))
      .filter(({ names }) => names.length > 0);
    if (wanted.length === 0) return;
    try {
      await Promise.all(wanted.map(({ kind, names }) => this.#resubscribe(kind, names)));
      this.#events.restored();
    } catch (cause) {
      // With half its subscriptions the socket is no use. The next one starts over, after a pause.
      this.#connection.reconnect(cause as ReddoError);
    }
  }

  #isLive(kind: Kind, name: string): boolean {
    return [...(this.#listeners[kind].get(name) ?? [])].some(({ confirmed }) => confirmed);
  }

  /** A new token may allow less than the last. A command is refused whole, so halving finds the names at fault. */
  async #resubscribe(kind: Kind, wanted: readonly string[]): Promise<void> {
    const names = wanted.filter((name) => this.#isLive(kind, name));
    if (names.length === 0) return;
    try {
      await this.#connection.call([KINDS[kind].subscribe, ...names]);
    } catch (cause) {
      if (isTooFast(cause)) {
        await new Promise<void>((resolve) => setTimeout(resolve, RATE_WINDOW_MS));
        return this.#resubscribe(kind, names);
      }
      if (isTransient(cause) || hasCode(cause, "CLOSED")) throw cause;
      if (names.length === 1) return this.#drop(kind, names[0]!, cause as ReddoError);
      const halves = [names.slice(0, names.length >> 1), names.slice(names.length >> 1)];
      await Promise.all(halves.map((half) => this.#resubscribe(kind, half)));
    }
  }

  #drop(kind: Kind, name: string, cause: ReddoError): void {
    for (const listener of this.#listeners[kind].get(name) ?? []) {
      if (listener.confirmed) this.#remove(kind, name, listener);
    }
    this.#events.failed(new ReddoError(`${cause.message} (the subscription to ${name} has ended)`, { cause }));
  }

  /** Answers whether it was the last. */
  #remove(kind: Kind, name: string, listener: Listener): boolean {
    const listeners = this.#listeners[kind].get(name);
    return !!listeners?.delete(listener) && listeners.size === 0 && this.#listeners[kind].delete(name);
  }

  /** A socket's subscriptions end with it, so only an open one needs telling, and a break does as well as a reply. */
  async #unsubscribe(kind: Kind, name: string): Promise<void> {
    try {
      if (this.#connection.isOpen) await this.#connection.call([KINDS[kind].unsubscribe, name]);
    } catch (cause) {
      if (!isTransient(cause) && !hasCode(cause, "CLOSED")) this.#events.failed(cause as ReddoError);
    }
  }
}
