/** Copies a running Redis into a temporary RDB file. */

import { once } from "node:events";
import { connect, isIP } from "node:net";
import { connect as connectTls } from "node:tls";
import { type Bytes, bytes, slice, toText } from "../../shared/bytes.ts";
import { MAX_LINE_BYTES } from "../../shared/limits.ts";
import { isError } from "../../shared/reply.ts";
import { Failure } from "../failure.ts";
import { Connection, textOf } from "./connection.ts";
import { append, type OpenFile, openNameless } from "./disk.ts";
import type { Report } from "./report.ts";
import { writeSnapshot } from "./snapshot.ts";
import { Source } from "./source.ts";

const DEFAULT_PORT = 6379;
const CONNECT_MS = 30_000;

export const isRedisUrl = (text: string): boolean => /^rediss?:\/\//i.test(text);

const percentDecoded = (text: string) =>
  text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));

async function withRedis<T>(url: URL, use: (connection: Connection) => Promise<T>): Promise<T> {
  const name = `${url.protocol}//${url.host}`;
  const [host, port] = [url.hostname.replace(/^\[|\]$/g, ""), Number(url.port || DEFAULT_PORT)];
  const isTls = url.protocol === "rediss:";
  const socket = isTls ? connectTls({ host, port, servername: isIP(host) ? undefined : host }) : connect(port, host);
  try {
    await once(socket, isTls ? "secureConnect" : "connect", { signal: AbortSignal.timeout(CONNECT_MS) }).catch(
      ({ name: kind, message, code }: NodeJS.ErrnoException) => {
        const advice = /certificate/i.test(message) ? "Name its CA's file in NODE_EXTRA_CA_CERTS" : "Is it running?";
        throw new Failure(
          `Cannot reach ${name}: ${kind === "AbortError" ? "it is silent" : message || code}. ${advice}`,
        );
      },
    );
    const connection = new Connection(name, socket.setNoDelay());
    const credentials = [url.username, url.password].filter(Boolean).map(percentDecoded);
    const reply = await connection.attempt(...(credentials.length > 0 ? ["AUTH", ...credentials] : ["PING"]));
    if (isError(reply)) {
      throw new Failure(`${name} answered: ${textOf(reply)} Give its password as ${url.protocol}//USER:PASSWORD@HOST.`);
    }
    return await use(connection);
  } finally {
    socket.destroy();
  }
}

/** Redis sends empty lines while it prepares. Answers the first other line, and what has arrived behind it. */
async function receiveLine(connection: Connection): Promise<[line: string, rest: Bytes]> {
  let input = "";
  while (!input.includes("\r\n") && input.length < MAX_LINE_BYTES) {
    input = (input + (await connection.receive())).replace(/^\n+/, "");
  }
  const [line = ""] = input.split("\r\n", 1);
  return [line, bytes(input.slice(line.length + 2))];
}

/**
 * Takes a snapshot as a replica would. It is announced by its length, or by a mark that will follow it.
 * Answers why, if the server will not give one.
 */
async function receiveSnapshot(connection: Connection, file: OpenFile, report: Report): Promise<string | undefined> {
  // A server that lacks either option still answers SYNC.
  await connection.pipeline([
    ["REPLCONF", "capa", "eof"],
    ["REPLCONF", "rdb-only", 1],
  ]);
  connection.send([["SYNC"]]);
  const [line, rest] = await receiveLine(connection);
  const [isAnnounced, digits, mark = ""] = /^\$(?:(\d+)|EOF:(.{40}))$/.exec(line) ?? [];
  if (!isAnnounced) return toText(bytes(line.slice(1, 200)));

  const size = Number(digits ?? Infinity);
  if (digits) report.begin("Copying", [size]);
  for (let [held, written] = [rest, 0]; ; held = bytes(held + (await connection.receive()))) {
    const piece = slice(held, 0, Math.min(Math.max(held.length - mark.length, 0), size - written));
    append(file, piece);
    written += piece.length;
    held = slice(held, piece.length);
    report.advance(piece.length);
    if (mark ? held === mark : written === size) return undefined;
  }
}

/** With `scan`, or if the server refuses a replica, it is read key by key. */
export async function copyLive(address: string, report: Report, scan: boolean): Promise<Source> {
  if (!URL.canParse(address)) throw new Failure("That is no URL. Write it as redis://USER:PASSWORD@HOST:PORT.");
  const [url, file] = [new URL(address), openNameless()];
  const hasSnapshot = await withRedis(url, async (connection) => {
    if (String(await connection.attempt("INFO", "cluster")).includes("cluster_enabled:1")) {
      report.note(`${connection.name} is a node of a cluster and has only its own keys. Import from each primary.`);
    }
    if (scan) return false;
    const refusal = await receiveSnapshot(connection, file, report);
    if (refusal !== undefined)
      report.note(`${connection.name} gives no snapshot, so it is read key by key: ${refusal}`);
    return refusal === undefined;
  });
  if (!hasSnapshot) {
    await withRedis(url, (connection) => writeSnapshot(connection, file, report, true));
    report.keys = report.libraries = 0;
  }
  return new Source([{ ...file, name: `the snapshot of ${url.host}` }]);
}
