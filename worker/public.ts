/** `reddo/worker`. The types say no more than is promised: the objects' methods are for each other only. */

import type { DurableObject } from "cloudflare:workers";
import type { Env } from "./env.ts";
import worker, * as objects from "./index.ts";

export type { Env };

type ObjectClass = new (ctx: DurableObjectState, env: Env) => DurableObject<Env>;

export const Shard: ObjectClass = objects.Shard;
export const Hub: ObjectClass = objects.Hub;
export const Directory: ObjectClass = objects.Directory;

const handler: {
  fetch(request: Request, env: Env, ctx: ExecutionContext): Response | Promise<Response>;
  connect(socket: Socket, env: Env, ctx: ExecutionContext): Promise<void>;
} = worker;

export default handler;
