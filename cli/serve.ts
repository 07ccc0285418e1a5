/** `reddo serve`: the Worker on bare workerd. */

import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { type Command, Option } from "commander";
import { hostWithPort, portNumber, shardCount } from "./arguments.ts";
import { banner } from "./banner.ts";
import { lockData } from "./data-lock.ts";
import { Failure } from "./failure.ts";
import { listenError } from "./ports.ts";
import { workerScript } from "./script.ts";
import { keptToken } from "./token.ts";
import { LOCAL_VARIABLES, startWorkerd } from "./workerd.ts";

interface ServeOptions {
  readonly port: number;
  readonly respPort: number;
  readonly host: string;
  readonly data: string;
  readonly shards: number;
  readonly token?: string;
  readonly announce?: string;
  readonly openResp?: boolean;
}

const isLoopback = (host: string) => host === "localhost" || host === "::1" || /^127(\.\d{1,3}){3}$/.test(host);

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("run the Worker on bare workerd, for CI, benchmarks and self-hosting")
    .option("--port <port>", "for REST and WebSocket; 0 takes any free port", portNumber, 8787)
    .option("--resp-port <port>", "for Redis clients; 0 takes any free port", portNumber, 6379)
    .option("--host <host>", "the address to listen on", "127.0.0.1")
    .option("--data <dir>", "where the data is kept", ".reddo")
    .option("--shards <count>", "the shards of a new database", shardCount, 4)
    .addOption(
      new Option("--token <token>", "the root token; without one, it is made and kept with the data").env(
        "REDDO_TOKEN",
      ),
    )
    .option("--announce <host:port>", "where cluster clients reach the RESP port, if not at --host", hostWithPort)
    .option("--open-resp", "let the RESP port in without AUTH (loopback only)")
    .action(serve);
}

async function serve({
  host,
  port,
  respPort,
  data,
  shards,
  openResp = false,
  ...options
}: ServeOptions): Promise<void> {
  if (openResp && !isLoopback(host)) {
    throw new Failure(
      `--open-resp would let anyone who can reach ${host} in without a password. Use it only on loopback.`,
    );
  }
  if (options.token === "") throw new Failure("The token is empty. Give one, or leave it out to have one made.");
  if (port !== 0 && port === respPort) throw new Failure("--port and --resp-port must differ.");
  for (const [flag, wanted] of [
    ["--port", port],
    ["--resp-port", respPort],
  ] as const) {
    const error = await listenError(host, wanted);
    const cause = error?.code === "EADDRINUSE" ? "it is in use" : error?.message;
    if (cause)
      throw new Failure(`Cannot listen on port ${wanted} of ${host}: ${cause}. Choose another with ${flag} or --host.`);
  }
  mkdirSync(data, { recursive: true });
  await lockData(data);

  const token = options.token ?? keptToken(join(data, "token.env"));
  const variables = {
    ...LOCAL_VARIABLES,
    REDDO_TOKEN: token,
    REDDO_SHARDS: String(shards),
    REDDO_RESP_ADDRESS: options.announce ?? "",
    REDDO_OPEN_RESP: String(openResp),
  };
  const server = await startWorkerd({
    script: await workerScript(),
    host,
    port,
    respPort,
    data,
    variables,
  });
  console.log(banner(host, server.port, server.respPort, token));

  // Whatever has been acknowledged is on disk. On SIGTERM workerd would wait for every subscriber to leave.
  let stopping = false;
  const stop = () => {
    stopping = true;
    server.process.kill("SIGKILL");
  };
  process.on("SIGINT", stop).on("SIGTERM", stop).on("SIGHUP", stop);
  await server.exited;
  if (!stopping) throw new Failure("workerd stopped unexpectedly.");
}
