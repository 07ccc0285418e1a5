/** JSON documents. Stored exactly as a string would be that holds the document's canonical text. */

import { type Json, json } from "../json/text.ts";
import { StringValue } from "./string.ts";
import { Value } from "./value.ts";

export class JsonDocument extends Value {
  static readonly typeName = "ReJSON-RL";

  readonly #text = new StringValue(this.body, this.context);

  get isEmpty(): boolean {
    return this.#text.isEmpty;
  }

  get encoding(): string {
    return "raw";
  }

  get(): Json {
    return json(this.#text.get());
  }

  /** The key keeps its expiry. */
  set(text: Json): void {
    this.#text.set(text);
  }

  /** As `set`, for text that is much like the present one. */
  revise(text: Json): void {
    this.#text.revise(text);
  }
}
