/** One Redis connection: it takes commands in order, runs neighbours as one pipeline, and replies in order. */

import type { Grant } from "../../shared/access.ts";
import type { Bytes } from "../../shared/bytes.ts";
import { sleep } from "../../shared/clock.ts";
import {
  KiB,
  MAX_BACKLOG_BYTES,
  MAX_HUBS,
  MAX_QUEUED_BYTES,
  MAX_SHARDS,
  MiB,
  UNREAD_REPLIES_MS,
} from "../../shared/limits.ts";
import { asErrorReply, error, NULL_ARRAY, type Reply } from "../../shared/reply.ts";
import { permissionsChanged } from "../engine/errors/permissions.ts";
import type { Unblock, WaitingClient } from "../router/blocking.ts";
import type { Origin } from "../router/call.ts";
import type { Cluster } from "../router/cluster.ts";
import { isHttp } from "../router/handshake.ts";
import { type Request, runPipeline } from "../router/pipeline.ts";
import type { Statistics } from "../storage/statistics.ts";
import type { Backlogs } from "./backlogs.ts";
import { RateLimit, review } from "./guard.ts";
import { Inbox, type Incoming } from "./inbox.ts";
import { encodeReply, Outlet } from "./outlet.ts";
import { POLICY_VIOLATION, type Signal } from "./protocol.ts";
import type { Format, SessionState } from "./state.ts";
import type { Subscriptions } from "./subscriptions.ts";

/** A request that joins its neighbours' pipeline, or work that waits for all before it and holds up all after it. */
export type Step = Request | (() => Reply | Promise<Reply>);

/** What a session needs of its hub. */
export interface SessionHost {
  clusterOf(database: string): Cluster;
  readonly cluster: Cluster;
  readonly subscriptions: Subscriptions;
  readonly statistics: Statistics;
  readonly backlogs: Backlogs<Session>;
  readonly intake: Backlogs<Session>;
  plan(session: Session, argv: readonly Bytes[], isJson: boolean): Step;
  /** The session's state differs from what is saved. */
  changed(session: Session): void;
  /** The session has a new principal, whose token may expire. */
  watchExpiry(session: Session): void;
  closed(session: Session): void;
}

/** Where and how a reply goes. */
interface Slot {
  readonly id: string | undefined;
  readonly format: Format;
  readonly muted: boolean;
}

const PIPELINE_COMMANDS = 2000;
/** With this much waiting, the sender is slowed down. */
const CROWDED_BYTES = 2 * MiB;
/** Asking a socket for its backlog costs about as much as a short message, so it is asked after this much. */
const LOOK_EVERY_BYTES = 16 * KiB;
const CONGESTION_POLL_MS = 20;

export class Session implements WaitingClient {
  readonly host: SessionHost;
  readonly socket: WebSocket;
  readonly state: SessionState;
  readonly origin: Origin;
  readonly outlet: Outlet;
  readonly rateLimit = new RateLimit();
  /** Not saved: after hibernation, CLIENT LIST counts from the waking. */
  lastActive: number;
  lastCommand = "NULL";
  /** Set while a blocking command waits. */
  unblock: Unblock | undefined;
  /** Messages that must follow the reply of the command under way. */
  heldPushes: string[] | undefined;
  /** Set by a command after whose reply the connection closes. */
  quitting = false;
  readonly #inbox: Inbox;
  #draining: Promise<void> | undefined;
  /** The grant that the request running by itself was sent with. */
  #sentWith: Grant | undefined;
  #relayPaused = false;
  #pushedSinceLook = 0;
  /** The client will send no more. What it has sent still runs, but nothing waits for it. */
  #ended = false;
  #closed = false;

  constructor(host: SessionHost, socket: WebSocket, state: SessionState) {
    this.host = host;
    this.socket = socket;
    this.state = state;
    this.origin = { address: state.address, uncounted: false };
    this.outlet = new Outlet(socket, state);
    this.#inbox = new Inbox(state.unread);
    this.lastActive = host.cluster.clock.now();
  }

  get isBusy(): boolean {
    return this.#draining !== undefined;
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  /** What the client has sent that has yet to run. */
  get queuedBytes(): number {
    return this.#inbox.heldBytes + (this.state.transaction?.bytes ?? 0);
  }

  /** Whether the client has sent nothing after the command in hand. */
  get awaitsReply(): boolean {
    return this.#inbox.isEmpty;
  }

  /** The state, with the part of a command that has arrived so far. */
  snapshot(): SessionState {
    return { ...this.state, unread: this.#inbox.unread };
  }

  /** Answers a promise when the socket should not be read until it resolves. */
  receive(frame: string | ArrayBuffer): Promise<void> | undefined {
    const { relayed } = this.state;
    if (relayed && (frame === "pause" || frame === "resume" || frame === "end")) return void this.#onSignal(frame);
    this.lastActive = this.host.cluster.clock.now();
    this.#inbox.add(frame);
    if (this.#inbox.bytes > MAX_QUEUED_BYTES)
      return void this.expel(`more than ${MAX_QUEUED_BYTES / MiB} MiB of commands are waiting`);
    this.host.intake.report(this, this.queuedBytes);
    if (this.#closed) return undefined;
    this.#start();
    if (this.#inbox.bytes <= CROWDED_BYTES) return undefined;
    if (relayed) this.#pauseRelay(true);
    return relayed || this.unblock ? undefined : this.#draining;
  }

  /** The client has gone, or has finished sending. */
  end(): void {
    this.#ended = true;
    this.unblock?.(NULL_ARRAY);
    this.#start();
  }

  close(code = 1000, reason = ""): void {
    if (this.#closed) return;
    this.#closed = this.#ended = true;
    this.unblock?.(NULL_ARRAY);
    this.host.closed(this);
    this.outlet.close(code, reason);
  }

  /** Closes the connection and says why. */
  expel(reason: string): void {
    this.#write(error(`ERR connection closed: ${reason}`), { id: undefined, format: this.pushFormat, muted: false });
    this.close(POLICY_VIOLATION, reason);
  }

  get grant(): Grant | undefined {
    return this.state.grant;
  }

  get pushFormat(): Format {
    return this.state.pushesJson ? "json" : this.state.protocol;
  }

  /** Sends an encoded message. Answers whether the outlet must be flushed. */
  push(encoded: string): boolean {
    this.#pushedSinceLook += encoded.length;
    if (this.#pushedSinceLook >= LOOK_EVERY_BYTES) this.#checkBacklog();
    if (this.#closed) return false;
    if (!this.heldPushes) return this.outlet.write(encoded, this.state.pushesJson);
    this.heldPushes.push(encoded);
    return false;
  }

  #checkBacklog(): void {
    this.#pushedSinceLook = 0;
    const backlog =
      this.heldPushes?.reduce((sum, { length }) => sum + length, this.outlet.backlog) ?? this.outlet.backlog;
    if (backlog > MAX_BACKLOG_BYTES)
      this.expel(`more than ${MAX_BACKLOG_BYTES / MiB} MiB of messages were left unread`);
    // Every socket has a little on its way. Only those that are falling behind count against the hub.
    else this.host.backlogs.report(this, backlog > 16 * LOOK_EVERY_BYTES ? backlog : 0);
  }

  /** Runs one request by itself. It may block. */
  async runAlone(request: Request): Promise<Reply> {
    this.#sentWith = this.grant;
    const [reply] = await runPipeline(this.host.cluster, this.origin, [this.#regranted(request)], this);
    return reply!;
  }

  /** Permissions may have changed since the request was planned, while it waited for its turn. */
  #regranted(request: Request): Request {
    return "reply" in request || request.grant === this.grant ? request : { ...request, grant: this.grant };
  }

  waiting(unblock: Unblock | undefined): void {
    this.unblock = unblock;
    if (this.#ended) unblock?.(NULL_ARRAY);
    else if (this.#sentWith !== this.grant) unblock?.(permissionsChanged().reply);
  }

  get hasEnded(): boolean {
    return this.#ended;
  }

  #onSignal(signal: Signal): void {
    if (signal === "end") this.end();
    else this.outlet.paused = signal === "pause";
  }

  #pauseRelay(paused: boolean): void {
    if (this.#relayPaused !== paused) this.outlet.signal(paused ? "pause" : "resume");
    this.#relayPaused = paused;
  }

  #start(): void {
    if (this.#draining) return;
    // Begun in a microtask, so that the field is set before the loop can end and clear it.
    this.#draining = Promise.resolve().then(() => this.#drain());
    this.host.cluster.inBackground("session failed", this.#draining);
  }

  async #drain(): Promise<void> {
    const hadUnread = this.#inbox.hasUnread;
    try {
      for (await review(this); !this.#closed; await review(this)) {
        const { requests, slots, last } = this.#gather();
        if (requests.length === 0 && !last) break;
        if (this.#inbox.bytes <= CROWDED_BYTES) this.#pauseRelay(false);
        if (requests.length > 0) await this.#runTogether(requests, slots);
        if (last && !this.#closed) await last();
        if (this.quitting) this.close();
      }
      if (this.#ended) this.close();
      else if (hadUnread || this.#inbox.hasUnread) this.host.changed(this);
      this.#pauseRelay(false);
    } catch (cause) {
      this.close(1011, "internal error");
      throw cause;
    } finally {
      this.#draining = undefined;
    }
  }

  /** Reads up to the next step that must run by itself. */
  #gather(): { requests: Request[]; slots: Slot[]; last?: () => Promise<void> | void } {
    const requests: Request[] = [];
    const slots: Slot[] = [];
    while (requests.length < PIPELINE_COMMANDS) {
      let incoming: Incoming | undefined;
      try {
        incoming = this.#inbox.next();
      } catch (cause) {
        const reply = asErrorReply(cause);
        this.quitting = true;
        return { requests, slots, last: () => this.#reply(reply, { id: undefined, format: 2, muted: false }) };
      }
      if (!incoming) break;
      const { command, isJson } = incoming;
      if (!isJson && Array.isArray(command) && isHttp(command[0]!))
        return { requests, slots, last: () => this.close() };
      this.state.batches ||= this.#inbox.sawArray;

      const skipped = this.state.replies === "skip";
      if (skipped) this.state.replies = "on";
      const step = Array.isArray(command) ? this.host.plan(this, command, isJson) : this.#refuse(command);
      if (typeof step === "function")
        return { requests, slots, last: () => this.#runByItself(step, incoming, skipped) };
      requests.push(step);
      slots.push(this.#slotFor(incoming, skipped));
    }
    return { requests, slots };
  }

  /** A command that could not even be read still dooms the transaction that it was meant for. */
  #refuse(reply: Reply): Request {
    if (this.state.transaction) {
      this.state.transaction.failed = true;
      this.host.changed(this);
    }
    return { reply };
  }

  #slotFor({ id, isJson }: Incoming, skipped: boolean): Slot {
    return { id, format: isJson ? "json" : this.state.protocol, muted: skipped || this.state.replies !== "on" };
  }

  /** A pipeline stops when its replies are as much as one may hold; they are sent, and then it goes on. */
  async #runTogether(all: Request[], allSlots: Slot[]): Promise<void> {
    for (let requests = all, slots = allSlots, done = all.length; requests.length > 0; ) {
      if (this.outlet.isCongested) await this.#untilRead();
      if (this.#closed) return;
      if (this.grant) requests = requests.map((request) => this.#regranted(request));
      // In RESP3, as in Redis, a message follows the reply of the command that published it.
      if (this.pushFormat === 3) this.heldPushes = [];
      // If later replies left no room for the first, it runs alone.
      const replies = await runPipeline(this.host.cluster, this.origin, done > 0 ? requests : requests.slice(0, 1));
      done = replies.includes(undefined) ? replies.indexOf(undefined) : replies.length;
      for (let i = 0; i < done; i++) this.#write(replies[i]!, slots[i]!);
      this.#releasePushes();
      requests = requests
        .slice(done)
        .map((request, i) => (replies[done + i] === undefined ? request : { reply: replies[done + i]! }));
      slots = slots.slice(done);
    }
  }

  async #runByItself(step: () => Reply | Promise<Reply>, incoming: Incoming, skipped: boolean): Promise<void> {
    const { allowance } = this.host.cluster;
    if (this.outlet.isCongested) await this.#untilRead();
    await allowance.shortage(MAX_SHARDS + MAX_HUBS);
    if (this.#closed) return;
    let reply: Reply;
    try {
      reply = await step();
    } catch (cause) {
      reply = asErrorReply(cause);
    }
    // Subscriptions are confirmed even under CLIENT REPLY OFF.
    const slot = this.#slotFor(incoming, skipped);
    this.#write(reply, this.heldPushes ? { ...slot, muted: false } : slot);
    this.#releasePushes();
  }

  #releasePushes(): void {
    const held = this.heldPushes ?? [];
    this.heldPushes = undefined;
    for (const encoded of held) this.push(encoded);
    this.outlet.flush();
  }

  #reply(reply: Reply, slot: Slot): void {
    this.#write(reply, slot);
    this.outlet.flush();
  }

  #write(reply: Reply, { id, format, muted }: Slot): void {
    if (!muted) this.outlet.write(encodeReply(reply, format, id), format === "json");
  }

  /** A socket has no event for this. */
  async #untilRead(): Promise<void> {
    for (let waited = 0; this.outlet.isCongested && !this.#closed; waited += CONGESTION_POLL_MS) {
      if (this.socket.readyState !== WebSocket.OPEN) return;
      if (waited >= UNREAD_REPLIES_MS) this.expel(`replies were left unread for ${UNREAD_REPLIES_MS / 1000} seconds`);
      else await sleep(this.host.cluster.clock, CONGESTION_POLL_MS);
    }
  }
}
