/**
 * What a script pays for its commands, in steps, so that any loop of them ends within seconds.
 *
 * A price depends on the data alone, never on what is cached: a repeated attempt must stop where the first one did.
 */

import type { Bytes } from "../../../shared/bytes.ts";
import { MAX_REPLY_BYTES } from "../../../shared/limits.ts";
import type { Argv } from "../args.ts";
import type { Command } from "../command.ts";

export const PRICES = {
  command: 500,
  /** Parsing an argument, and finding or storing it as an element. */
  argument: 100,
  error: 6000,
  /** A command that fails with a reply too large has gathered most of it. */
  replyTooLarge: 4 * MAX_REPLY_BYTES,
  /** A record or a page, which may have to come from SQLite. */
  row: 1500,
  /** One that has just been read. */
  rowAgain: 40,
  /** An element and a byte of a row, for a command that may work through them all. */
  element: 100,
  byte: 0.5,
  write: 500,
  /** A key that a scan examines. */
  scanned: 500,
  /** Each FLUSHDB or SWAPDB makes all later reads dearer, so a script gets no more than a thousand. */
  rearrangement: 500_000,
  /** A pass over a HyperLogLog's registers, or over the command table. */
  pass: 50_000,
} as const;

const RANGE_COMMANDS = /^(l(range|index|set|trim)|[xz](rev)?range(by\w+)?|zremrangeby\w+|del)$/;

/** Whether it goes straight to the elements it wants. It pays for those in its arguments or its reply. */
export const seeks = ({ flags, name }: Command): boolean => flags.includes("fast") || RANGE_COMMANDS.test(name);

/** The work that neither the rows read nor the reply show, as with the zeros that a sparse string does not store. */
export function hiddenWork(command: Command, argv: Argv, lengthOf: (key: Bytes) => number): number {
  switch (command.name) {
    case "lcs":
      return lengthOf(argv[1]!) * lengthOf(argv[2]!);
    case "bitcount":
    case "bitpos":
    case "bitop":
      return command.keys.find(argv).reduce((sum, key) => sum + Math.floor(lengthOf(key) / 4), 0);
    case "pfcount":
    case "pfmerge":
      return (argv.length - 1) * PRICES.pass;
    default:
      return command.name.startsWith("command") ? argv.length * PRICES.pass : 0;
  }
}
