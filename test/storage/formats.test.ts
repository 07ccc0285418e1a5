import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { SHARD_MIGRATIONS } from "../../worker/shard/schema.ts";
import { reshard } from "../support/reshard.ts";
import { startServer } from "../support/server.ts";
import { readAll } from "./formats/contents.ts";

function unpack(format) {
  const fixture = JSON.parse(gunzipSync(readFileSync(new URL(`formats/format-${format}.json.gz`, import.meta.url))));
  const data = mkdtempSync(join(tmpdir(), "reddo-test-"));
  for (const [file, contents] of Object.entries(fixture.files)) {
    mkdirSync(dirname(join(data, file)), { recursive: true });
    writeFileSync(join(data, file), contents, "latin1");
  }
  return { ...fixture, data };
}

test.each(SHARD_MIGRATIONS.map((_, i) => i + 1))(
  "data of format %i opens whole, and can be moved and written",
  async (format) => {
    const { data, token, replies } = unpack(format);
    const server = await startServer({ data });
    expect(replies.default.filter((reply) => reply === null || reply.error)).toEqual([]);
    expect(await readAll(server, token)).toEqual(replies);
    await reshard(server, { shards: 1 });
    expect(await readAll(server, token)).toEqual(replies);
    expect([
      await server.call("ZADD", "zset:large", -5, "first"),
      await server.call("ZRANK", "zset:large", "member 0"),
    ]).toEqual([1, 1]);
    await server.stop();
  },
);

test.each(["Shard", "Directory", "Hub"])(
  "a %s of a newer format is refused with the reason, and left as it is",
  async (type) => {
    const { data } = unpack(1);
    const files = readdirSync(join(data, `reddo-${type}`)).map((name) => join(data, `reddo-${type}`, name));
    const formatOf = (file, set) => {
      const database = new DatabaseSync(file);
      if (set) database.prepare("UPDATE facts SET json = CAST(? AS BLOB) WHERE name = CAST('format' AS BLOB)").run(set);
      const { format } = database
        .prepare("SELECT CAST(json AS TEXT) AS format FROM facts WHERE name = CAST('format' AS BLOB)")
        .get();
      database.close();
      return format;
    };
    for (const file of files) formatOf(file, "99");
    const server = await startServer({ data });
    expect(await server.call("INFO")).toEqual({ error: expect.stringMatching(/storage format 99.*Upgrade Reddo/) });
    await server.kill();
    expect(files.map((file) => formatOf(file))).toEqual(files.map(() => "99"));
    await server.stop();
  },
);
