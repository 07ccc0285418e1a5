/**
 * Sends published messages to the hubs that want them.
 *
 * A hub calls shards, so a shard must not call back. It opens a WebSocket, the *link*, and closes it when idle so
 * that it can hibernate. Opening one also tells whether the hub still has the sockets that it once declared, so a
 * count of receivers is trusted only while the links it concerns are open.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { MiB } from "../../shared/limits.ts";
import { type Delivery, encodeDeliveries } from "../hub/protocol.ts";
import type { Link, ShardHost } from "./host.ts";
import type { Interests } from "./interests.ts";

const IDLE_MS = 3000;
/** How soon a hub that could not be reached is dialed again. */
const REDIAL_MS = 100;
const FRAME_BYTES = MiB;
/** Past this, a hub that takes nothing loses its messages rather than filling the shard's memory. */
const MAX_LINK_BACKLOG = 24 * MiB;

interface Connection {
  /** Settles when the dial has ended, well or not. */
  readonly dialed: Promise<void>;
  /** `undefined` while dialing. A hub that could not be reached has no receivers until the connection lapses. */
  link: Link | "unreachable" | undefined;
  lastUsed: number;
  queue: Delivery[];
  queuedBytes: number;
}

/** What has gathered during a dial can be more than one message may hold. */
function* inFrames(queue: readonly Delivery[]): Generator<Delivery[]> {
  let [start, size] = [0, 0];
  for (const [i, { channel, payload }] of queue.entries()) {
    size += channel.length + payload.length;
    if (size <= FRAME_BYTES && i < queue.length - 1) continue;
    yield queue.slice(start, i + 1);
    [start, size] = [i + 1, 0];
  }
}

export class Audience {
  readonly #host: ShardHost;
  readonly #interests: Interests;
  readonly #connections = new Map<number, Connection>();

  constructor(host: ShardHost, interests: Interests) {
    this.#host = host;
    this.#interests = interests;
  }

  /** `undefined` while a link has yet to be opened. */
  receiversNow(kind: Delivery["kind"], channel: Bytes): number | undefined {
    let total = 0;
    for (const [hub, subscriptions] of this.#interests.reachedBy(kind, channel)) {
      const link = this.#connections.get(hub)?.link;
      if (!link) return undefined;
      if (link !== "unreachable") total += subscriptions;
    }
    return total;
  }

  async receivers(kind: Delivery["kind"], channel: Bytes): Promise<number> {
    for (;;) {
      const count = this.receiversNow(kind, channel);
      if (count !== undefined) return count;
      await this.reach([...this.#interests.reachedBy(kind, channel).keys()]);
    }
  }

  async reach(hubs: readonly number[]): Promise<void> {
    await Promise.all(hubs.map((hub) => this.#connect(hub).dialed));
  }

  deliver(messages: readonly Delivery[]): void {
    const used = new Set<Connection>();
    for (const message of messages) {
      for (const hub of this.#interests.reachedBy(message.kind, message.channel).keys()) {
        const connection = this.#connect(hub);
        if (connection.queuedBytes > MAX_LINK_BACKLOG) {
          this.#host.report("message dropped", "a hub is slow to answer");
          continue;
        }
        connection.queue.push(message);
        connection.queuedBytes += message.channel.length + message.payload.length;
        if (connection.queuedBytes > FRAME_BYTES) this.#send(connection);
        used.add(connection);
      }
    }
    for (const connection of used) this.#send(connection);
  }

  #send(connection: Connection): void {
    const { link, queue } = connection;
    if (!link || queue.length === 0) return;
    connection.queue = [];
    connection.queuedBytes = 0;
    if (link === "unreachable") return;
    connection.lastUsed = this.#host.clock.now();
    if (link.backlog <= MAX_LINK_BACKLOG) for (const frame of inFrames(queue)) link.send(encodeDeliveries(frame));
    else this.#host.report("messages dropped", "a hub is not keeping up");
  }

  #connect(hub: number): Connection {
    const existing = this.#connections.get(hub);
    if (existing) return existing;
    const forget = () => this.#connections.get(hub) === connection && this.#connections.delete(hub);
    const closeWhenIdle = () => {
      const left =
        connection.lastUsed + (connection.link === "unreachable" ? REDIAL_MS : IDLE_MS) - this.#host.clock.now();
      if (left > 0) this.#host.clock.after(left, closeWhenIdle);
      else if (forget() && typeof connection.link === "object") connection.link.close();
    };
    const dialed = this.#dial(hub, forget).then((link) => {
      connection.link = link;
      connection.lastUsed = this.#host.clock.now();
      this.#send(connection);
      closeWhenIdle();
    });
    const connection: Connection = { dialed, link: undefined, lastUsed: 0, queue: [], queuedBytes: 0 };
    this.#connections.set(hub, connection);
    return connection;
  }

  async #dial(hub: number, onClose: () => void): Promise<Link | "unreachable"> {
    try {
      const link = await this.#host.dial(hub, onClose);
      this.#interests.meet(hub, link.generation);
      return link;
    } catch (cause) {
      this.#host.report("hub unreachable", cause);
      return "unreachable";
    }
  }
}
