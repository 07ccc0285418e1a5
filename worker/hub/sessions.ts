/** A hub's sessions. Hibernation ends here: they are restored on waking, and saved before the hub may sleep. */

import {
  AUTHENTICATE_WITHIN_MS,
  MAX_HUB_BACKLOG_BYTES,
  MAX_HUB_QUEUED_BYTES,
  MAX_HUBS,
  MiB,
} from "../../shared/limits.ts";
import { logError } from "../../shared/log.ts";
import type { Cluster } from "../router/cluster.ts";
import { readFact, writeFact } from "../storage/migrations.ts";
import type { Sql } from "../storage/sql.ts";
import { isolateCounters, Statistics } from "../storage/statistics.ts";
import { Backlogs } from "./backlogs.ts";
import { interestsOf, unsubscribeAll } from "./commands/pubsub.ts";
import { review } from "./guard.ts";
import { plan } from "./plan.ts";
import type { Visitor } from "./protocol.ts";
import { Session, type SessionHost } from "./session.ts";
import { newState, type SessionState, SessionStore } from "./state.ts";
import { Subscriptions } from "./subscriptions.ts";

/** A changed session is saved once it has been quiet for this long. The timer keeps the hub awake until then. */
const SAVE_AFTER_MS = 200;
/** Client ids count milliseconds from here, so that they rise across restarts without being stored. */
const ID_EPOCH = Date.UTC(2026, 0);

interface Generation {
  readonly number: number;
  /** Whether shards may hold subscriptions under this number. */
  readonly declared: boolean;
}

export interface HubHost {
  readonly hub: number;
  readonly sql: Sql;
  readonly cluster: Cluster;
  readonly clusterOf: (database: string) => Cluster;
  readonly setAlarm: (time: number) => void;
}

const expiryOf = ({ state: { principal, logInBy } }: Session) =>
  (principal ? principal.scope?.expiresAt : logInBy) ?? Infinity;

const NO_AUTH = `no AUTH within ${AUTHENTICATE_WITHIN_MS / 1000} seconds`;

export class Sessions implements SessionHost {
  readonly clusterOf: (database: string) => Cluster;
  readonly cluster: Cluster;
  readonly subscriptions: Subscriptions;
  readonly statistics: Statistics;
  readonly backlogs = new Backlogs<Session>(
    MAX_HUB_BACKLOG_BYTES,
    ({ outlet }) => outlet.backlog,
    `it was the slowest of subscribers that had left ${MAX_HUB_BACKLOG_BYTES / MiB} MiB unread`,
  );
  readonly intake = new Backlogs<Session>(
    MAX_HUB_QUEUED_BYTES,
    ({ queuedBytes }) => queuedBytes,
    `it had the most of over ${MAX_HUB_QUEUED_BYTES / MiB} MiB of commands that were waiting or unfinished`,
  );
  readonly plan = plan;
  readonly #hub: number;
  readonly #sql: Sql;
  readonly #store: SessionStore;
  readonly #bySocket = new Map<WebSocket, Session>();
  readonly #unsaved = new Set<Session>();
  #savePending = false;
  #generation: Generation;
  #lastId = 0;
  readonly #setAlarm: (time: number) => void;
  /** The earliest expiry of a token, which the alarm is set for. */
  #alarmAt = Infinity;

  constructor({ hub, sql, cluster, clusterOf, setAlarm }: HubHost, sockets: readonly WebSocket[]) {
    this.clusterOf = clusterOf;
    this.#setAlarm = setAlarm;
    this.cluster = cluster;
    this.#hub = hub;
    this.#sql = sql;
    this.#store = new SessionStore(sql);
    const { database, clock } = cluster;
    const report = (event: string, cause: unknown) => logError(event, cause, { database, hub });
    this.statistics = new Statistics({
      name: `hub ${database}/${hub}`,
      sql,
      clock,
      keptCounters: isolateCounters,
      report,
    });
    this.#generation = readFact<Generation>(sql, "generation") ?? { number: 0, declared: false };
    this.subscriptions = new Subscriptions(cluster, () => {
      if (!this.#generation.declared) this.#setGeneration({ ...this.#generation, declared: true });
      return { hub, generation: this.generation };
    });

    for (const socket of sockets) this.of(socket);
    this.#alarmAt = this.all.reduce((earliest, session) => Math.min(earliest, expiryOf(session)), Infinity);
    // The root token may have changed while the hub slept.
    const { rootDigest } = cluster.issuer.root;
    for (const session of this.all)
      if ((session.state.principal?.rootDigest ?? rootDigest) !== rootDigest) void review(session);
    if (sockets.length > 0) return;
    this.#store.eraseAll();
    if (this.#generation.declared) this.#setGeneration({ number: this.generation + 1, declared: false });
  }

  get generation(): number {
    return this.#generation.number;
  }

  get size(): number {
    return this.#bySocket.size;
  }

  get all(): Session[] {
    return [...this.#bySocket.values()];
  }

  open(socket: WebSocket, visitor: Visitor): void {
    const now = this.cluster.clock.now();
    const id = Math.max(this.#lastId + MAX_HUBS, (now - ID_EPOCH) * MAX_HUBS + this.#hub);
    const session = this.#add(socket, newState(id, now, visitor));
    this.#store.save(socket, session.state);
    this.statistics.totals.connections++;
    this.statistics.totals.requests++;
    this.watchExpiry(session);
  }

  watchExpiry(session: Session): void {
    if (expiryOf(session) >= this.#alarmAt) return;
    this.#alarmAt = expiryOf(session);
    this.#setAlarm(this.#alarmAt);
  }

  /** Brings the hub an event, and so a new allowance of calls, when no client does. */
  ringAlarm(): void {
    this.#alarmAt = this.cluster.clock.now();
    this.#setAlarm(this.#alarmAt);
  }

  /** For the alarm. */
  closeExpired(): void {
    const now = this.cluster.clock.now();
    for (const session of this.all)
      if (expiryOf(session) <= now) session.expel(session.state.principal ? "the token has expired" : NO_AUTH);
    this.#alarmAt = Infinity;
    const { all } = this;
    if (all.length > 0) this.watchExpiry(all.reduce((a, b) => (expiryOf(b) < expiryOf(a) ? b : a)));
  }

  /** `undefined` for a shard's link, and for a socket whose session has closed. */
  of(socket: WebSocket): Session | undefined {
    const session = this.#bySocket.get(socket);
    if (session) return session;
    const state = this.#store.load(socket);
    return state && this.#add(socket, state);
  }

  changed(session: Session): void {
    if (session.isClosed) return;
    this.#unsaved.add(session);
    this.#saveSoon();
  }

  closed(session: Session): void {
    this.#bySocket.delete(session.socket);
    this.#unsaved.delete(session);
    this.backlogs.forget(session);
    this.intake.forget(session);
    this.#store.erase(session.socket);
    void unsubscribeAll(session);
  }

  #add(socket: WebSocket, state: SessionState): Session {
    const session = new Session(this, socket, state);
    this.#bySocket.set(socket, session);
    this.intake.report(session, session.queuedBytes);
    this.#lastId = Math.max(this.#lastId, state.id);
    for (const [kind, name] of interestsOf(state)) this.subscriptions.add(kind, name, session);
    return session;
  }

  #saveSoon(): void {
    if (this.#savePending) return;
    this.#savePending = true;
    this.cluster.clock.after(SAVE_AFTER_MS, () => {
      this.#savePending = false;
      const quietSince = this.cluster.clock.now() - SAVE_AFTER_MS;
      for (const session of this.#unsaved) {
        if (session.isBusy || session.lastActive > quietSince) continue;
        this.#store.save(session.socket, session.snapshot());
        this.#unsaved.delete(session);
      }
      if (this.#unsaved.size > 0) this.#saveSoon();
    });
  }

  #setGeneration(generation: Generation): void {
    writeFact(this.#sql, "generation", generation);
    this.#generation = generation;
  }
}
