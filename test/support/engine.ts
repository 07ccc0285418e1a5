/** The engine over one shard's storage, in this process, with a clock that the test moves. */

import { bytes } from "../../shared/bytes.ts";
import { seededRandom } from "../../shared/random.ts";
import { encodeResp } from "../../shared/resp-writer.ts";
import { execute, expire } from "../../worker/engine/execute.ts";
import { isBlocked } from "../../worker/engine/task.ts";
import { SHARD_MIGRATIONS } from "../../worker/shard/schema.ts";
import { Cache } from "../../worker/storage/cache.ts";
import { Disk } from "../../worker/storage/disk.ts";
import { migrate } from "../../worker/storage/migrations.ts";
import { Usage, UsageTable } from "../../worker/storage/usage.ts";
import { parseReply } from "./resp.ts";
import { memorySql } from "./sqlite.ts";

export function createEngine({ seed = 1, cacheBytes = 32 << 20 } = {}) {
  const sql = memorySql();
  migrate(sql, SHARD_MIGRATIONS);
  const random = seededRandom(seed);
  const extentId = () => bytes(Array.from({ length: 12 }, () => String.fromCharCode(random() * 256)).join(""));
  const mint = { version: () => 1 + Math.floor(random() * 2 ** 48), extentId };
  const usage = new Usage(new UsageTable(12), seed, random);
  const world = () => ({ now: engine.now, randomSeed: random() * 2 ** 32, mint, usage, receivers: () => 1 });
  const commit = (writes) => {
    if (!writes) return;
    engine.disk.commit(writes, () => {});
    engine.published.push(...writes.messages.map(({ channel, payload }) => [channel, payload]));
  };
  const runTask = (task, protocol) => {
    const { outcome, writes } = execute(protocol === 3 ? { ...task, resp3: true } : task, engine.disk, world());
    commit(writes);
    return isBlocked(outcome) ? outcome : parseReply(encodeResp(outcome, protocol))[0];
  };

  const engine = {
    sql,
    world,
    disk: new Disk(sql, new Cache(cacheBytes), seed),
    now: Date.UTC(2027, 0),
    db: 0,
    /** Every message so far, as [channel, payload]. */
    published: [],
    /** Runs and commits a command. Answers as the client of resp.ts would, or with what the command waits for. */
    call: (...argv) => runTask({ db: engine.db, argv: argv.map(String) }, 2),
    call3: (...argv) => runTask({ db: engine.db, argv: argv.map(String) }, 3),
    multi: (...queued) => runTask({ db: engine.db, queued: queued.map((argv) => argv.map(String)), watches: [] }, 2),
    /** Forgets everything that is not in SQLite. */
    evict() {
      engine.disk = new Disk(sql, new Cache(cacheBytes), seed);
    },
    /** Does what the shard's alarms would, until nothing is left to expire or reclaim. */
    tend() {
      for (
        let due = engine.disk.due(engine.now - 1, 1000);
        due.length > 0;
        due = engine.disk.due(engine.now - 1, 1000)
      ) {
        for (const place of due) commit(expire(place, engine.disk, world()).writes);
      }
      while (engine.disk.hasGarbage) engine.disk.reclaim(1000);
    },
    storedPages: () => sql.rows("SELECT count(*) FROM pages")[0][0],
  };
  return engine;
}
