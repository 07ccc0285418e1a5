/** /admin/databases: for the root token only. */

import { Hono } from "hono";
import { type Access, randomId } from "../../shared/access.ts";
import { MAX_SHARDS } from "../../shared/limits.ts";
import { DEFAULT_DATABASE } from "../../shared/topology.ts";
import { forgetRegistry, learnAccess } from "../router/auth.ts";
import { type Cluster, clusterOf } from "../router/cluster.ts";
import { readFields, wholeNumber } from "./body.ts";
import { type AppEnv, HttpError, json, type RouteContext, wrongMethod } from "./http.ts";

const NAME = /^[a-z0-9][\w-]{0,62}$/i;

export const databases = new Hono<AppEnv>();

const registry = (c: RouteContext) => c.var.cluster.directory();

async function named(c: RouteContext): Promise<{ name: string; cluster: Cluster }> {
  const name = c.req.param("name")!;
  const database = new Map(await registry(c).databases()).get(name);
  if (database === undefined) throw new HttpError(404, `ERR there is no database named "${name}"`);
  return { name, cluster: clusterOf(c.env, database, c.executionCtx) };
}

function withTokens(name: string, cluster: Cluster, access: Access | undefined): Response {
  if (!access) throw new HttpError(404, `ERR the database "${name}" is being deleted`);
  const issue = (role: "full" | "read-only") => cluster.issuer.issue(cluster.database, role, access.tokenIds[role]);
  return json({ name, token: issue("full"), readOnlyToken: issue("read-only") });
}

databases.use((c, next) => {
  if (c.var.principal.role !== "root") throw new HttpError(403, "NOPERM only the root token manages databases");
  return next();
});

databases
  .get("/", async (c) => json({ databases: (await registry(c).databases()).map(([name]) => ({ name })) }))
  .post(async (c) => {
    const { name, shards } = await readFields(c, ["name", "shards"]);
    if (typeof name !== "string" || !NAME.test(name)) {
      throw new HttpError(400, "ERR name must be 1 to 63 letters, digits, - and _, and begin with a letter or digit");
    }
    const count = shards === undefined ? undefined : wholeNumber("shards", shards, 1, MAX_SHARDS);
    // Made before it is named, so that a name never stands for half a database.
    const cluster = clusterOf(c.env, `${name}~${randomId()}`, c.executionCtx);
    const access = await cluster.directory().provision(count);
    if (!(await registry(c).register(name, cluster.database))) {
      await cluster.directory().destroy();
      throw new HttpError(409, `ERR there is a database named "${name}" already`);
    }
    forgetRegistry();
    return withTokens(name, cluster, access);
  })
  .all(wrongMethod);

databases
  .get("/:name", async (c) => {
    const { name, cluster } = await named(c);
    return withTokens(name, cluster, await cluster.directory().access());
  })
  .delete(async (c) => {
    const { name, cluster } = await named(c);
    if (name === DEFAULT_DATABASE)
      throw new HttpError(400, "ERR the default database cannot be deleted; FLUSHALL empties it");
    await cluster.directory().destroy();
    learnAccess(cluster, undefined);
    await registry(c).unregister(name, cluster.database);
    forgetRegistry();
    return json({ name, deleted: true });
  })
  .all(wrongMethod);

databases
  .post("/:name/rotate", async (c) => {
    const { name, cluster } = await named(c);
    const access = await cluster.directory().rotateTokens();
    learnAccess(cluster, access);
    return withTokens(name, cluster, access);
  })
  .all(wrongMethod);
