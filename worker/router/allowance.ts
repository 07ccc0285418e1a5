/**
 * The calls that an invocation has left. Past them the platform throws, and that could not be told from a call that
 * was lost on its way. So routers ask here first.
 */

import type { ErrorReply } from "../../shared/reply.ts";
import { callsUsedUp } from "../engine/errors/service.ts";

/** For what does not ask: renewing a copy of the access, ending a wait, trying a read again. */
const RESERVE = 16;

export class Allowance {
  readonly #limit: number;
  readonly #summon: (() => void) | undefined;
  #spent = 0;
  #shortage: PromiseWithResolvers<ErrorReply | undefined> | undefined;

  /** An object gets a new allowance with each event, and can `summon` one. An HTTP request has just the one. */
  constructor(limit: number, summon?: () => void) {
    this.#limit = limit;
    this.#summon = summon;
  }

  spend(): void {
    this.#spent++;
  }

  /**
   * Answers `undefined` if there is room for that many calls. Otherwise the promise gives `undefined` once there is,
   * or the error for what cannot be run. After one refusal all is refused, so nothing overtakes a command left out.
   */
  shortage(calls: number): Promise<ErrorReply | undefined> | undefined {
    if (!this.#shortage && this.#spent > 0 && this.#spent + calls + RESERVE > this.#limit) {
      this.#shortage = Promise.withResolvers();
      if (this.#summon) this.#summon();
      else this.#shortage.resolve(callsUsedUp(this.#limit));
    }
    return this.#shortage?.promise;
  }

  renew(): void {
    this.#spent = 0;
    this.#shortage?.resolve(undefined);
    this.#shortage = undefined;
  }
}
