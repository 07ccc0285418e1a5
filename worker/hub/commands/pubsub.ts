/** SUBSCRIBE, UNSUBSCRIBE and their pattern and shard forms. */

import { type Bytes, bytes, EMPTY } from "../../../shared/bytes.ts";
import {
  MAX_KEY_BYTES,
  MAX_PATTERN_BYTES,
  MAX_SCOPED_PATTERN_BYTES,
  MAX_SCOPED_PATTERNS,
  MAX_SUBSCRIPTION_BYTES,
  MAX_SUBSCRIPTIONS,
} from "../../../shared/limits.ts";
import { isError, OK, push, type Reply, sequence } from "../../../shared/reply.ts";
import { Args } from "../../engine/args.ts";
import { keyTooLong } from "../../engine/errors/general.ts";
import { patternTooLong, tooManyScopedPatterns, tooManySubscriptions } from "../../engine/errors/server.ts";
import { notRun } from "../../engine/errors/service.ts";
import type { InterestKind } from "../../shard/protocol.ts";
import type { Interest } from "../declarer.ts";
import type { Session } from "../session.ts";
import type { SessionState } from "../state.ts";
import type { ConnectionHandler, ConnectionHandlers } from "./handler.ts";

export function subscriptionCount({ subscriptions: { message, pmessage, smessage } }: SessionState): number {
  return message.size + pmessage.size + smessage.size;
}

export const interestsOf = ({ subscriptions }: SessionState): Interest[] =>
  Object.entries(subscriptions).flatMap(([kind, names]) =>
    [...names].map((name): Interest => [kind as InterestKind, name]),
  );

/** Shard channels are counted apart from the rest. */
function confirmation(command: string, kind: InterestKind, name: Bytes | null, state: SessionState): Reply {
  const shardChannels = state.subscriptions.smessage.size;
  return push([bytes(command), name, kind === "smessage" ? shardChannels : subscriptionCount(state) - shardChannels]);
}

function forget(session: Session, [kind, name]: Interest): void {
  if (session.state.subscriptions[kind].delete(name)) session.state.subscriptionBytes -= name.length;
  session.host.subscriptions.remove(kind, name, session);
}

/** The hub has stopped sending either way, so a shard that is slow to hear of it fails nobody. */
async function withdraw({ host }: Session, interests: readonly Interest[]): Promise<void> {
  const declaring = host.subscriptions.declare(interests);
  host.cluster.inBackground("unsubscribe undelivered", declaring);
  await Promise.allSettled([declaring]);
}

export function unsubscribeAll(session: Session, interests = interestsOf(session.state)): Promise<void> {
  for (const interest of interests) forget(session, interest);
  return withdraw(session, interests);
}

const subscribe =
  (kind: InterestKind): ConnectionHandler =>
  async (session, args, isJson) => {
    const { state, host } = session;
    const names = args.rest();
    const added = [...new Set(names)].filter((name) => !state.subscriptions[kind].has(name));
    if (kind === "pmessage" && added.some(({ length }) => length > MAX_PATTERN_BYTES)) throw patternTooLong();
    if (kind === "pmessage" && state.principal?.scope) {
      const isTooLong = added.some(({ length }) => length > MAX_SCOPED_PATTERN_BYTES);
      if (isTooLong || state.subscriptions.pmessage.size + added.length > MAX_SCOPED_PATTERNS)
        throw tooManyScopedPatterns();
    }
    if (added.some(({ length }) => length > MAX_KEY_BYTES)) throw keyTooLong();
    const size = added.reduce((sum, { length }) => sum + length, state.subscriptionBytes);
    if (subscriptionCount(state) + added.length > MAX_SUBSCRIPTIONS || size > MAX_SUBSCRIPTION_BYTES)
      throw tooManySubscriptions();

    state.pushesJson = isJson;
    state.subscriptionBytes = size;
    session.heldPushes ??= [];
    const confirmations = names.map((name) => {
      state.subscriptions[kind].add(name);
      host.subscriptions.add(kind, name, session);
      return confirmation(args.command, kind, name, state);
    });
    const interests = added.map((name): Interest => [kind, name]);
    try {
      await host.subscriptions.declare(interests);
      return sequence(confirmations);
    } catch (cause) {
      await unsubscribeAll(session, interests);
      return notRun(cause);
    }
  };

const unsubscribe =
  (kind: InterestKind): ConnectionHandler =>
  async (session, args) => {
    const { state } = session;
    const names = args.done ? [...state.subscriptions[kind]] : args.rest();
    const removed = names.filter((name) => state.subscriptions[kind].has(name)).map((name): Interest => [kind, name]);
    session.heldPushes ??= [];
    const confirmations = names.map((name) => {
      forget(session, [kind, name]);
      return confirmation(args.command, kind, name, state);
    });
    await withdraw(session, removed);
    return sequence(names.length > 0 ? confirmations : [confirmation(args.command, kind, null, state)]);
  };

/** MONITOR is a subscription to the nameless channel of a kind of its own, which every shard publishes on. */
const monitor: ConnectionHandler = async (session, _, isJson) => {
  const reply = await subscribe("monitor")(session, new Args("monitor", [EMPTY], 0), isJson);
  return isError(reply) ? reply : OK;
};

export const pubsubHandlers: ConnectionHandlers = {
  monitor,
  subscribe: subscribe("message"),
  psubscribe: subscribe("pmessage"),
  ssubscribe: subscribe("smessage"),
  unsubscribe: unsubscribe("message"),
  punsubscribe: unsubscribe("pmessage"),
  sunsubscribe: unsubscribe("smessage"),
};
