/** The client whose commands are a script's `redis.call`s. It lasts for one run. */

import type { Bytes } from "../../../shared/bytes.ts";
import { MAX_SCRIPT_STEPS } from "../../../shared/limits.ts";
import { asErrorReply, type Reply, type ReplyError, replyOrError } from "../../../shared/reply.ts";
import { tooMuchWritten } from "../../storage/body.ts";
import { Draft } from "../../storage/draft.ts";
import type { Argv } from "../args.ts";
import type { Attempt, World } from "../attempt.ts";
import type { Command } from "../command.ts";
import { Database } from "../database.ts";
import { replyTooLarge } from "../errors/general.ts";
import {
  notInScript,
  unannouncedPublish,
  unknownInScript,
  writeInReadOnly,
  wrongArityInScript,
} from "../errors/scripts.ts";
import { type Arguments, Run, type RunOptions } from "../lua/index.ts";
import { authorize } from "../permissions.ts";
import { StringValue } from "../types/string.ts";
import { toArgv } from "./from-lua.ts";
import { Gate } from "./gate.ts";
import { hiddenWork, PRICES } from "./prices.ts";

export interface Permissions {
  readonly mayWrite: boolean;
  readonly mayPublish: boolean;
  /** Whether it may add data past `maxmemory`. Nothing may add to full storage. */
  readonly mayOverfill: boolean;
  /** The only keys that it may touch, if not all. */
  readonly confinedTo: readonly Bytes[] | undefined;
}

export type Environment = Pick<RunOptions<unknown>, "globals" | "variables">;

const TOO_MUCH_WRITTEN = tooMuchWritten().message;
const REPLY_TOO_LARGE = replyTooLarge().message;

const withRoom = (world: World): World => ({
  now: world.now,
  randomSeed: world.randomSeed,
  mint: world.mint,
  usage: world.usage,
  fullness: undefined,
  receivers: (kind, channel) => world.receivers(kind, channel),
});

export class ScriptClient {
  readonly run: Run<ScriptClient>;
  readonly #permissions: Permissions;
  readonly #gate: Gate;
  /** A copy of the caller's, so that the protocol and the selected database are the script's own. */
  #attempt: Attempt;

  constructor(db: Database, permissions: Permissions, { globals, variables }: Environment) {
    // The first draw makes the attempt's generator, which the copy then shares.
    const seed = Math.floor(db.random() * 2 ** 32);
    // The scripts of one transaction share one budget.
    this.run = new Run({
      globals,
      variables,
      context: this,
      seed,
      maxSteps: MAX_SCRIPT_STEPS - db.attempt.tally.scriptSteps,
    });
    this.#permissions = permissions;
    this.#gate = new Gate(db.draft, this.run, permissions.confinedTo);
    const { world } = db.attempt;
    const overfills = permissions.mayOverfill && world.fullness === "maxmemory";
    this.#attempt = { ...db.attempt, resp3: false, world: overfills ? withRoom(world) : world };
  }

  get resp3(): boolean {
    return this.#attempt.resp3;
  }

  set resp3(resp3: boolean) {
    this.#attempt = { ...this.#attempt, resp3 };
  }

  /** A command's error is answered. What is thrown ends the script, and drops its writes. */
  call(args: Arguments): Reply {
    try {
      const argv = toArgv(args, this.run);
      const command = this.#resolve(argv);
      const refusal = this.#refusalOf(command);
      if (refusal) {
        this.#attempt.tally.countNested(command, "rejected", refusal.reply);
        throw refusal;
      }
      this.#gate.admit(command);
      this.run.charge(hiddenWork(command, argv, (key) => this.#lengthOf(key)));
      return this.#attempt.run(this.#attempt, this.#gate, command, argv);
    } catch (cause) {
      const reply = asErrorReply(cause);
      if (reply.text === TOO_MUCH_WRITTEN) throw cause;
      this.run.charge(reply.text === REPLY_TOO_LARGE ? PRICES.replyTooLarge : PRICES.error);
      return reply;
    }
  }

  knows([name, subcommand]: Argv): boolean {
    const command = this.#attempt.commands.find(name!);
    if (!command?.subcommands || subcommand === undefined) return command?.firstArgument === 1;
    return command.subcommands.has(subcommand.toLowerCase());
  }

  mayRun(argv: Argv): boolean {
    const { grant, commands } = this.#attempt;
    return !grant || replyOrError(() => authorize(grant, commands.resolve(argv), argv)) === undefined;
  }

  #resolve(argv: Argv): Command {
    try {
      return this.#attempt.commands.resolve(argv);
    } catch (cause) {
      const { text } = asErrorReply(cause);
      if (this.knows(argv)) throw wrongArityInScript();
      throw text.startsWith("ERR unknown") ? unknownInScript() : cause;
    }
  }

  #refusalOf({ flags, channels }: Command): ReplyError | undefined {
    const { mayWrite, mayPublish } = this.#permissions;
    if (flags.includes("noscript")) return notInScript();
    if (!mayWrite && (flags.includes("write") || flags.includes("may_replicate"))) return writeInReadOnly();
    return channels && !mayPublish ? unannouncedPublish() : undefined;
  }

  /** 0 for a key that is not a string. The look leaves no trace. */
  #lengthOf(key: Bytes): number {
    const value = new Database(this.#attempt, new Draft(this.#gate), this.#attempt.db).findAny(key);
    return value instanceof StringValue ? value.length : 0;
  }
}
