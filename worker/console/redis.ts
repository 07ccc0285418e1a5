/** A Redis connection over `/ws`. It speaks `Bytes`, so no key or value is altered on its way. */

import { useEffect, useMemo } from "preact/hooks";
import { type Bytes, bytes, fromText, isAscii, toArray } from "../../shared/bytes.ts";
import { Connection } from "../../shared/client/connection.ts";
import { type Result, toResult, type WireString } from "../../shared/client/values.ts";
import { useSession } from "./session.ts";

export type Reply = Result<Bytes>;
/** A string holds one byte per character. */
export type Argv = readonly (string | number)[];

export const fromWire = (value: WireString): Bytes =>
  typeof value === "string" ? fromText(value) : bytes(atob(value.b64));

interface RedisEvents {
  opened?(): void;
  lost?(cause: Error): void;
  pushed?(push: Bytes[]): void;
  warned?(error: Error): void;
}

const WAIT_MS = 5000;

export class Redis {
  readonly #connection: Connection;
  /** Selected again when the connection comes back, ahead of the commands that waited for it. */
  db = 0;

  constructor(token: string, events: RedisEvents = {}) {
    const opened = () => {
      if (this.db !== 0) this.call("SELECT", this.db).catch((cause) => this.reconnect(cause));
      events.opened?.();
    };
    const pushed = (push: WireString[]) => events.pushed?.(push.map(fromWire));
    this.#connection = new Connection({ url: location.origin, token, waitMs: WAIT_MS }, { ...events, opened, pushed });
  }

  async call<T = Reply>(...argv: Argv): Promise<T> {
    const wire = argv.map((word) => (typeof word === "number" || isAscii(word) ? word : toArray(bytes(word))));
    const reply = toResult(await this.#connection.call(wire), fromWire);
    const name = String(argv[0]).toUpperCase();
    if (name === "SELECT" && reply === "OK") this.db = Number(argv[1]);
    if (name === "RESET") this.db = 0;
    return reply as T;
  }

  reconnect(cause: Error): void {
    this.#connection.reconnect(cause);
  }

  close(): void {
    this.#connection.close();
  }
}

/** A connection that lasts as long as the component. `events` are those of its first render. */
export function useRedis(events?: RedisEvents): Redis {
  const { token } = useSession();
  const redis = useMemo(() => new Redis(token, events), [token]);
  useEffect(() => () => redis.close(), [redis]);
  return redis;
}

/** For a page that holds no connection, and so is not among the clients that it counts. */
export function callOnce(token: string, ...argv: Argv): Promise<Reply> {
  const redis = new Redis(token);
  return redis.call(...argv).finally(() => redis.close());
}
