/** All that a connection must remember across its hub's hibernation, and where that is kept. */

import type { Grant } from "../../shared/access.ts";
import { type Bytes, bytes, EMPTY, fromBase64, toBase64 } from "../../shared/bytes.ts";
import { KiB } from "../../shared/limits.ts";
import type { Protocol } from "../../shared/resp-writer.ts";
import type { Argv } from "../engine/args.ts";
import type { Watch } from "../engine/task.ts";
import type { Principal } from "../router/tokens.ts";
import type { InterestKind } from "../shard/protocol.ts";
import type { Migration } from "../storage/migrations.ts";
import { fromPieces, type Sql, toPieces } from "../storage/sql.ts";
import type { Visitor } from "./protocol.ts";

/** JSON frames, or RESP of that version. */
export type Format = "json" | Protocol;

export interface SessionState extends Visitor {
  readonly id: number;
  readonly since: number;
  principal: Principal | undefined;
  /** As of the latest review, which comes before every command. */
  grant: Grant | undefined;
  /** When the connection is closed, if RESET has left it without a principal and it still has none. */
  logInBy?: number;
  db: number;
  protocol: Protocol;
  name: Bytes;
  library: { name: Bytes; version: Bytes };
  replies: "on" | "off" | "skip";
  /** Between MULTI and EXEC. */
  transaction: { queued: Argv[]; bytes: number; failed: boolean } | undefined;
  watches: Watch[];
  subscriptions: Record<InterestKind, Set<Bytes>>;
  subscriptionBytes: number;
  /** Messages come as JSON or as RESP, whichever the latest subscription came in. */
  pushesJson: boolean;
  /** Whether the client has sent an array of requests, and so is sure to understand one. */
  batches: boolean;
  /** The start of a RESP command whose end has not arrived. */
  unread: Bytes;
}

/** What RESET restores. */
export const initialSettings = ({ admittedAs }: Visitor) =>
  ({
    principal: admittedAs,
    db: 0,
    protocol: 2,
    name: EMPTY,
    replies: "on",
    transaction: undefined,
    watches: [] as Watch[],
  }) as const;

export const newState = (id: number, since: number, visitor: Visitor): SessionState => ({
  ...visitor,
  ...initialSettings(visitor),
  id,
  since,
  grant: undefined,
  library: { name: EMPTY, version: EMPTY },
  subscriptions: { message: new Set(), pmessage: new Set(), smessage: new Set(), monitor: new Set() },
  subscriptionBytes: 0,
  pushesJson: !visitor.relayed,
  batches: false,
  unread: EMPTY,
});

export const HUB_MIGRATIONS: readonly Migration[] = [
  (sql) =>
    void sql.run(
      "CREATE TABLE sessions (id INTEGER NOT NULL, piece INTEGER NOT NULL, state BLOB NOT NULL, UNIQUE (id, piece))",
    ),
];

const WRITE = "INSERT INTO sessions VALUES (?, ?, ?)";
const READ = "SELECT state FROM sessions WHERE id = ? ORDER BY piece";
const DELETE = "DELETE FROM sessions WHERE id = ?";
const DELETE_ALL = "DELETE FROM sessions";

/** The platform allows 16 KiB, and may store a string in two bytes a character. */
const ATTACHMENT_LENGTH = 7 * KiB;

/** Escapes could make a long string six times its size. */
function replacer(name: string, value: unknown): unknown {
  if (value instanceof Set) return [...value];
  return typeof value === "string" && value.length > KiB && name !== "base64"
    ? { base64: toBase64(bytes(value)) }
    : value;
}

const reviver = (_: string, value: { base64?: string } | null) => (value?.base64 ? fromBase64(value.base64) : value);

/** A socket's attachment is its state as JSON. If that is too long it is only the id, and the JSON is in the table. */
export class SessionStore {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  save(socket: WebSocket, state: SessionState): void {
    const json = bytes(JSON.stringify(state, replacer));
    this.erase(socket);
    const fits = json.length <= ATTACHMENT_LENGTH;
    if (!fits) for (const [i, piece] of toPieces(json).entries()) this.#sql.run(WRITE, state.id, i, piece);
    socket.serializeAttachment(fits ? json : state.id);
  }

  load(socket: WebSocket): SessionState | undefined {
    const attachment: string | number | null = socket.deserializeAttachment();
    if (attachment === null) return undefined;
    const json = typeof attachment === "string" ? attachment : fromPieces(this.#sql.rows(READ, attachment));
    const state: SessionState = JSON.parse(json, reviver);
    const { message, pmessage, smessage, monitor } = state.subscriptions;
    return {
      ...state,
      subscriptions: {
        message: new Set(message),
        pmessage: new Set(pmessage),
        smessage: new Set(smessage),
        monitor: new Set(monitor),
      },
    };
  }

  erase(socket: WebSocket): void {
    const attachment: unknown = socket.deserializeAttachment();
    if (typeof attachment === "number") this.#sql.run(DELETE, attachment);
    socket.serializeAttachment(null);
  }

  /** For a hub that has lost all its sockets without hearing them close. */
  eraseAll(): void {
    this.#sql.run(DELETE_ALL);
  }
}
