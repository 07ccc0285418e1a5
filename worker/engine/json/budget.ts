/** Bounds the work on JSON documents. The clock stands still during computation, so work is counted in steps. */

import { MAX_JSON_STEPS } from "../../../shared/limits.ts";
import { tooMuchJsonWork } from "../errors/json.ts";

/** What a value costs beside its bytes, each time that it is found, tested or compared. */
export const STEPS_PER_VALUE = 32;

export class Budget {
  #spent = 0;

  spend(steps: number): void {
    this.#spent += steps;
    if (this.#spent > MAX_JSON_STEPS) throw tooMuchJsonWork();
  }
}
