/** What the user sees of a transfer: its progress, and by name everything that it leaves out. */

import { SingleBar } from "cli-progress";
import { type Bytes, toExactText } from "../../shared/bytes.ts";

const SHOWN_BYTES = 200;
const CLEAR_LINE = "\r\x1b[K";

const escaped = (character: string) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;

/** In quotes, and safe for a terminal. */
export function quoted(value: Bytes): string {
  const shown = value.slice(0, SHOWN_BYTES).replace(/["\\]/g, "\\$&") as Bytes;
  const text = toExactText(shown)?.replace(/\p{Cc}/gu, escaped) ?? shown.replace(/[^ -~]/g, escaped);
  return `"${text}${value.length > SHOWN_BYTES ? "…" : ""}"`;
}

export const describeKey = (db: number, key: Bytes): string => `the key ${quoted(key)} of database ${db}`;

export const countOf = (count: number, one: string, many = `${one}s`): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? one : many}`;

/** It writes to standard error. The bar is drawn only on a terminal. */
export class Report {
  keys = 0;
  libraries = 0;
  commands = 0;
  skipped = 0;
  readonly #bar = new SingleBar({
    format: "{stage} {bar} {percentage}%  {eta_formatted} left",
    barCompleteChar: "█",
    barIncompleteChar: "░",
    etaBuffer: 1000,
    clearOnComplete: true,
    linewrap: true,
  });

  /** The stage is done when it has advanced by all these amounts. */
  begin(stage: string, amounts: readonly number[]): void {
    const total = amounts.reduce((a, b) => a + b, 0);
    this.end();
    this.#bar.start(total, 0, { stage });
  }

  advance(amount: number): void {
    if (this.#bar.isActive) this.#bar.increment(amount);
  }

  end(): void {
    if (this.#bar.isActive) this.#bar.stop();
  }

  skip(what: string, reason: string): void {
    this.skipped++;
    this.note(`Skipped ${what}: ${reason}`);
  }

  note(text: string): void {
    console.error(this.#bar.isActive ? CLEAR_LINE + text : text);
  }
}
