/** What all the commands of one attempt at a task share. */

import type { Grant } from "../../shared/access.ts";
import type { Bytes } from "../../shared/bytes.ts";
import { seededRandom } from "../../shared/random.ts";
import type { Reply } from "../../shared/reply.ts";
import type { Mint } from "../storage/body.ts";
import type { Draft } from "../storage/draft.ts";
import type { Usage } from "../storage/usage.ts";
import type { Message } from "../storage/write-set.ts";
import type { Argv } from "./args.ts";
import type { Command, CommandTable } from "./command.ts";
import type { Budget } from "./json/budget.ts";
import type { Tally } from "./tally.ts";
import type { Blocked } from "./task.ts";

export type Fullness = "maxmemory" | "storage";

/** All that the engine knows beside its view. With the same world and view, an attempt gives the same reply. */
export interface World {
  readonly now: number;
  readonly randomSeed: number;
  readonly mint: Mint;
  /** The one thing that a dropped attempt leaves its mark on. */
  readonly usage: Usage;
  /** Why commands that add data are refused, if they are. */
  readonly fullness: Fullness | undefined;
  /** How many subscriptions a message on this channel would reach. It may throw, as a view may. */
  receivers(kind: Message["kind"], channel: Bytes): number;
}

export interface Attempt {
  readonly world: World;
  readonly commands: CommandTable;
  readonly resp3: boolean;
  readonly jsonBudget: Budget;
  readonly grant: Grant | undefined;
  /** The selected database. SELECT changes it for the rest of a transaction or script. */
  db: number;
  /** Set by a command that would wait. Only a task of that one command heeds it. */
  blocked: Blocked | undefined;
  random: (() => number) | undefined;
  /** Shared with the copies that scripts make. */
  readonly tally: Tally;
  /** Runs a command in a draft of its own, which `parent` takes over unless the command throws. */
  run(attempt: Attempt, parent: Draft, command: Command, argv: Argv): Reply;
}

export function draw(attempt: Attempt): number {
  attempt.random ??= seededRandom(attempt.world.randomSeed);
  return attempt.random();
}
