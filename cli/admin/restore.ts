/** `reddo restore`. */

import type { Command } from "commander";
import type { RestoreReport } from "../../shared/restore.ts";
import { instant } from "../arguments.ts";
import { confirm, YES } from "../confirm.ts";
import { Failure } from "../failure.ts";
import { Remote } from "../remote.ts";
import { type AdminOptions, adminCommand, print, watch } from "./output.ts";

interface RestoreOptions extends AdminOptions {
  readonly at?: number;
  readonly allowTorn?: true;
  readonly yes?: true;
}

export function addRestoreCommand(program: Command): void {
  adminCommand(program, "restore", "put a database back as it was at a time; by itself, show the latest restore")
    .option("--at <time>", 'within 30 days, such as 2027-01-31T14:05:00Z or "15m ago"', instant)
    .option("--allow-torn", "go ahead even if a command that wrote to several shards is restored on only some")
    .option(...YES)
    .action(restore);
}

function describe(report: RestoreReport): string {
  switch (report.state) {
    case "none":
      return "This database has never been restored.";
    case "running":
      return `Restoring to ${report.at}: ${report.stage}.${report.error ? ` Trying again after: ${report.error}` : ""}`;
    case "refused":
      return `Not restored to ${report.at}, and the data is as it was: ${report.reason}.`;
    case "restored":
      return `Restored to ${report.at}.${report.torn ? " A command that wrote to several shards is torn." : ""}`;
  }
}

async function restore({ at, allowTorn, yes, ...options }: RestoreOptions): Promise<void> {
  const remote = new Remote(options);
  const ask = () => remote.request<RestoreReport>("GET", "/admin/restore");
  if (at === undefined) {
    const report = await ask();
    return print(options, report, describe(report));
  }
  const time = new Date(at).toISOString();
  const consequence = `This takes back every write to the token's database since ${time}, and refuses clients meanwhile.`;
  if (!yes) await confirm(consequence, "restore");
  await remote.request("POST", "/admin/restore", { at, allowTorn });
  const report = await watch(ask, (report) => (report.state === "running" ? describe(report) : undefined));
  if (report.state !== "restored") throw new Failure(describe(report));
  print(options, report, describe(report));
}
