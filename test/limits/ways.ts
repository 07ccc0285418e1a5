/** Servers with production's limits, and every way in which a command can be encoded. */

import { expect } from "vitest";
import { evenRanges, SlotMap } from "../../shared/slots.ts";
import { encodeCommand, parseReply } from "../support/resp.ts";
import { startServer } from "../support/server.ts";

/**
 * Production's 128 MB for an isolate; past it, workerd dies. That is stricter than production in that this one isolate
 * is the edge and every object at once, and laxer in that buffers outside the heap do not count.
 */
export const HEAP_MB = 128;

export const startCapped = (options = {}, isolates = 1) =>
  startServer({ v8Flags: [`--max-old-space-size=${isolates * HEAP_MB}`], ...options });

const STRICT = { entry: new URL("../support/strict-worker.ts", import.meta.url), variables: { REDDO_SUBREQUESTS: "" } };

export const startStrict = (isolates = 1) => startCapped(STRICT, isolates);

const slots = new SlotMap(evenRanges(4));

/** A hash tag for each of four shards. */
export const TAGS = slots.shards.map((shard) => {
  for (let i = 0; ; i++) if (slots.ownerOf(`${i}`) === shard) return `{${i}}`;
});

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

export const failing = (pattern) => ({ error: expect.stringMatching(pattern) });

export const resultOf = (reply) => ("error" in reply ? reply : reply.result);

export async function post(server, path, body) {
  const response = await server.fetch(path, { method: "POST", body });
  return { status: response.status, body: await response.json() };
}

/** Reads one reply from a socket's binary frames. */
export async function readBinary({ binary }) {
  for (let input = ""; ; ) {
    input += await binary.next();
    if (!input.endsWith("\r\n")) continue;
    try {
      return parseReply(input)[0];
    } catch (cause) {
      if (typeof cause !== "symbol") throw cause;
    }
  }
}

const onConnection = (open, call) => async (server, argv) => {
  const connection = await open(server);
  return call(connection, argv).finally(connection.close);
};

const FRAME_BYTES = 2 ** 20;

/** Each runs one command on a connection of its own, and answers its result or `{ error }`. */
export const WAYS = {
  async "the path form"(server, argv) {
    const path = argv.slice(0, -1).map(encodeURIComponent).join("/");
    return resultOf((await post(server, `/${path}`, argv.at(-1))).body);
  },
  "a JSON body": (server, argv) => server.post("/", argv).then(resultOf),
  "/pipeline": (server, argv) => server.post("/pipeline", [argv]).then((body) => resultOf(body[0] ?? body)),
  "/multi-exec": (server, argv) => server.post("/multi-exec", [argv]).then((body) => resultOf(body[0] ?? body)),
  "a JSON frame": onConnection(
    (server) => server.socket(),
    (socket, argv) => {
      socket.socket.send(JSON.stringify({ cmd: argv }));
      return socket.replies.next().then(resultOf);
    },
  ),
  "binary frames": onConnection(
    (server) => server.socket(),
    (socket, argv) => {
      const stream = Buffer.from(encodeCommand(argv), "latin1");
      for (let at = 0; at < stream.length; at += FRAME_BYTES) socket.socket.send(stream.subarray(at, at + FRAME_BYTES));
      return readBinary(socket);
    },
  ),
  RESP: onConnection(
    (server) => server.resp(),
    (connection, argv) => connection.pipeline([argv]).then(([reply]) => reply),
  ),
};

/** How many replies there are of each kind, so that a failure does not print them all. */
export function tally(replies) {
  const kinds = Object.groupBy(replies, (reply) => reply?.error ?? "answered");
  return Object.fromEntries(Object.entries(kinds).map(([kind, { length }]) => [kind, length]));
}
