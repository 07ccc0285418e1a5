/** What a request must show before any route sees it. */

import type { MiddlewareHandler } from "hono";
import { type Bytes, fromText, toText } from "../../shared/bytes.ts";
import { ReplyError } from "../../shared/reply.ts";
import { notRun } from "../engine/errors/service.ts";
import { CLOSED, grantOf } from "../router/auth.ts";
import { clusterOf } from "../router/cluster.ts";
import { Issuer } from "../router/tokens.ts";
import { type AppEnv, HttpError, type RouteContext } from "./http.ts";
import { queryToken } from "./url.ts";

export function tokenOf(c: RouteContext): Bytes | undefined {
  const header = c.req.header("authorization");
  return header === undefined ? queryToken(c.req.url) : fromText(header.replace(/^bearer\s+/i, ""));
}

/** Only browsers send an origin, and only they are held to it. The Worker's own is always allowed. */
export function checkOrigin(c: RouteContext): void {
  const allowed = c.env.REDDO_ALLOWED_ORIGINS;
  const origin = allowed ? c.req.header("origin") : undefined;
  if (origin === undefined || origin === new URL(c.req.url).origin) return;
  if (!allowed?.split(/[\s,]+/).some((entry) => entry.replace(/\/$/, "") === origin)) {
    throw new HttpError(403, `NOPERM the origin ${origin} is not in REDDO_ALLOWED_ORIGINS`);
  }
}

export const requireToken: MiddlewareHandler<AppEnv> = async (c, next) => {
  if (!c.env.REDDO_TOKEN) throw new HttpError(503, CLOSED);
  checkOrigin(c);
  const token = tokenOf(c);
  const principal = token && (await Issuer.of(c.env.REDDO_TOKEN).read(token));
  if (!principal)
    throw new HttpError(401, "WRONGPASS invalid, expired or missing token; send it as Authorization: Bearer TOKEN");
  c.set("principal", principal);
  c.set("cluster", clusterOf(c.env, principal.database, c.executionCtx));
  await renewGrant(c);
  return next();
};

/** Gives the request its principal's present limits. Throws if that has expired or been revoked. */
export async function renewGrant(c: RouteContext): Promise<void> {
  try {
    c.set("grant", await grantOf(c.get("cluster"), c.get("principal")));
  } catch (cause) {
    throw cause instanceof ReplyError
      ? new HttpError(401, cause.message)
      : new HttpError(503, toText(notRun(cause).text));
  }
}

export const requireFullToken: MiddlewareHandler<AppEnv> = (c, next) => {
  if (c.var.grant) throw new HttpError(403, "NOPERM this route needs the database's full token");
  return next();
};
