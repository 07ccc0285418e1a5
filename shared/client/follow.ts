/** Reads a stream for as long as the app listens. Each read names the last ID seen, so it can always be repeated. */

import { Connection, type ConnectionOptions } from "./connection.ts";
import { isTooFast, isTransient } from "./error.ts";
import { backoff } from "./socket.ts";
import { type Argument, asText, type Reader, type Wire, type WireString } from "./values.ts";

export interface Entry<S = string> {
  readonly id: string;
  readonly fields: Record<string, S>;
}

type WireEntry = [id: string, fields: WireString[]];

const PAGE_ENTRIES = 256;

/** Either aborts when the app has lost interest. */
type Signals = readonly AbortSignal[];

const isAborted = (signals: Signals) => signals.some(({ aborted }) => aborted);

/** Answers how to stop listening. Unlike `AbortSignal.any`, that leaves nothing behind on a long-lived signal. */
function onAbort(signals: Signals, listener: () => void): () => void {
  for (const signal of signals) signal.addEventListener("abort", listener);
  return () => {
    for (const signal of signals) signal.removeEventListener("abort", listener);
  };
}

/** Waits for `work`, or answers null as soon as a signal aborts. */
function unlessAborted<T>(signals: Signals, work: Promise<T>): Promise<T | null> {
  return new Promise((resolve, reject) => {
    const stopListening = onAbort(signals, () => resolve(null));
    void work.then(resolve, reject).finally(stopListening);
  });
}

/** Repeats a read until it is answered or refused. Answers null once aborted. */
async function persist(connection: Connection, argv: readonly Argument[], signals: Signals): Promise<Wire> {
  for (let failures = 0; !isAborted(signals); failures++) {
    try {
      return await unlessAborted(signals, connection.call(argv));
    } catch (cause) {
      if (!isTransient(cause) && !isTooFast(cause)) throw cause;
    }
    // Without a socket the next call waits anyway, under the socket's own backoff.
    if (!connection.isOpen) continue;
    let timer: ReturnType<typeof setTimeout> | undefined;
    await unlessAborted(signals, new Promise<void>((resolve) => (timer = setTimeout(resolve, backoff(failures)))));
    if (timer) clearTimeout(timer);
  }
  return null;
}

/** XREAD's `$` would mean a later "now" after each break, and its `+` finds nothing if the last entry was deleted. */
export async function lastId(connection: Connection, stream: string, signals: Signals): Promise<string> {
  const entries = await persist(connection, ["XREVRANGE", stream, "+", "-", "COUNT", 1], signals);
  return (entries as WireEntry[] | null)?.[0]?.[0] ?? "0-0";
}

/** It has a connection of its own, since a blocked read holds up all that is behind it. */
export async function* entriesAfter<S>(
  options: ConnectionOptions,
  { stream, start, read }: { stream: string; start: string | Promise<string>; read: Reader<S> },
  signals: Signals,
): AsyncGenerator<Entry<S>, void> {
  let last = await start;
  if (isAborted(signals)) return;
  const connection = new Connection(options);
  const stopListening = onAbort(signals, () => connection.close());
  try {
    for (let count = PAGE_ENTRIES; !isAborted(signals); ) {
      let reply: Wire;
      try {
        reply = await persist(connection, ["XREAD", "COUNT", count, "BLOCK", 0, "STREAMS", stream, last], signals);
        count = Math.min(count * 2, PAGE_ENTRIES);
      } catch (cause) {
        // A page of large entries can pass the limit of a reply, and any change of a user's permissions ends a wait.
        // An error that lasts comes again, and is thrown then.
        if (count === 1) throw cause;
        count = 1;
        continue;
      }
      for (const [id, fields] of (reply as [[WireString, WireEntry[]]] | null)?.[0][1] ?? []) {
        if (isAborted(signals)) return;
        last = id;
        yield { id, fields: toRecord(fields, read) };
      }
    }
  } finally {
    stopListening();
    connection.close();
  }
}

const toRecord = <S>(fields: readonly WireString[], read: Reader<S>): Record<string, S> =>
  Object.fromEntries(fields.flatMap((name, i) => (i % 2 === 0 ? [[asText(name), read(fields[i + 1]!)]] : [])));
