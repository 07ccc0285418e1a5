/** What shards and the edge say to a hub. */

import type { Access } from "../../shared/access.ts";
import { BinaryReader, BinaryWriter } from "../../shared/binary.ts";
import type { Bytes } from "../../shared/bytes.ts";
import type { Counters } from "../../shared/counters.ts";
import type { Endpoint } from "../../shared/endpoint.ts";
import type { Principal } from "../router/tokens.ts";

/** Opens a client's socket. */
export const CLIENT_URL = "https://hub/client";
/** Opens a shard's link, which carries published messages down to the hub. */
export const LINK_URL = "https://hub/link";

/** On a client's upgrade: a `Visitor`, as percent-encoded JSON. */
export const VISITOR_HEADER = "reddo-visitor";
/** On the answer to a link's upgrade. A hub's generation rises when it starts without its former sockets. */
export const GENERATION_HEADER = "reddo-generation";

export interface Visitor {
  readonly address: string;
  /** Where the client can reach the service again. */
  readonly endpoint: Endpoint;
  /** Whether the socket ends at a relay of ours, which speaks `Signal`s. */
  readonly relayed: boolean;
  /** Who the connection itself was let in as. Without one it authenticates by AUTH, and again after RESET. */
  readonly admittedAs: Principal | undefined;
}

/** The close code for a client that broke a limit. It should not simply come back. */
export const POLICY_VIOLATION = 1008;
/** The close code for a client that should connect again. */
export const SERVICE_RESTART = 1012;
/** The answer of a hub that has no room for another client. */
export const HUB_FULL = 507;

/**
 * Text frames between a hub and a relay. A WebSocket cannot refuse to receive, so either side says `pause` while it
 * has a backlog. `end` says that the client will send no more.
 */
export type Signal = "pause" | "resume" | "end";

const DELIVERY_KINDS = ["message", "smessage", "monitor"] as const;

export interface Delivery {
  readonly kind: (typeof DELIVERY_KINDS)[number];
  readonly channel: Bytes;
  readonly payload: Bytes;
}

export function encodeDeliveries(deliveries: readonly Delivery[]): Bytes {
  const output = new BinaryWriter();
  output.list(deliveries, ({ kind, channel, payload }) =>
    output.number(DELIVERY_KINDS.indexOf(kind)).bytes(channel).bytes(payload),
  );
  return output.finish();
}

export function decodeDeliveries(frame: Bytes): Delivery[] {
  const input = new BinaryReader(frame);
  return input.list(() => ({
    kind: DELIVERY_KINDS[input.number()]!,
    channel: input.bytes(),
    payload: input.bytes(),
  }));
}

export interface ClientSummary {
  readonly id: number;
  readonly address: string;
  readonly subscribed: boolean;
  /** As CLIENT LIST prints it. */
  readonly line: string;
}

export interface HubStatus {
  readonly connections: number;
  readonly subscribers: number;
  readonly counters: Counters;
}

/** These make no calls of their own, so a hub may ask another without starting a cycle. */
export interface HubApi {
  status(): Promise<HubStatus>;
  resetStatistics(): Promise<void>;
  clients(): Promise<ClientSummary[]>;
  kill(ids: readonly number[]): Promise<number>;
  unblock(id: number, withError: boolean): Promise<boolean>;
  /** Holds every session to the access as it now is. */
  review(access: Access): Promise<void>;
  /** Closes every socket, in a way that invites its client back. */
  disconnect(reason: string): Promise<void>;
  /** Closes every socket and deletes all that is stored. */
  destroy(): Promise<void>;
}
