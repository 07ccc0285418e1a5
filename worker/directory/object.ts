/**
 * The object that holds a database's topology and access. Routers and shards keep copies, so it is off the hot path.
 * It calls other objects from its alarm only.
 */

import { DurableObject } from "cloudflare:workers";
import { type Access, randomId, type User } from "../../shared/access.ts";
import { MAX_HUBS, MAX_SHARDS } from "../../shared/limits.ts";
import { describeError, logError } from "../../shared/log.ts";
import type { RestoreReport } from "../../shared/restore.ts";
import { evenRanges, type SlotRange } from "../../shared/slots.ts";
import { DEFAULT_DATABASE, type Topology } from "../../shared/topology.ts";
import { type Env, hubAt, shardAt } from "../env.ts";
import { isBlank, type Migration, migrate, readFact, writeFact } from "../storage/migrations.ts";
import { durableSql } from "../storage/sql.ts";
import { Mover } from "./mover.ts";
import { openPeriod } from "./periods.ts";
import type { DirectoryApi, MoveProgress } from "./protocol.ts";
import { addDatabase, listDatabases, REGISTRY_SCHEMA, removeDatabase } from "./registry.ts";
import { Restorer } from "./restorer.ts";

const MIGRATIONS: readonly Migration[] = [(sql) => void sql.run(REGISTRY_SCHEMA)];

const DEFAULT_SHARDS = 4;
const DEFAULT_HUBS = 1;
const RETRY_MS = 250;
/** Short, since a change of access may be waiting behind a move that keeps failing. */
const LONGEST_RETRY_MS = 4000;
const KEYS_PER_STEP = 20_000;
/** By then no router believes in a deleted database any longer, so none can wake its objects again. */
const FORGOTTEN_MS = 10_000;

interface Facts {
  readonly database: string;
  readonly topology: Topology;
  readonly access: Access;
  /** The version of the access that every hub has been told of. */
  readonly announced: number;
  readonly deletedAt: number;
}

export class Directory extends DurableObject<Env> implements DirectoryApi {
  readonly #sql = durableSql(this.ctx.storage);
  readonly #host = {
    sql: this.#sql,
    now: () => Date.now(),
    shard: (id: number) => shardAt(this.env, { database: this.#read("database")!, id }),
    wake: () => void this.ctx.storage.setAlarm(Date.now()),
  };
  readonly #mover = new Mover({ ...this.#host, keysPerStep: KEYS_PER_STEP, pause: () => scheduler.wait(1) });
  readonly #restorer = new Restorer({
    ...this.#host,
    disconnect: () => Promise.all(this.#hubs().map((hub) => hub.disconnect("the database has been restored"))),
  });

  #failures = 0;

  /** A token of a deleted database is still well signed. Asking about it must store nothing. */
  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    if (!isBlank(this.#sql)) migrate(this.#sql, MIGRATIONS);
    else if (ctx.id.name === DEFAULT_DATABASE) this.#create(undefined);
  }

  async topology(): Promise<Topology> {
    return this.#existing("topology");
  }

  async access(): Promise<Access | undefined> {
    return this.#exists ? this.#read("access") : undefined;
  }

  async setUsers(version: number, users: readonly User[]): Promise<Access | undefined> {
    return this.#existing("access").version === version ? this.#changeAccess({ users }) : undefined;
  }

  async rotateTokens(): Promise<Access> {
    return this.#changeAccess({ tokenIds: newTokenIds() });
  }

  async raiseHubs(hubs: number): Promise<Topology> {
    const topology = this.#existing("topology");
    return this.#write("topology", { ...topology, hubs: Math.max(hubs, topology.hubs) });
  }

  async reshard(wanted: number | SlotRange): Promise<boolean> {
    this.#existing("topology");
    return !this.#restorer.isRunning && this.#mover.reshard(wanted);
  }

  async split(shard: number): Promise<void> {
    if (this.#exists && !this.#restorer.isRunning) await this.#mover.split(shard);
  }

  async progress(): Promise<MoveProgress> {
    this.#existing("topology");
    return this.#mover.progress();
  }

  async abandonStep(step: number): Promise<Topology> {
    this.#existing("topology");
    return this.#mover.abandonStep(step);
  }

  async needsShard(id: number): Promise<boolean> {
    return this.#exists && this.#mover.needsShard(id);
  }

  /** Tries the platform on its own storage first, so that no shard is halted where there is no history. */
  async restore(at: number, allowsTorn: boolean): Promise<string | undefined> {
    try {
      await this.ctx.storage.getBookmarkForTime(Date.now());
    } catch (cause) {
      if (describeError(cause).includes("does not implement point-in-time recovery"))
        return "only Cloudflare keeps a history; back a local server up with reddo export";
      // The shards' own history is what counts, and they will say if they have none.
      logError("history unreadable", cause, { database: this.#read("database") });
    }
    this.#existing("topology");
    return this.#restorer.restore(at, allowsTorn);
  }

  async restoreTurn(): Promise<number | undefined> {
    return isBlank(this.#sql) ? undefined : this.#restorer.restoreTurn();
  }

  async restoreReport(): Promise<RestoreReport> {
    this.#existing("topology");
    return this.#restorer.restoreReport();
  }

  async provision(shards: number | undefined): Promise<Access> {
    if (isBlank(this.#sql)) this.#create(shards);
    return this.#existing("access");
  }

  async destroy(): Promise<void> {
    if (!this.#exists) return;
    this.#write("deletedAt", Date.now());
    await this.ctx.storage.setAlarm(Date.now());
  }

  async databases(): Promise<[string, string][]> {
    return listDatabases(this.#sql);
  }

  async register(name: string, database: string): Promise<boolean> {
    return addDatabase(this.#sql, name, database);
  }

  async unregister(name: string, database: string): Promise<void> {
    removeDatabase(this.#sql, name, database);
  }

  /** The platform gives up on an alarm that keeps throwing. This one never does. */
  override async alarm(): Promise<void> {
    if (isBlank(this.#sql)) return;
    try {
      if (this.#exists) await this.#announce();
      // A restore ends before a deletion begins, or a shard could be rewound after it has been wiped.
      const isRestoring = await this.#restorer.advance();
      if (!this.#exists && !isRestoring) return await this.#wipe();
      if (isRestoring || (await this.#mover.advance())) await this.ctx.storage.setAlarm(Date.now());
      this.#failures = 0;
    } catch (cause) {
      logError("directory chore failed", cause, { database: this.#read("database") });
      await this.ctx.storage.setAlarm(Date.now() + Math.min(RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS));
    }
  }

  async #announce(): Promise<void> {
    const access = this.#existing("access");
    if (access.version === this.#read("announced")) return;
    await Promise.all(this.#hubs().map((hub) => hub.review(access)));
    this.#write("announced", access.version);
  }

  async #wipe(): Promise<void> {
    const forgottenAt = this.#read("deletedAt")! + FORGOTTEN_MS;
    const isFinal = Date.now() >= forgottenAt;
    const database = this.#read("database")!;
    const shards = new Set(this.#read("topology")!.ranges.map(({ shard }) => shard));
    await Promise.all(this.#hubs().map((hub) => hub.destroy()));
    await Promise.all([...shards].map((id) => shardAt(this.env, { database, id }).destroy()));
    await (isFinal ? this.ctx.storage.deleteAll() : this.ctx.storage.setAlarm(forgottenAt));
  }

  #hubs() {
    const database = this.#read("database")!;
    return Array.from({ length: this.#read("topology")!.hubs }, (_, id) => hubAt(this.env, { database, id }));
  }

  #create(shards: number | undefined): void {
    const topology = {
      epoch: 1,
      seed: crypto.getRandomValues(new Uint32Array(1))[0]!,
      ranges: evenRanges(shards ?? countFrom("REDDO_SHARDS", this.env.REDDO_SHARDS ?? DEFAULT_SHARDS, MAX_SHARDS)),
      hubs: countFrom("REDDO_HUBS", this.env.REDDO_HUBS ?? DEFAULT_HUBS, MAX_HUBS),
    };
    migrate(this.#sql, MIGRATIONS);
    this.#write("database", this.ctx.id.name!);
    this.#write("topology", topology);
    openPeriod(this.#sql, Date.now(), topology);
    this.#write("access", { version: 0, tokenIds: newTokenIds(), users: [] });
  }

  #changeAccess(change: Partial<Access>): Access {
    const before = this.#existing("access");
    void this.ctx.storage.setAlarm(Date.now());
    return this.#write("access", { ...before, ...change, version: before.version + 1 });
  }

  get #exists(): boolean {
    return !isBlank(this.#sql) && this.#read("deletedAt") === undefined;
  }

  #existing<Name extends keyof Facts>(name: Name): Facts[Name] {
    if (!this.#exists) throw new Error("the database has been deleted");
    return this.#read(name)!;
  }

  #read<Name extends keyof Facts>(name: Name): Facts[Name] | undefined {
    return readFact(this.#sql, name);
  }

  #write<Name extends keyof Facts>(name: Name, value: Facts[Name]): Facts[Name] {
    writeFact(this.#sql, name, value);
    return value;
  }
}

const newTokenIds = () => ({ full: randomId(), "read-only": randomId() });

function countFrom(variable: string, value: string | number, max: number): number {
  const count = Number(value);
  if (Number.isInteger(count) && count >= 1 && count <= max) return count;
  throw new Error(`${variable} must be a whole number from 1 to ${max}, not "${value}"`);
}
