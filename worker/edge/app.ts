/** The HTTP routes, and the door in front of them. */

import { Hono } from "hono";
import { cors } from "hono/cors";
import { bytes, toText } from "../../shared/bytes.ts";
import { TooManyValues } from "../../shared/json-reader.ts";
import { describeError, logError } from "../../shared/log.ts";
import { ReplyError } from "../../shared/reply.ts";
import { CLOSED } from "../router/auth.ts";
import { admin } from "./admin.ts";
import { holdBody } from "./body.ts";
import { serveConsole } from "./console.ts";
import { checkOrigin, requireFullToken, requireToken } from "./door.ts";
import { httpEndpoint } from "./endpoint.ts";
import { type AppEnv, HttpError, json, SYNC_TOKEN, wrongMethod } from "./http.ts";
import { addressOf, openHubSocket } from "./hubs.ts";
import { metrics } from "./metrics.ts";
import { jsonCommand, multiExec, pathCommand, pipeline } from "./rest.ts";
import { subscribe } from "./sse.ts";

export const app = new Hono<AppEnv>({ strict: false });

const preflight = cors({ exposeHeaders: [SYNC_TOKEN], maxAge: 86_400 });

app.options("*", (c, next) => {
  checkOrigin(c);
  return preflight(c, next);
});
app.get("/health", (c) => json(c.env.REDDO_TOKEN ? { status: "ok" } : { status: "closed", error: CLOSED }));
app.get("/console/:asset?", serveConsole);
app.use(requireToken, holdBody);

app.post("/pipeline", pipeline).all(wrongMethod);
app.post("/multi-exec", multiExec).all(wrongMethod);
app.post("/", jsonCommand).all(wrongMethod);
app.route("/admin", admin);
app.get("/metrics", requireFullToken, metrics).all(wrongMethod);
app.on(["GET", "POST"], "/monitor", (c) => subscribe(c, "monitor"));

app
  .get("/ws", async (c) => {
    if (c.req.header("upgrade")?.toLowerCase() !== "websocket")
      throw new HttpError(426, "ERR /ws takes a WebSocket upgrade");
    const relayed = c.req.query("relay") !== undefined;
    const visitor = { address: addressOf(c), endpoint: httpEndpoint(c), relayed, admittedAs: c.var.principal };
    return new Response(null, { status: 101, webSocket: await openHubSocket(c.env, c.var.cluster, visitor) });
  })
  .all(wrongMethod);

for (const command of ["subscribe", "psubscribe"]) {
  app.on(["GET", "POST"], `/${command}/*`, (c) => subscribe(c, command));
  app.all(`/${command}/*`, wrongMethod);
}

app.on(["GET", "POST", "PUT"], "*", pathCommand);
app.all("*", wrongMethod);

app.onError((cause) => {
  if (cause instanceof HttpError) return json({ error: cause.message }, cause.status);
  if (cause instanceof TooManyValues) return json({ error: cause.message }, 413);
  if (cause instanceof ReplyError) return json({ error: toText(bytes(cause.message)) }, 400);
  logError("request failed", cause);
  return json({ error: `ERR the service is unavailable: ${describeError(cause)}` }, 503);
});
