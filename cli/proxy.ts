/**
 * `reddo proxy`: a RESP port on loopback. Each connection is carried by a WebSocket of its own, as a relay: either
 * end says `pause` while it has a backlog, so neither holds more than a few megabytes of any stream.
 */

import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { Command } from "commander";
import { WebSocket } from "ws";
import { MiB } from "../shared/limits.ts";
import { portNumber } from "./arguments.ts";
import { Failure } from "./failure.ts";
import { Remote, type RemoteOptions, withRemoteOptions } from "./remote.ts";

const HOST = "127.0.0.1";
const UNSENT_BYTES = MiB;
/** Generous, since some clients send a whole pipeline before they read any of its replies. */
const UNREAD_BYTES = 16 * MiB;
/** Cloudflare closes a WebSocket that stays silent. A ping does not wake the hub. */
const PING_MS = 30_000;
/** How long a client whose connection is over may stay silent before it is cut off. */
const LINGER_MS = 60_000;

export function addProxyCommand(program: Command): void {
  withRemoteOptions(program.command("proxy"))
    .description("open a RESP port on loopback that leads to a deployment, for redis-cli and any Redis client")
    .option("--port <port>", "0 takes any free port", portNumber, 6379)
    .action(proxy);
}

async function proxy({ port, ...options }: RemoteOptions & { port: number }): Promise<void> {
  const remote = new Remote(options);
  (await remote.socket()).on("error", report).close();

  const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => void admit(client, remote));
  await once(server.listen(port, HOST), "listening").catch(({ code, message }: NodeJS.ErrnoException) => {
    const cause = code === "EADDRINUSE" ? "it is in use" : message;
    throw new Failure(`Cannot listen on port ${port}: ${cause}. Choose another with --port.`);
  });
  server.on("error", report);
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));

  const bound = (server.address() as AddressInfo).port;
  console.log(`
The proxy is ready. Any program on this machine can use it, without a password.

  URL    ${remote.url}
  RESP   ${HOST}:${bound}

  redis-cli -p ${bound} ping
`);
}

const report = ({ message }: Error) => console.error(`reddo: ${message}`);

async function admit(client: Socket, remote: Remote): Promise<void> {
  // A connection that is reset has ended like any other: "close" follows.
  client.on("error", () => client.destroy());
  try {
    carry(client, await remote.socket(`?relay&address=${HOST}:${client.localPort}`));
  } catch (cause) {
    if (!(cause instanceof Failure)) throw cause;
    report(cause);
    client.write(`-ERR ${cause.message.replace(/\s+/g, " ")}\r\n`);
    dismiss(client);
  }
}

/** It goes on reading: closing with input unread would reset the connection, and lose the last replies. */
function dismiss(client: Socket): void {
  client.setTimeout(LINGER_MS, () => client.destroy());
  client.resume().end();
}

function carry(client: Socket, hub: WebSocket): void {
  let [hubIsBehind, clientIsBehind] = [false, false];
  const isOpen = () => hub.readyState === WebSocket.OPEN;
  const regulate = () => {
    if (isOpen() && (hubIsBehind || hub.bufferedAmount > UNSENT_BYTES)) client.pause();
    else client.resume();
  };
  const send = (frame: Buffer | "pause" | "resume" | "end") => {
    if (isOpen()) hub.send(frame, regulate);
    regulate();
  };
  const setClientBehind = (isBehind: boolean) => {
    if (isBehind !== clientIsBehind) send(isBehind ? "pause" : "resume");
    clientIsBehind = isBehind;
  };

  const pinging = setInterval(() => hub.ping(), PING_MS);
  hub.on("error", report).on("close", () => {
    clearInterval(pinging);
    dismiss(client);
  });
  hub.on("message", (frame: Buffer, isBinary) => {
    if (!isBinary) {
      hubIsBehind = String(frame) === "pause";
      regulate();
    } else if (client.writable) {
      client.write(frame);
      if (client.writableLength > UNREAD_BYTES) setClientBehind(true);
    }
  });

  client.on("data", send).on("drain", () => setClientBehind(false));
  // Either may have happened while the socket was being opened.
  if (client.readableEnded) send("end");
  else client.on("end", () => send("end"));
  if (client.destroyed) hub.close();
  else client.on("close", () => hub.close());
}
