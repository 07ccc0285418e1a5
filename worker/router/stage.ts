/**
 * A stage is a run of a pipeline's tasks that can go out at once: one lane for each shard, side by side. A lane keeps
 * its order, so a task joins the stage unless its reply could depend on a task in another lane.
 */

import type { Bytes } from "../../shared/bytes.ts";
import type { Route, Routed } from "./route.ts";

export class Stage {
  readonly lanes = new Map<number, Routed[]>();
  #exclusive = false;
  readonly #writingLanes = new Set<number>();
  #bringsScript = false;
  /** The lane that touches each key. Only needed, and only kept, once a task reaches beyond its own shard. */
  #laneOfKey: Map<Bytes, number> | undefined;

  admits(route: Route): boolean {
    const { shard } = route;
    if (this.lanes.size === 0 || (this.lanes.size === 1 && this.lanes.has(shard))) return true;
    if (this.#exclusive || route.exclusive) return false;
    if (route.namesScript && this.#bringsScript) return false;
    // A subscriber may read what was written before the publish.
    if (route.publishes && [...this.#writingLanes].some((lane) => lane !== shard)) return false;
    const laneOfKey = route.crossesShards ? this.#indexKeys() : this.#laneOfKey;
    return !laneOfKey || route.keys.every((key) => (laneOfKey.get(key) ?? shard) === shard);
  }

  add(routed: Routed): void {
    const { route } = routed;
    const lane = this.lanes.get(route.shard);
    if (lane) lane.push(routed);
    else this.lanes.set(route.shard, [routed]);
    this.#exclusive ||= route.exclusive;
    this.#bringsScript ||= route.bringsScript;
    if (route.writes && !("argv" in routed.task && route.publishes)) this.#writingLanes.add(route.shard);
    const laneOfKey = route.crossesShards ? this.#indexKeys() : this.#laneOfKey;
    if (laneOfKey) for (const key of route.keys) laneOfKey.set(key, route.shard);
  }

  #indexKeys(): Map<Bytes, number> {
    this.#laneOfKey ??= new Map(
      [...this.lanes].flatMap(([shard, lane]) =>
        lane.flatMap(({ route }) => route.keys.map((key) => [key, shard] as const)),
      ),
    );
    return this.#laneOfKey;
  }
}
