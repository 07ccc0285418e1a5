/**
 * A shard's side of a restore; directory/restorer.ts describes the protocol. It works on the bare storage, in an
 * instance of the object that has never served, since one that has served may still have commits on their way.
 */

import type { Bytes } from "../../shared/bytes.ts";
import { describeError } from "../../shared/log.ts";
import type { Address, Topology } from "../../shared/topology.ts";
import type { RestorerApi } from "../directory/protocol.ts";
import { deleteFact, isBlank, readFact, writeFact } from "../storage/migrations.ts";
import type { Sql } from "../storage/sql.ts";
import { readLedger } from "./ledger.ts";
import type { Halted, Rebase, RestoreApi, Stored } from "./protocol.ts";
import { formatShard } from "./schema.ts";

export interface RewinderHost {
  readonly address: Address;
  readonly sql: Sql;
  /** Whether the deployment allows restores. If not, a shard wakes without calling anybody. */
  readonly isAllowed: boolean;
  readonly history: Pick<
    DurableObjectStorage,
    "getCurrentBookmark" | "getBookmarkForTime" | "onNextSessionRestoreBookmark"
  >;
  directory(): Pick<RestorerApi, "restoreTurn">;
  ringAlarm(): void;
  /** Ends this instance, with all its calls. The next call finds a new one. */
  restart(): never;
}

const PREPARED = "SELECT id FROM prepared WHERE piece = 0";
const DECIDED = "SELECT id FROM decisions";
const FORGET_INTERESTS = "DELETE FROM interests";
/** The platform's own tables begin with an underscore. */
const TABLES = "SELECT CAST(name AS BLOB) FROM sqlite_master WHERE type = 'table' AND name GLOB '[a-z]*'";

export class BeingRestored extends Error {
  constructor() {
    super("the database is being restored");
  }
}

export class Rewinder implements RestoreApi {
  readonly #host: RewinderHost;
  /** Whether this instance has served, or may have asked for its storage to be rewound. */
  #mustRestart = false;
  /** Of the latest order that it has taken. */
  #turn = 0;

  constructor(host: RewinderHost) {
    this.#host = host;
  }

  /** Every instance must pass here before it serves. Storage that has been rewound cannot tell that it has. */
  async admit(): Promise<void> {
    const before = this.#turn;
    const turn = this.#host.isAllowed ? await this.#host.directory().restoreTurn() : undefined;
    if (turn !== undefined || before !== this.#turn) throw new BeingRestored();
    this.#mustRestart = true;
  }

  async halt(turn: number, times: readonly number[]): Promise<Halted | { refusal: string } | undefined> {
    await this.#obey(turn);
    const { sql, history } = this.#host;
    if (isBlank(sql)) return undefined;
    const born = readFact<number>(sql, "born") ?? 0;
    try {
      const past = await Promise.all(times.map((time) => (time < born ? null : history.getBookmarkForTime(time))));
      return { born, past, present: await history.getCurrentBookmark(), stored: this.#stored() };
    } catch (cause) {
      return { refusal: describeError(cause) };
    }
  }

  async rewind(turn: number, bookmark: string): Promise<void> {
    // Set first, so that however late this call is, no later order is carried out beside it.
    this.#mustRestart = true;
    await this.#check(turn);
    await this.#host.history.onNextSessionRestoreBookmark(bookmark);
  }

  async inspect(turn: number): Promise<Stored | undefined> {
    await this.#obey(turn);
    return isBlank(this.#host.sql) ? undefined : this.#stored();
  }

  async resume(turn: number, rebase: Rebase | undefined): Promise<void> {
    await this.#obey(turn);
    if (rebase) this.#host.sql.transaction(() => this.#rebase(rebase));
    this.#host.ringAlarm();
  }

  #rebase({ topology, born, empties }: Rebase): void {
    const { sql, address } = this.#host;
    if (!isBlank(sql) && readFact<Topology>(sql, "topology")!.epoch >= topology.epoch) return;
    // Unlike deleteAll, this is an ordinary write, which a later restore can go back before.
    if (empties) for (const [table] of sql.rows<[Bytes]>(TABLES)) sql.run(`DROP TABLE ${table}`);
    if (isBlank(sql)) formatShard(sql, address, topology, born);
    sql.run(FORGET_INTERESTS);
    deleteFact(sql, "frozen");
    writeFact(sql, "topology", topology);
  }

  #stored(): Stored {
    const { sql, address } = this.#host;
    const ids = (query: string) => sql.rows<[Bytes]>(query).map(([id]) => id);
    const { epoch, ranges } = readFact<Topology>(sql, "topology")!;
    return {
      shard: address.id,
      ledger: readLedger(sql),
      prepared: ids(PREPARED),
      decided: ids(DECIDED),
      epoch,
      ranges: ranges.filter(({ shard }) => shard === address.id),
    };
  }

  async #obey(turn: number): Promise<void> {
    await this.#check(turn);
    if (this.#mustRestart) this.#host.restart();
  }

  async #check(turn: number): Promise<void> {
    const current = await this.#host.directory().restoreTurn();
    if (turn !== current || turn < this.#turn) throw new Error("the order has been abandoned");
    this.#turn = turn;
  }
}
