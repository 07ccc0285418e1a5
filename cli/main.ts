/** The `reddo` command. */

import { InvalidArgumentError, Option, program } from "commander";
import { MAX_SHARDS } from "../shared/limits.ts";
import { Failure } from "./failure.ts";
import { serve } from "./serve.ts";
import { addTransferCommands } from "./transfer/commands.ts";

const integer = (min: number, max: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
};
const port = integer(0, 65_535);

program.name("reddo").description("Redis, serverless, on Cloudflare Workers and Durable Objects");

program
  .command("serve")
  .description("run the Worker on bare workerd, for CI, benchmarks and self-hosting")
  .option("--port <port>", "for REST and WebSocket; 0 takes any free port", port, 8787)
  .option("--resp-port <port>", "for Redis clients; 0 takes any free port", port, 6379)
  .option("--host <host>", "the address to listen on", "127.0.0.1")
  .option("--data <dir>", "where the data is kept", ".reddo")
  .option("--shards <count>", "the shards of a new database", integer(1, MAX_SHARDS), 4)
  .addOption(
    new Option("--token <token>", "the root token; without one, it is made and kept with the data").env("REDDO_TOKEN"),
  )
  .option("--open-resp", "let the RESP port in without AUTH (loopback only)")
  .action(serve);

addTransferCommands(program);

try {
  await program.parseAsync();
} catch (cause) {
  if (!(cause instanceof Failure)) throw cause;
  console.error(`reddo: ${cause.message}`);
  process.exitCode = 1;
}
