/** Who on this hub subscribes to what. The hub subscribes once at the shards for all of them, and fans messages out. */

import type { Grant } from "../../shared/access.ts";
import { type Bytes, bytes } from "../../shared/bytes.ts";
import { PatternIndex } from "../../shared/pattern-index.ts";
import { push, type Reply } from "../../shared/reply.ts";
import { mayReceive } from "../engine/permissions.ts";
import { type Cluster, inTime } from "../router/cluster.ts";
import { type InterestKind, isEverywhere, isKeyspaceChannel, type Outdated } from "../shard/protocol.ts";
import { Declarer, type Interest } from "./declarer.ts";
import { encodePush } from "./outlet.ts";
import type { Delivery } from "./protocol.ts";
import type { Format } from "./state.ts";

export interface Subscriber {
  readonly pushFormat: Format;
  readonly grant: Grant | undefined;
  readonly outlet: { flush(): void };
  /** Answers whether the outlet must be flushed. */
  push(encoded: string): boolean;
}

export class Subscriptions {
  readonly #cluster: Cluster;
  readonly #identity: () => { hub: number; generation: number };
  readonly #subscribers = {
    message: new Map<Bytes, Set<Subscriber>>(),
    smessage: new Map<Bytes, Set<Subscriber>>(),
    monitor: new Map<Bytes, Set<Subscriber>>(),
    pmessage: new PatternIndex<Set<Subscriber>>(),
  };
  readonly #declarers = new Map<number, Declarer>();

  constructor(cluster: Cluster, identity: () => { hub: number; generation: number }) {
    this.#cluster = cluster;
    this.#identity = identity;
  }

  /** Changes nothing at the shards; `declare` does. */
  add(kind: InterestKind, name: Bytes, subscriber: Subscriber): void {
    const index = this.#subscribers[kind];
    index.set(name, (index.get(name) ?? new Set()).add(subscriber));
  }

  remove(kind: InterestKind, name: Bytes, subscriber: Subscriber): void {
    const index = this.#subscribers[kind];
    const subscribers = index.get(name);
    if (subscribers?.delete(subscriber) && subscribers.size === 0) index.delete(name);
  }

  /** Resolves once the shards know how many sockets now subscribe to each of these. */
  async declare(interests: readonly Interest[]): Promise<void> {
    if (interests.length === 0) return;
    const { slots, topology } = await this.#cluster.layout();
    const calls = new Set<Promise<Outdated | undefined>>();
    for (const interest of interests) {
      const shards = isEverywhere(...interest) ? slots.shards : [slots.ownerOf(interest[1])];
      for (const shard of shards) calls.add(this.#declarer(shard).declare(interest, topology.epoch));
    }
    const outdated = (await inTime(this.#cluster, "a shard", Promise.all(calls))).find(
      (answer) => answer !== undefined,
    );
    if (!outdated) return;
    this.#cluster.learn(outdated.topology);
    await this.declare(interests);
  }

  deliver(deliveries: readonly Delivery[]): void {
    const unflushed = new Set<Subscriber>();
    const unwanted: Interest[] = [];
    for (const { kind, channel, payload } of deliveries) {
      const direct = this.#subscribers[kind].get(channel);
      const byPattern = kind === "message" ? this.#subscribers.pmessage.matching(channel) : [];
      const allowed = (subscribers: Set<Subscriber>) =>
        isKeyspaceChannel(channel)
          ? [...subscribers].filter(({ grant }) => !grant || mayReceive(grant, channel, payload))
          : subscribers;
      if (direct && kind === "monitor") fanOut({ kind: "status", text: payload }, direct, unflushed);
      else if (direct) fanOut(push([bytes(kind), channel, payload]), allowed(direct), unflushed);
      for (const [pattern, subscribers] of byPattern)
        fanOut(push([PMESSAGE, pattern, channel, payload]), allowed(subscribers), unflushed);
      // Usually it has crossed an unsubscribe. But if that was lost, this is how the shard hears of it.
      if (!direct && byPattern.length === 0) unwanted.push([kind, channel]);
    }
    for (const subscriber of unflushed) subscriber.outlet.flush();
    if (unwanted.length > 0) this.#cluster.inBackground("unsubscribe undelivered", this.declare(unwanted));
  }

  #declarer(shard: number): Declarer {
    const declarer =
      this.#declarers.get(shard) ??
      new Declarer(this.#cluster, shard, (interests) => ({
        ...this.#identity(),
        counts: interests.map(([kind, name]) => [kind, name, this.#subscribers[kind].get(name)?.size ?? 0]),
      }));
    this.#declarers.set(shard, declarer);
    return declarer;
  }
}

const PMESSAGE = bytes("pmessage");

/** Encodes the message once for each format in use. */
function fanOut(message: Reply, subscribers: Iterable<Subscriber>, unflushed: Set<Subscriber>): void {
  const encoded: { [F in Format]?: string } = {};
  for (const subscriber of subscribers) {
    const format = subscriber.pushFormat;
    encoded[format] ??= encodePush(message, format);
    if (subscriber.push(encoded[format])) unflushed.add(subscriber);
  }
}
