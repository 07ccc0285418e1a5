/**
 * Keeps keys from expiring while a log is replayed.
 *
 * A log holds times that have long passed, and after them commands that found the key alive: an INCR, a PERSIST, a
 * session renewed. Redis stops its clock for a replay. Here every expiry is moved far ahead by the same amount, which
 * keeps their order, and moved back at the end.
 */

import type { Bytes } from "../../shared/bytes.ts";
import type { LoggedCommand } from "./aof.ts";
import type { Connection, Request } from "./connection.ts";
import { countKeys, scanPages } from "./keyspace.ts";
import type { Report } from "./report.ts";

/** Times before the year 2109 move to the years 4060 to 4199, the last that a field's expiry can name. */
const HORIZON = 2 ** 42;
const DELAY = 2 ** 46 - HORIZON;

const FIELDS_AT_A_TIME = 200;

const isPostponed = (time: unknown): time is number =>
  typeof time === "number" && time >= DELAY && time < DELAY + HORIZON;

/** Where a command has an absolute time. Redis has logged no other kind since version 2.6. */
function findTime({ name, args }: LoggedCommand): { at: number; unit: number } | undefined {
  if (/^H?P?EXPIREAT$/.test(name)) return { at: 1, unit: name.includes("PEX") ? 1 : 1000 };
  const first = name === "SET" ? 2 : name === "HSETEX" || name === "HGETEX" || name === "GETEX" ? 1 : args.length;
  for (let i = first; i < args.length - 1; i++) {
    const option = args[i]!.toUpperCase();
    if (option === "FIELDS") break;
    if (option === "PXAT" || option === "EXAT") return { at: i + 1, unit: option === "PXAT" ? 1 : 1000 };
  }
  return undefined;
}

export class Postponement {
  readonly #moved = new Set<"key" | "field">();

  readonly retime = (time: number, of: "key" | "field"): number => {
    if (!(time < HORIZON)) return time;
    this.#moved.add(of);
    return DELAY + Math.max(time, 0);
  };

  /** The command with its time moved, in milliseconds. */
  rewrite(command: LoggedCommand): Request {
    const request: (string | number)[] = [command.name, ...command.args];
    const found = findTime(command);
    const time = found ? Number(command.args[found.at]) * found.unit : Number.NaN;
    if (!found || !(time < HORIZON)) return request;
    request[found.at + 1] = this.retime(time, command.name[0] === "H" ? "field" : "key");
    if (found.at > 1) request[found.at] = "PXAT";
    else request[0] = command.name.replace(/P?EXPIREAT/, "PEXPIREAT");
    return request;
  }

  /** It looks at every key, since one that was renamed or swapped has taken its time along. */
  async undo(connection: Connection, report: Report): Promise<void> {
    if (this.#moved.size === 0) return;
    const counts = await countKeys(connection);
    report.begin("Setting expiries", counts);
    for await (const { keys } of scanPages(connection, counts)) {
      if (this.#moved.has("field")) {
        const types = await connection.pipeline(keys.map((key) => ["TYPE", key]));
        await undoFields(
          connection,
          keys.filter((_, i) => types[i] === "hash"),
        );
      }
      const times = await connection.callAll(keys.map((key) => ["PEXPIRETIME", key]));
      await connection.callAll(
        times.flatMap((time, i) => (isPostponed(time) ? [["PEXPIREAT", keys[i]!, time - DELAY]] : [])),
      );
      report.advance(keys.length);
    }
  }
}

/** Scans the hashes side by side, so that small ones share their round trips. */
async function undoFields(connection: Connection, hashes: readonly Bytes[]): Promise<void> {
  const waiting = hashes.map((key) => ({ key, cursor: "0" }));
  while (waiting.length > 0) {
    const scans = waiting.splice(0, FIELDS_AT_A_TIME);
    const pages = await connection.callAll<[Bytes, Bytes[]]>(
      scans.map(({ key, cursor }) => ["HSCAN", key, cursor, "COUNT", FIELDS_AT_A_TIME, "NOVALUES"]),
    );
    const found = pages.map(([, names], i) => ({ key: scans[i]!.key, names })).filter(({ names }) => names.length > 0);
    const times = await connection.callAll<number[]>(
      found.map(({ key, names }) => ["HPEXPIRETIME", key, "FIELDS", names.length, ...names]),
    );
    await connection.callAll(
      found.flatMap(({ key, names }, i) =>
        times[i]!.flatMap((time, j) =>
          isPostponed(time) ? [["HPEXPIREAT", key, time - DELAY, "FIELDS", 1, names[j]!]] : [],
        ),
      ),
    );
    for (const [i, [cursor]] of pages.entries()) if (cursor !== "0") waiting.push({ key: scans[i]!.key, cursor });
  }
}
