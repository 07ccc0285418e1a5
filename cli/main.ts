#!/usr/bin/env node
/** The `reddo` command. */

import { createRequire } from "node:module";
import { program } from "commander";
import { addDatabaseCommands } from "./admin/databases.ts";
import { addInsightCommands } from "./admin/insight.ts";
import { addReshardCommand } from "./admin/reshard.ts";
import { addRestoreCommand } from "./admin/restore.ts";
import { addTokenCommand } from "./admin/token.ts";
import { addDeployCommand } from "./deploy/command.ts";
import { Failure } from "./failure.ts";
import { addProxyCommand } from "./proxy.ts";
import { addServeCommand } from "./serve.ts";
import { addTransferCommands } from "./transfer/commands.ts";

const { description, version } = createRequire(import.meta.url)("../package.json");
program.name("reddo").description(description).version(version).showHelpAfterError("Add --help to see its usage.");

addServeCommand(program);
addDeployCommand(program);
addProxyCommand(program);
addTransferCommands(program);
addRestoreCommand(program);
addReshardCommand(program);
addDatabaseCommands(program);
addTokenCommand(program);
addInsightCommands(program);

try {
  await program.parseAsync();
} catch (cause) {
  if (!(cause instanceof Failure)) throw cause;
  console.error(`reddo: ${cause.message}`);
  process.exitCode = 1;
}
