/** The object that holds a database's topology. Routers and shards keep a copy, so it is off the hot path. */

import { DurableObject } from "cloudflare:workers";
import { MAX_HUBS, MAX_SHARDS } from "../../shared/limits.ts";
import { evenRanges } from "../../shared/slots.ts";
import type { Topology } from "../../shared/topology.ts";
import type { Env } from "../env.ts";
import { migrate, readFact, writeFact } from "../storage/migrations.ts";
import { durableSql } from "../storage/sql.ts";
import type { DirectoryApi } from "./protocol.ts";

const DEFAULT_SHARDS = 4;
const DEFAULT_HUBS = 1;

export class Directory extends DurableObject<Env> implements DirectoryApi {
  readonly #sql = durableSql(this.ctx.storage);

  constructor(ctx: DurableObjectState, env: Env) {
    super(ctx, env);
    // Format 1 has only the facts, which the runner keeps itself.
    migrate(this.#sql, [() => undefined]);
  }

  async topology(): Promise<Topology> {
    return readFact<Topology>(this.#sql, "topology") ?? this.#create();
  }

  #create(): Topology {
    const topology = {
      epoch: 1,
      seed: crypto.getRandomValues(new Uint32Array(1))[0]!,
      ranges: evenRanges(countFrom("REDDO_SHARDS", this.env.REDDO_SHARDS ?? DEFAULT_SHARDS, MAX_SHARDS)),
      hubs: countFrom("REDDO_HUBS", this.env.REDDO_HUBS ?? DEFAULT_HUBS, MAX_HUBS),
    };
    writeFact(this.#sql, "topology", topology);
    return topology;
  }
}

function countFrom(variable: string, value: string | number, max: number): number {
  const count = Number(value);
  if (Number.isInteger(count) && count >= 1 && count <= max) return count;
  throw new Error(`${variable} must be a whole number from 1 to ${max}, not "${value}"`);
}
