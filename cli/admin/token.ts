/** `reddo token`. */

import type { Command } from "commander";
import type { Scope } from "../../shared/scope.ts";
import { integer, seconds } from "../arguments.ts";
import { Remote } from "../remote.ts";
import { type AdminOptions, adminCommand, print } from "./output.ts";

export function addTokenCommand(program: Command): void {
  adminCommand(program, "token", "make a short-lived token that can do only what is listed")
    .requiredOption("--commands <names...>", "such as get subscribe, or categories such as @read")
    .option("--keys <patterns...>", "the keys that it may touch, such as 'cart:*'")
    .option("--channels <patterns...>", "the channels that it may use")
    .option("--ttl <duration>", "how long it lasts, such as 90s or 2h; 10m if left out", seconds)
    .option("--rate <count>", "commands a second on one connection; 100 if left out", integer(1, 1_000_000))
    .action(async (options: AdminOptions & Scope) => {
      const { keys, channels, ttl, rate } = options;
      // A pattern may hold a comma, but no command's name does.
      const scope = { commands: options.commands?.flatMap((names) => names.split(",")), keys, channels, ttl, rate };
      const answer = await new Remote(options).request<{ token: string }>("POST", "/admin/tokens", scope);
      print(options, answer, answer.token);
    });
}
