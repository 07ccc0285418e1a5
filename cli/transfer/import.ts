/** Imports a source: checks all of it, clears the keys that its log mentions, loads it, and sets its expiries. */

import { bytes } from "../../shared/bytes.ts";
import { DB_COUNT } from "../../shared/limits.ts";
import { Failure } from "../failure.ts";
import type { Remote } from "../remote.ts";
import { describeCommand, type LoggedCommand } from "./aof.ts";
import { Clearer } from "./clear.ts";
import { type Connection, withReddo } from "./connection.ts";
import { countKeys } from "./keyspace.ts";
import { loadKey } from "./load-key.ts";
import { Outbox } from "./outbox.ts";
import { Postponement } from "./postponement.ts";
import { describeKey, quoted, type Report } from "./report.ts";
import type { Source } from "./source.ts";
import { Survey } from "./survey.ts";

/** Redis logs an approximate trim as an exact one and leaves its LIMIT in, which it would refuse from a client. */
function withoutTrimLimit(command: LoggedCommand): LoggedCommand {
  const { name, args } = command;
  if (name !== "XADD" && name !== "XTRIM") return command;
  for (let i = 1; i < args.length; i++) {
    const option = args[i]!.toUpperCase();
    if (option === "LIMIT") return { ...command, args: args.toSpliced(i, 2) };
    if (option === "MAXLEN" || option === "MINID") i += /^[=~]$/.test(args[i + 1] ?? "") ? 2 : 1;
    else if (/^\d/.test(option)) break;
  }
  return command;
}

async function load(source: Source, survey: Survey, connection: Connection, report: Report): Promise<void> {
  const [outbox, postponement] = [new Outbox(connection), new Postponement()];
  for (const [name, library] of survey.libraries) {
    report.libraries++;
    await outbox.add(0, ["FUNCTION", "LOAD", "REPLACE", library], (reason) => {
      report.libraries--;
      report.skip(`the library ${quoted(bytes(name))}`, reason);
    });
  }

  if (survey.hasCommands) {
    const clearer = new Clearer(connection, outbox);
    await source.each("Clearing", report, (item, index) =>
      item.kind === "command" && survey.matters(item, index) ? clearer.visit(item) : undefined,
    );
  }

  const retime = survey.hasCommands ? postponement.retime : (time: number) => time;
  await source.each("Importing", report, (item, index) => {
    if (item.kind === "library" || !survey.matters(item, index)) return;
    if (item.kind === "unsupported") return report.skip(item.what, item.reason);
    const counter = item.kind === "key" ? "keys" : "commands";
    const subject = item.kind === "key" ? item.key : item;
    const { db } = item;
    const onError = (reason: string) => {
      report[counter]--;
      report.skip(typeof subject === "string" ? describeKey(db, subject) : describeCommand(subject), reason);
    };
    report[counter]++;
    if (db >= DB_COUNT) return onError(`there are ${DB_COUNT} databases`);
    if (item.kind === "key") return loadKey(outbox, item, retime, onError);
    return outbox.add(db, postponement.rewrite(withoutTrimLimit(item)), onError);
  });
  await outbox.settle();
  await postponement.undo(connection, report);
}

/** `flush` empties the database first, once the source is known to be sound. */
export async function importFrom(source: Source, remote: Remote, report: Report, flush: boolean): Promise<void> {
  const survey = new Survey();
  await source.each("Checking", report, (item, index) => survey.visit(item, index));
  // Only now, as a socket that lay idle through a long check might have been dropped.
  await withReddo(remote, async (connection) => {
    if (flush) await connection.call("FLUSHALL");
    else if (survey.roaming && (await countKeys(connection)).some((count) => count > 0)) {
      throw new Failure(
        `The log has ${survey.roaming}, which could change any key, and the database is not empty. ` +
          "Add --flush to empty it first, or have Redis rewrite the log with BGREWRITEAOF. Nothing was imported.",
      );
    }
    await load(source, survey, connection, report);
  });
}
