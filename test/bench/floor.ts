/**
 * What the platform itself takes: a Worker and four objects with no Redis in them. They move the same JSON, read from
 * memory, and write one row per key in shared commits. `/nothing` answers at once.
 */

import { DurableObject } from "cloudflare:workers";

export class Floor extends DurableObject {
  unsaved = new Map();

  constructor(ctx, env) {
    super(ctx, env);
    ctx.storage.sql.exec("CREATE TABLE IF NOT EXISTS kv (key TEXT PRIMARY KEY, value TEXT) WITHOUT ROWID");
    this.values = new Map(ctx.storage.sql.exec("SELECT key, value FROM kv").raw());
  }

  async run(commands) {
    const results = commands.map(([name, key, value]) => {
      if (name === "GET") return this.values.get(key) ?? null;
      this.values.set(key, value);
      this.unsaved.set(key, value);
      return "OK";
    });
    if (this.unsaved.size > 0) {
      this.commit ??= scheduler.wait(0).then(() => {
        for (const row of this.unsaved) this.ctx.storage.sql.exec("REPLACE INTO kv VALUES (?, ?)", ...row);
        this.unsaved.clear();
        this.commit = undefined;
      });
      await this.commit;
    }
    return results;
  }
}

const ids = [];

export default {
  async fetch(request, env) {
    if (request.url.endsWith("/nothing")) return new Response('[{"result":"OK"}]');
    const commands = await request.json();
    const replies = new Array(commands.length);
    const byObject = Map.groupBy(commands.keys(), (i) => Number(commands[i][1].slice(4)) % 4);
    const call = async ([object, indices]) => {
      ids[object] ??= env.FLOOR.idFromName(String(object));
      const results = await env.FLOOR.get(ids[object]).run(indices.map((i) => commands[i]));
      for (const [at, i] of indices.entries()) replies[i] = { result: results[at] };
    };
    await Promise.all([...byObject].map(call));
    return Response.json(replies);
  },
};
