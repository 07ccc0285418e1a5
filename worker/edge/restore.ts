/** /admin/restore. */

import { Hono } from "hono";
import { allowsRestore } from "../env.ts";
import { readFields, wholeNumber } from "./body.ts";
import { type AppEnv, HttpError, json, wrongMethod } from "./http.ts";

export const restore = new Hono<AppEnv>();

restore
  .get("/", async (c) => json(await c.var.cluster.directory().restoreReport()))
  .post(async (c) => {
    const { at, allowTorn = false } = await readFields(c, ["at", "allowTorn"]);
    const time = wholeNumber("at, in milliseconds since 1970,", at, 0, Number.MAX_SAFE_INTEGER);
    if (typeof allowTorn !== "boolean") throw new HttpError(400, "ERR allowTorn must be true or false");
    if (!allowsRestore(c.env)) {
      throw new HttpError(
        409,
        "ERR cannot restore: that is turned off. On Cloudflare, first run reddo deploy --allow-restore true",
      );
    }
    const refusal = await c.var.cluster.directory().restore(time, allowTorn);
    if (refusal !== undefined) throw new HttpError(409, `ERR cannot restore: ${refusal}`);
    return json({ accepted: true }, 202);
  })
  .all(wrongMethod);
