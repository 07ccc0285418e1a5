/** Asks before something that destroys data. */

import { createInterface } from "node:readline";
import { Failure } from "./failure.ts";

export const YES = ["--yes", "do not ask for confirmation"] as const;

/** Throws unless `word` is typed at a terminal. */
export async function confirm(consequence: string, word: string): Promise<void> {
  if (!process.stdin.isTTY) throw new Failure(`${consequence} Add --yes to go ahead.`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await new Promise<string>((resolve) =>
    terminal.once("close", () => resolve("")).question(`${consequence}\nType ${word} to go ahead: `, resolve),
  );
  terminal.close();
  if (answer.trim() !== word) throw new Failure("Not confirmed. Nothing was changed.");
}
