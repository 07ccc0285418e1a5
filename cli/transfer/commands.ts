/** `reddo import` and `reddo export`. */

import { closeSync, fsyncSync, openSync, renameSync, rmSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import type { Command } from "commander";
import { Remote, type RemoteOptions, withRemoteOptions } from "../remote.ts";
import { withReddo } from "./connection.ts";
import { onDisk } from "./disk.ts";
import { importFrom } from "./import.ts";
import { copyLive, isRedisUrl } from "./live.ts";
import { countOf, Report } from "./report.ts";
import { writeSnapshot } from "./snapshot.ts";
import { openSource } from "./source.ts";

/** The rest was transferred, which a script should be able to tell from both success and failure. */
const EXIT_SKIPPED = 2;
const EXIT_CODES = `\nExits with 0 if all was transferred, ${EXIT_SKIPPED} if it named something that was skipped, and 1 if it failed.`;

/** A transfer holds a few megabytes and makes gigabytes of garbage, for which V8 would let its heap grow and grow. */
function keepHeapSmall(): void {
  setFlagsFromString("--semi-space-growth-factor=1");
  setFlagsFromString("--heap-growing-percent=10");
}

async function transfer(
  verb: string,
  options: RemoteOptions,
  run: (remote: Remote, report: Report) => Promise<void>,
): Promise<void> {
  const [remote, report, began] = [new Remote(options), new Report(), Date.now()];
  keepHeapSmall();
  await remote.request("POST", "/", ["PING"]);
  try {
    await run(remote, report);
  } finally {
    report.end();
  }
  const { keys, commands, libraries, skipped } = report;
  const counts = [
    countOf(keys, "key"),
    commands > 0 && countOf(commands, "logged command"),
    libraries > 0 && countOf(libraries, "function library", "function libraries"),
  ];
  console.log(`${verb} ${counts.filter(Boolean).join(", ")} in ${((Date.now() - began) / 1000).toFixed(1)} s.`);
  if (skipped === 0) return;
  console.log(`Skipped ${countOf(skipped, "item")}, named above.`);
  process.exitCode = EXIT_SKIPPED;
}

const runImport = (from: string, options: RemoteOptions & { flush?: true; scan?: true }) =>
  transfer("Imported", options, async (remote, report) => {
    const source = isRedisUrl(from) ? await copyLive(from, report, options.scan ?? false) : openSource(from);
    try {
      await importFrom(source, remote, report, options.flush ?? false);
    } finally {
      source.close();
    }
  });

/** The file gets its name only when it is whole, so a failure leaves an earlier export as it was. */
const runExport = (path: string, options: RemoteOptions & { full?: true }) =>
  transfer("Exported", options, async (remote, report) => {
    const partial = `${path}.partial`;
    const descriptor = onDisk(`write ${path}`, () => openSync(partial, "w", 0o600));
    try {
      const file = { name: path, descriptor };
      await withReddo(remote, (connection) => writeSnapshot(connection, file, report, options.full ?? false));
      onDisk(`write ${path}`, () => {
        fsyncSync(descriptor);
        renameSync(partial, path);
      });
    } finally {
      closeSync(descriptor);
      rmSync(partial, { force: true });
    }
  });

export function addTransferCommands(program: Command): void {
  withRemoteOptions(program.command("import"))
    .description("copy keys in from Redis or Valkey, replacing those of the same names; safe to run again")
    .argument("<source>", "an RDB or AOF file, an AOF folder, or a redis:// or rediss:// URL")
    .option("--flush", "delete every key of the database first")
    .option("--scan", "read a live server key by key, instead of asking it for a snapshot")
    .addHelpText("after", EXIT_CODES)
    .action(runImport);

  withRemoteOptions(program.command("export"))
    .description("write the database to an RDB file that Redis 7.0 and later load")
    .argument("<file>", "such as dump.rdb")
    .option("--full", "also keep field TTLs, JSON and Bloom filters, in a file that `reddo import` reads")
    .addHelpText("after", EXIT_CODES)
    .action(runExport);
}
