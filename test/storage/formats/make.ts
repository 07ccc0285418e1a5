/** `node test/storage/formats/make.ts N` writes the fixture of the present format N. A released one is never made again. */

import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { gzipSync } from "node:zlib";
import { reshard } from "../../support/reshard.ts";
import { startServer } from "../../support/server.ts";
import { readAll, WRITES } from "./contents.ts";

const target = new URL(`format-${process.argv[2]}.json.gz`, import.meta.url);
if (existsSync(target)) throw new Error("That format has its fixture already");

const server = await startServer({ shards: 2 });
const refused = (await (await server.resp()).pipeline(WRITES)).find((reply) => reply?.error);
if (refused) throw new Error(refused.error);
await reshard(server, { shards: 3 });
const { token } = await server.post("/admin/databases", { name: "other", shards: 1 });
await server.as(token).call("SET", "string:small", "of the other database");
const replies = await readAll(server, token);
await server.evict();
await server.kill();

const files = {};
for (const file of readdirSync(server.data, { recursive: true }).filter((name) => /[0-9a-f]{64}\.sqlite$/.test(name))) {
  // Closing folds the write-ahead log into the file.
  const database = new DatabaseSync(join(server.data, file));
  database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  database.close();
  files[file] = readFileSync(join(server.data, file), "latin1");
}
writeFileSync(target, gzipSync(JSON.stringify({ token, replies, files }), { level: 9 }));
await server.stop();
