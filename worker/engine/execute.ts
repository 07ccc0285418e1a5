/** Runs tasks. Every transport ends here. Synchronous, and without effect outside the draft that it is given. */

import { MAX_REPLY_BYTES, MAX_WRITE_BYTES } from "../../shared/limits.ts";
import { NULL_ARRAY, type Reply, ReplyError, replyOrError, replySize } from "../../shared/reply.ts";
import { tooMuchWritten } from "../storage/body.ts";
import { Draft } from "../storage/draft.ts";
import type { View } from "../storage/view.ts";
import type { Place, WriteSet } from "../storage/write-set.ts";
import { Args, type Argv } from "./args.ts";
import type { Attempt, World } from "./attempt.ts";
import type { Command } from "./command.ts";
import { Database } from "./database.ts";
import { outOfMemory, replyTooLarge } from "./errors/general.ts";
import { discardedBecause } from "./errors/server.ts";
import { Budget } from "./json/budget.ts";
import { authorize } from "./permissions.ts";
import { commands } from "./table.ts";
import { type Fate, Tally } from "./tally.ts";
import type { Caller, Outcome, Task, TransactionTask } from "./task.ts";
import { isUnchanged } from "./watch.ts";

export interface Result {
  readonly outcome: Outcome;
  readonly replyBytes: number;
  readonly writes: WriteSet | undefined;
  readonly tally: Tally;
  /** Records, pages and scanned keys that it read, from the cache or not. */
  readonly reads: number;
}

/** Whatever the view or the world throws passes through, and then nothing has happened. */
export function execute(task: Task, view: View, world: World): Result {
  const attempt = begin(world, task);
  const draft = new Draft(view);
  try {
    const isCommand = "argv" in task;
    const reply = isCommand ? runCommand(attempt, draft, task.argv) : runTransaction(attempt, draft, task);
    const replyBytes = replySize(reply);
    if (replyBytes > MAX_REPLY_BYTES) throw replyTooLarge();
    return {
      outcome: (isCommand && attempt.blocked) || reply,
      replyBytes,
      writes: draft.writes,
      tally: attempt.tally,
      reads: draft.reads,
    };
  } catch (cause) {
    if (!(cause instanceof ReplyError)) throw cause;
    return {
      outcome: cause.reply,
      replyBytes: cause.message.length,
      writes: undefined,
      tally: attempt.tally,
      reads: draft.reads,
    };
  }
}

/** Deletes a key that has expired, or a slice of the parts of it that have. */
export function expire({ db: index, key }: Place, view: View, world: World): Pick<Result, "writes" | "tally"> {
  const db = new Database(begin(world, { db: index }), new Draft(view), index);
  if (db.record(key)?.sweepAt) db.findAny(key)?.sweep?.();
  db.save();
  return { writes: db.draft.writes, tally: db.attempt.tally };
}

export function evict({ db: index, key }: Place, view: View, world: World): WriteSet | undefined {
  const db = new Database(begin(world, { db: index }), new Draft(view), index);
  if (db.exists(key)) db.remove(key, "evicted");
  db.save();
  return db.draft.writes;
}

function begin(world: World, { db, resp3, grant }: Caller): Attempt {
  return {
    world,
    commands,
    resp3: resp3 === true,
    jsonBudget: new Budget(),
    grant,
    db,
    blocked: undefined,
    random: undefined,
    tally: new Tally(),
    run: runNested,
  };
}

function admit({ grant, world, tally }: Attempt, command: Command, argv: Argv): void {
  if (grant) authorize(grant, command, argv);
  if (world.fullness && !tally.hasWritten && command.flags.includes("denyoom")) throw outOfMemory(world.fullness);
}

function runCommand(attempt: Attempt, draft: Draft, argv: Argv): Reply {
  const command = commands.resolve(argv);
  admit(attempt, command, argv);
  return runIn(attempt, draft, command, argv);
}

function runIn(attempt: Attempt, draft: Draft, command: Command, argv: Argv): Reply {
  const { tally } = attempt;
  const db = new Database(attempt, draft, attempt.db, command.flags.includes("readonly"));
  const reply = command.run(db, new Args(command.name, argv, command.firstArgument));
  db.save();
  tally.hasWritten ||= draft.writes !== undefined && command.flags.includes("write");
  if (draft.bytes > MAX_WRITE_BYTES) throw tooMuchWritten();
  return reply;
}

function runNested(attempt: Attempt, parent: Draft, command: Command, argv: Argv): Reply {
  const { tally } = attempt;
  let ifThrown: Fate = "rejected";
  try {
    admit(attempt, command, argv);
    tally.countNested(command, "calls");
    ifThrown = "failed";
    const draft = new Draft(parent);
    const reply = runIn(attempt, draft, command, argv);
    attempt.blocked = undefined;
    if (draft.writes) parent.absorb(draft.writes);
    return reply;
  } catch (cause) {
    if (cause instanceof ReplyError) tally.countNested(command, ifThrown, cause.reply);
    throw cause;
  }
}

/** A command's error stays in its slot. Passing a limit fails the whole transaction. */
function runTransaction(attempt: Attempt, draft: Draft, { queued, watches }: TransactionTask): Reply {
  const db = new Database(attempt, draft, attempt.db);
  const { fullness } = attempt.world;
  if (fullness && queued.some((argv) => commands.resolve(argv).flags.includes("denyoom"))) {
    throw discardedBecause(outOfMemory(fullness).message);
  }
  if (!watches.every((watch) => isUnchanged(db, watch))) return NULL_ARRAY;
  return queued.map((argv) => {
    const reply = replyOrError(() => runNested(attempt, draft, commands.resolve(argv), argv));
    db.reserveReply(replySize(reply));
    if (draft.bytes > MAX_WRITE_BYTES) throw tooMuchWritten();
    return reply;
  });
}
