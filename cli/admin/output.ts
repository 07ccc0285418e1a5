/** What the admin commands print: tables for people, JSON for programs, and progress. */

import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { Failure } from "../failure.ts";
import { type RemoteOptions, withRemoteOptions } from "../remote.ts";

export interface AdminOptions extends RemoteOptions {
  readonly json?: true;
}

export const adminCommand = (parent: Command, name: string, description: string): Command =>
  withRemoteOptions(parent.command(name).description(description)).option("--json", "print the answer as JSON");

/** Beyond what JSON escapes: DEL, the C1 controls, and marks that reorder text. */
export const escapeControls = (text: string): string =>
  text.replace(/[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  });

export function print({ json }: AdminOptions, answer: unknown, forPeople: string): void {
  console.log(json ? escapeControls(JSON.stringify(answer)) : forPeople);
}

/** Columns of numbers are aligned to the right. */
export function table(heads: readonly string[], rows: readonly (readonly (string | number)[])[]): string {
  const lines = [heads, ...rows].map((row) => row.map((cell) => cell.toLocaleString("en-US")));
  const widths = heads.map((_, i) => Math.max(...lines.map((line) => line[i]!.length)));
  const pad = (cell: string, i: number) =>
    typeof rows[0]?.[i] === "number" ? cell.padStart(widths[i]!) : cell.padEnd(widths[i]!);
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

const POLL_MS = 500;
/** Work that is being watched may keep the objects that report on it busy for a moment. */
const MISSED_POLLS = 10;

/** Asks until `describe` has nothing left to say, and shows each new thing that it does say on standard error. */
export async function watch<State>(
  ask: () => Promise<State>,
  describe: (state: State) => string | undefined,
): Promise<State> {
  let [shown, missed] = ["", 0];
  const show = (line: string) => {
    if (line !== shown) process.stderr.write(process.stderr.isTTY ? `\r\x1b[K${line}` : line && `${line}\n`);
    shown = line;
  };
  for (; ; await sleep(POLL_MS)) {
    try {
      const state = await ask();
      const line = describe(state);
      missed = 0;
      show(line ?? "");
      if (line === undefined) return state;
    } catch (cause) {
      if (!(cause instanceof Failure)) throw cause;
      if (++missed < MISSED_POLLS) continue;
      show("");
      throw new Failure(`${cause.message} The work goes on without this command.`);
    }
  }
}
