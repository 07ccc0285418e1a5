/** How fast `reddo import` and `reddo export` are, and whether their memory grows with the data. */

import { mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { reddo } from "../../support/cli.ts";
import { startRedis } from "../../support/redis.ts";
import { printTable, startReddo, whole } from "../measure.ts";

const PEAK_AT_EXIT = "--import=data:text/javascript,process.on('exit',()=>console.log(process.resourceUsage().maxRSS))";

/** Strings of 64 bytes, and every tenth key a hash of three fields. */
const FILL = `for i = 1, ARGV[1] do
  if i % 10 == 0 then redis.call('HSET', 'key:' .. i, 'id', i, 'name', 'user' .. i, 'token', redis.sha1hex(i))
  else redis.call('SET', 'key:' .. i, (redis.sha1hex(i) .. redis.sha1hex(-i)):sub(1, 64)) end
end`;

/** Keys a second, and the CLI's peak resident memory in MB. */
async function measure(server, keys, ...args) {
  const began = performance.now();
  const { code, stdout, stderr } = await reddo(server, args, { NODE_OPTIONS: PEAK_AT_EXIT });
  if (code !== 0 || !stdout.includes(`${whole(keys)} keys`)) throw new Error(`${args[0]} failed: ${stdout}${stderr}`);
  return [whole((1000 * keys) / (performance.now() - began)), whole(stdout.trim().split("\n").at(-1) * 1024e-6)];
}

export async function run() {
  const rows = [];
  for (const keys of [100_000, 1_000_000]) {
    const [redis, server, folder] = [
      await startRedis(),
      await startReddo(),
      mkdtempSync(join(tmpdir(), "reddo-bench-")),
    ];
    try {
      const [client, file] = [await redis.resp(), join(redis.dir, "dump.rdb")];
      await client.pipeline([["EVAL", FILL, 0, keys], ["SAVE"]]);
      client.close();
      const imported = await measure(server, keys, "import", file);
      const exported = await measure(server, keys, "export", join(folder, "dump.rdb"));
      rows.push([whole(keys), whole(statSync(file).size / 1e6), ...imported, ...exported]);
    } finally {
      await Promise.all([redis.stop(), server.stop()]);
      rmSync(folder, { recursive: true });
    }
  }
  const header = ["Keys", "File, MB", "Import, keys/s", "Import, peak MB", "Export, keys/s", "Export, peak MB"];
  printTable("Import and export of an RDB file, with four shards", header, rows);
}
