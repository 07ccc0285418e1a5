/**
 * A request that may come to wait, for a blocking command.
 *
 * A client that has left must consume nothing, but outside Cloudflare its leaving shows only when something is written
 * to it. So a wait that lasts begins the response early, and writes spaces, which JSON allows before a value: as a
 * heartbeat, and once more before it takes anything. The status is then 200, whatever the reply turns out to be.
 */

import { sleep, systemClock } from "../../shared/clock.ts";
import { type ErrorReply, NULL_ARRAY, ReplyError } from "../../shared/reply.ts";
import { permissionsChanged } from "../engine/errors/permissions.ts";
import { notRun } from "../engine/errors/service.ts";
import { grantOf } from "../router/auth.ts";
import type { Unblock, WaitingClient } from "../router/blocking.ts";
import { REVIEW_MS } from "../router/fresh.ts";
import { heartbeatMs, type RouteContext } from "./http.ts";
import { Relay } from "./relay.ts";

const SPACE = new Uint8Array([0x20]);
/** Time for a closed connection nearby to refuse a write. */
const REFUSAL_MS = 3;

export class LongPoll implements WaitingClient {
  readonly #context: RouteContext;
  readonly #beginEarly: ((body: ReadableStream) => void) | undefined;
  #relay: Relay | undefined;
  #unblock: Unblock | undefined;
  #stopHeartbeat: (() => void) | undefined;
  #stopReviews: (() => void) | undefined;
  #hasLeft = false;

  /** Without `beginEarly`, for a format that allows no padding, only the platform can tell that the client has left. */
  constructor(context: RouteContext, beginEarly: ((body: ReadableStream) => void) | undefined) {
    this.#context = context;
    this.#beginEarly = beginEarly;
    context.req.raw.signal.addEventListener("abort", () => this.#leave());
  }

  waiting(unblock: Unblock | undefined): void {
    this.#unblock = unblock;
    this.#stopHeartbeat?.();
    this.#stopReviews?.();
    if (this.#hasLeft) this.#leave();
    else if (unblock) {
      this.#beat();
      this.#keepReviewing();
    }
  }

  /** A token that has expired or been revoked since the request began gets nothing more. */
  async refusal(): Promise<ErrorReply | undefined> {
    const { cluster, principal, grant } = this.#context.var;
    const shortage = cluster.allowance.shortage(1);
    if (shortage) return shortage;
    try {
      const isSame = JSON.stringify(await grantOf(cluster, principal)) === JSON.stringify(grant);
      return isSame ? undefined : permissionsChanged().reply;
    } catch (cause) {
      return cause instanceof ReplyError ? cause.reply : notRun(cause);
    }
  }

  async confirm(consumes: boolean): Promise<void> {
    await this.#review();
    if (!consumes) return;
    this.#pad();
    await sleep(systemClock, REFUSAL_MS);
  }

  /** Answers false if the response has not begun, and can be an ordinary one. */
  async finish(body: () => string): Promise<boolean> {
    if (!this.#relay) return false;
    this.#relay.write(new TextEncoder().encode(body()));
    await this.#relay.close();
    return true;
  }

  #beat(): void {
    this.#stopHeartbeat = systemClock.after(heartbeatMs(this.#context.env), () => {
      this.#pad();
      this.#beat();
    });
  }

  #keepReviewing(): void {
    this.#stopReviews = systemClock.after(REVIEW_MS, () => {
      this.#keepReviewing();
      void this.#review();
    });
  }

  async #review(): Promise<void> {
    const refusal = await this.refusal();
    if (refusal) this.#unblock?.(refusal);
  }

  #pad(): void {
    if (!this.#relay && this.#beginEarly) {
      const { readable, writable } = new IdentityTransformStream();
      this.#relay = new Relay(writable);
      void this.#relay.broken.then(() => this.#leave());
      this.#beginEarly(readable);
    }
    this.#relay?.write(SPACE);
  }

  #leave(): void {
    this.#hasLeft = true;
    this.#unblock?.(NULL_ARRAY);
  }
}
