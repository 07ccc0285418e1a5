/**
 * Subscriptions as server-sent events. The stream ends here, at the edge, which holds a socket to a hub and opens a
 * new one whenever that is lost. So the stream outlives the objects behind it, and keeps none of them awake.
 */

import { type Bytes, bytes, fromBase64, toText } from "../../shared/bytes.ts";
import { sleep, systemClock } from "../../shared/clock.ts";
import { encodeJson, LOSSLESS } from "../../shared/json-writer.ts";
import { logError } from "../../shared/log.ts";
import { accessEnded } from "../engine/errors/permissions.ts";
import { POLICY_VIOLATION } from "../hub/protocol.ts";
import { httpEndpoint } from "./endpoint.ts";
import { COMMON_HEADERS, HttpError, heartbeatMs, type RouteContext, wrongMethod } from "./http.ts";
import { addressOf, openHubSocket } from "./hubs.ts";
import { Relay } from "./relay.ts";
import { pathSegments } from "./url.ts";

/** With their pauses, about two minutes. */
const MAX_FAILURES = 30;

type Element = string | number | { b64: string };
type Frame = { push: Element[] } | { result: Element[][] | "OK" } | { error: string };

const encoder = new TextEncoder();
const textOf = (element: Element) => (typeof element === "object" ? toText(fromBase64(element.b64)!) : element);

/** A line break continues the event in a further `data:` line, so no payload can forge an event. */
const event = (elements: readonly Element[]) =>
  `data: ${elements
    .map(textOf)
    .join(",")
    .replace(/\r\n|\r|\n/g, "\ndata: ")}\n\n`;

/** GET /subscribe/C…, GET /psubscribe/P…, GET /monitor */
export async function subscribe(c: RouteContext, command: string): Promise<Response> {
  // HEAD is routed as GET, and would leave a subscription that nobody reads.
  if (c.req.method !== "GET" && c.req.method !== "POST") wrongMethod(c);
  const { readable, writable } = new IdentityTransformStream();
  const stream = new EventStream(c, [bytes(command), ...pathSegments(c.req.url).slice(1)], new Relay(writable));
  await stream.start();
  return new Response(readable, { headers: { ...COMMON_HEADERS, "content-type": "text/event-stream" } });
}

class EventStream {
  readonly #context: RouteContext;
  readonly #argv: readonly Bytes[];
  readonly #relay: Relay;
  #hub: WebSocket | undefined;
  #over = false;

  constructor(context: RouteContext, argv: readonly Bytes[], relay: Relay) {
    this.#context = context;
    this.#argv = argv;
    this.#relay = relay;
  }

  /** Resolves once subscribed. Throws if the subscription is refused. */
  async start(): Promise<void> {
    const { closed } = await this.#subscribe(true);
    const heartbeat = setInterval(() => this.#write(": heartbeat\n\n"), heartbeatMs(this.#context.env));
    const left = new Promise((resolve) => this.#context.req.raw.signal.addEventListener("abort", resolve));
    const ended = Promise.race([this.#keepSubscribed(closed), this.#relay.broken, left]).then(() => {
      this.#over = true;
      clearInterval(heartbeat);
      if (this.#hub?.readyState === WebSocket.OPEN) this.#hub.close(1000);
      return this.#relay.close();
    });
    this.#context.executionCtx.waitUntil(ended);
  }

  async #keepSubscribed(firstClosed: Promise<number>): Promise<void> {
    let closed = firstClosed;
    for (let failures = 0; (await closed) !== POLICY_VIOLATION && !this.#over && failures < MAX_FAILURES; ) {
      try {
        ({ closed } = await this.#subscribe(false));
        failures = 0;
        if (this.#over) this.#hub?.close(1000);
      } catch (cause) {
        // Refused, not unlucky: the token has ended, or no longer allows the subscription.
        if (cause instanceof HttpError && cause.status < 500) return;
        logError("resubscribe failed", cause);
        await sleep(systemClock, Math.min(50 * 2 ** failures++, 5000));
      }
    }
  }

  /** `closed` resolves with the socket's close code. */
  async #subscribe(announce: boolean): Promise<{ closed: Promise<number> }> {
    const c = this.#context;
    const hub = await openHubSocket(c.env, c.var.cluster, {
      address: addressOf(c),
      endpoint: httpEndpoint(c),
      relayed: true,
      admittedAs: c.var.principal,
    });
    this.#hub = hub;
    this.#relay.attach(hub);
    const closed = new Promise<number>((resolve) => {
      hub.addEventListener("close", ({ code }) => resolve(code));
      hub.addEventListener("error", () => resolve(1006));
    });
    return new Promise((resolve, reject) => {
      void closed.then((code) => {
        if (code === POLICY_VIOLATION) reject(new HttpError(401, accessEnded().message));
        else reject(new HttpError(503, "TRYAGAIN the hub closed the connection"));
      });
      hub.addEventListener("message", ({ data }) => {
        // A hub that closes a relay before its first command says why in RESP. The close code tells as much.
        if (typeof data !== "string" || data === "pause" || data === "resume") return;
        const frame: Frame = JSON.parse(data);
        if ("push" in frame) this.#write(event(frame.push[0] === "monitor" ? frame.push.slice(1) : frame.push));
        else if ("result" in frame) {
          if (announce) this.#write(frame.result === "OK" ? event(['"OK"']) : frame.result.map(event).join(""));
          resolve({ closed });
        } else {
          this.#write(`: ${frame.error.replace(/[\r\n]/g, " ")}\n\n`);
          reject(new HttpError(frame.error.startsWith("TRYAGAIN") ? 503 : 400, frame.error));
          hub.close(1000);
        }
      });
      hub.send(`{"cmd":${encodeJson(this.#argv, LOSSLESS)}}`);
    });
  }

  #write(text: string): void {
    this.#relay.write(encoder.encode(text));
  }
}
