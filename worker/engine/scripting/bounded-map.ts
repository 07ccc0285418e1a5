/** A map whose entries weigh no more than a budget together. The oldest make room, so that a hit writes nothing. */

export class BoundedMap<Key, Value> {
  readonly #budget: number;
  readonly #entries = new Map<Key, { readonly value: Value; readonly weight: number }>();
  #weight = 0;

  constructor(budget: number) {
    this.#budget = budget;
  }

  get(key: Key): Value | undefined {
    return this.#entries.get(key)?.value;
  }

  /** A value that outweighs the budget is not kept. */
  set(key: Key, value: Value, weight = 1): void {
    this.#delete(key);
    if (weight > this.#budget) return;
    while (this.#weight + weight > this.#budget) this.#delete(this.#entries.keys().next().value!);
    this.#entries.set(key, { value, weight });
    this.#weight += weight;
  }

  #delete(key: Key): void {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    this.#entries.delete(key);
  }
}
