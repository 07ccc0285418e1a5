/** What every route shares: its context, and JSON answers. */

import type { Context } from "hono";
import type { Grant } from "../../shared/access.ts";
import type { Env } from "../env.ts";
import type { Cluster } from "../router/cluster.ts";
import type { Principal } from "../router/tokens.ts";

/** A request's part of the bytes that its isolate holds; see body.ts. */
export interface Hold {
  bytes: number;
  lapsesAt: number;
}

export interface AppEnv {
  Bindings: Env;
  Variables: { principal: Principal; grant: Grant | undefined; cluster: Cluster; hold: Hold | undefined };
}

export type RouteContext = Context<AppEnv>;

/** Refuses a request as a whole. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export const SYNC_TOKEN = "upstash-sync-token";

/** Set as each response is made: a middleware would have to copy every one to add them. */
export const COMMON_HEADERS = {
  "access-control-allow-origin": "*",
  "access-control-expose-headers": SYNC_TOKEN,
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
};

const JSON_HEADERS = { ...COMMON_HEADERS, "content-type": "application/json" };

export const json = (value: unknown, status = 200): Response =>
  new Response(JSON.stringify(value), { status, headers: JSON_HEADERS });

export function wrongMethod(c: RouteContext): never {
  throw new HttpError(405, `ERR method ${c.req.method} is not allowed here`);
}

export const heartbeatMs = (env: Env): number => Number(env.REDDO_HEARTBEAT_MS) || 15_000;
