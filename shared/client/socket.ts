/**
 * A WebSocket to `/ws` that comes back: a fresh token each time, backoff, and a heartbeat.
 *
 * partysocket was considered. Its backoff has no jitter, so the thousands of clients that a hub drops together would
 * return together. It has no heartbeat and no deadline for the token, and its send queue cannot expire a command.
 */

/** What is used of the standard class. The `ws` package has it too. */
interface StandardSocket {
  readonly readyState: number;
  readonly bufferedAmount?: number;
  send(frame: string): void;
  close(): void;
  addEventListener(type: "open" | "error", listener: (event: object) => void): void;
  addEventListener(type: "message", listener: (event: { data: unknown }) => void): void;
  addEventListener(type: "close", listener: (event: { code: number; reason: string }) => void): void;
}

export interface SocketOptions {
  /** The deployment, such as `https://reddo.you.workers.dev`. */
  readonly url: string | URL;
  /** A function is asked again for each connection. */
  readonly token: string | (() => string | Promise<string>);
  /** In place of the global class, which Node 20 lacks. */
  readonly WebSocket?: new (
    url: string,
  ) => StandardSocket;
  /** How often to ping, and how long an answer or an attempt to connect may take. 15 seconds by default. */
  readonly heartbeatMs?: number;
}

interface SocketEvents {
  opened(): void;
  received(frame: string): void;
  /** A connection has broken, or an attempt has failed. Another follows. */
  lost(cause: Error): void;
}

const OPEN = 1;
const HEARTBEAT_MS = 15_000;
const FIRST_DELAY_MS = 200;
const LONGEST_DELAY_MS = 10_000;
/** Only a connection that lasts this long resets the backoff, so a client that is let in and expelled slows down. */
const STABLE_MS = 5000;

export const backoff = (failures: number): number =>
  (Math.min(FIRST_DELAY_MS * 2 ** failures, LONGEST_DELAY_MS) * (1 + Math.random())) / 2;

function endpointOf(deployment: string | URL): string {
  const { protocol, host, pathname } = new URL(deployment);
  if (!/^(http|ws)s?:$/.test(protocol)) throw new TypeError("The url must begin with https:// or http://");
  return `${protocol.replace("http", "ws")}//${host}${pathname.replace(/\/+$/, "")}/ws`;
}

/** Browsers do not say why a connection failed. Other runtimes do, and may quote the URL. */
const describe = (event: { message?: string }) =>
  event.message?.replace(/_token=\S*/g, "_token=…") || "the server is out of reach, or it refused the token";

export class Socket {
  readonly #endpoint: string;
  readonly #token: SocketOptions["token"];
  readonly #WebSocket: new (
    url: string,
  ) => StandardSocket;
  readonly #heartbeatMs: number;
  readonly #events: SocketEvents;
  /** Rises when an attempt ends, which silences its socket and its token callback. */
  #attempt = 0;
  #socket: StandardSocket | undefined;
  #openedAt: number | undefined;
  #failures = 0;
  #heard = false;
  /** The next attempt, the deadline of this one, or the next heartbeat. */
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(options: SocketOptions, events: SocketEvents) {
    if (!options.WebSocket && typeof WebSocket === "undefined")
      throw new TypeError("There is no global WebSocket. Pass that of the ws package as the option WebSocket");
    if (!options.token) throw new TypeError("The token must be a string, or a function that gives one");
    this.#endpoint = endpointOf(options.url);
    this.#token = options.token;
    this.#WebSocket = options.WebSocket ?? WebSocket;
    this.#heartbeatMs = options.heartbeatMs ?? HEARTBEAT_MS;
    this.#events = events;
    this.#connect();
  }

  get isOpen(): boolean {
    return this.#openedAt !== undefined && this.#socket?.readyState === OPEN;
  }

  /** Only while `isOpen`. */
  send(frame: string): void {
    this.#socket!.send(frame);
  }

  /** Gives up the connection without waiting for its close, which a dead network never delivers. */
  reconnect(cause: Error): void {
    if (this.#openedAt !== undefined && Date.now() - this.#openedAt >= STABLE_MS) this.#failures = 0;
    this.close();
    this.#after(backoff(this.#failures++), () => this.#connect());
    this.#events.lost(cause);
  }

  close(): void {
    const socket = this.#socket;
    this.#attempt++;
    this.#socket = this.#openedAt = undefined;
    if (this.#timer) clearTimeout(this.#timer);
    if (socket && socket.readyState <= OPEN) socket.close();
  }

  #connect(): void {
    const attempt = this.#attempt;
    const whileCurrent =
      <T>(handle: (value: T) => void) =>
      (value: T) =>
        attempt === this.#attempt ? handle(value) : undefined;
    const fail = (reason: string, cause?: unknown) => this.reconnect(new Error(reason, { cause }));

    const dial = (token: string) => {
      const socket = new this.#WebSocket(`${this.#endpoint}?_token=${encodeURIComponent(token)}`);
      const opened = () => {
        this.#openedAt = Date.now();
        this.#heard = true;
        this.#beatLater(0);
        this.#events.opened();
      };
      const received = ({ data }: { data: unknown }) => {
        this.#heard = true;
        if (data !== "pong") this.#events.received(String(data));
      };
      const closed = ({ code, reason }: { code: number; reason: string }) =>
        fail(`the connection closed with code ${code}${reason && `: ${reason}`}`);
      const failed = (event: object) => fail(`the connection failed: ${describe(event)}`);
      this.#socket = socket;
      socket.addEventListener("open", whileCurrent(opened));
      socket.addEventListener("message", whileCurrent(received));
      socket.addEventListener("close", whileCurrent(closed));
      socket.addEventListener("error", whileCurrent(failed));
    };

    this.#after(this.#heartbeatMs, () => fail("connecting took too long"));
    const token = this.#token;
    Promise.resolve()
      .then(() => (typeof token === "string" ? token : token()))
      .then(
        whileCurrent(dial),
        whileCurrent((cause) => fail("the token callback failed", cause)),
      )
      .catch(whileCurrent((cause: Error) => fail(`the connection failed: ${describe(cause)}`)));
  }

  /** A ping waits its turn behind an upload, so an upload that advances counts as an answer. */
  #beatLater(unsentBefore: number): void {
    this.#after(this.#heartbeatMs, () => {
      const unsent = this.#socket?.bufferedAmount ?? 0;
      if (!this.isOpen || !(this.#heard || unsent < unsentBefore))
        return this.reconnect(new Error("the server did not answer a heartbeat"));
      this.#heard = false;
      this.send("ping");
      this.#beatLater(unsent);
    });
  }

  #after(milliseconds: number, run: () => void): void {
    if (this.#timer) clearTimeout(this.#timer);
    this.#timer = setTimeout(run, milliseconds);
  }
}
