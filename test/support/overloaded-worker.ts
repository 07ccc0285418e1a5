/** The real Worker, with shards that refuse every batch as an overloaded object does. */

import { Shard as RealShard } from "../../worker/index.ts";

export { Directory, default, Hub } from "../../worker/index.ts";

export class Shard extends RealShard {
  run() {
    throw Object.assign(new Error("Durable Object is overloaded"), { overloaded: true });
  }
}
