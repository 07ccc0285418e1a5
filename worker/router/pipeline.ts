/** Runs a pipeline: plans it into stages, scatters each over the shards, and gathers the replies. */

import { MAX_REPLY_BYTES, MiB } from "../../shared/limits.ts";
import { asErrorReply, type ErrorReply, isArray, type Reply, ReplyError, replySize } from "../../shared/reply.ts";
import { Args, type Argv } from "../engine/args.ts";
import type { Command } from "../engine/command.ts";
import { notRun } from "../engine/errors/service.ts";
import { authorize } from "../engine/permissions.ts";
import { commands } from "../engine/table.ts";
import {
  type Blocked,
  type Caller,
  type CommandTask,
  isBlocked,
  type Task,
  type TransactionTask,
} from "../engine/task.ts";
import { BlockedCommand, type WaitingClient } from "./blocking.ts";
import { callShard, type Origin, type Sender } from "./call.ts";
import { type Cluster, callsOfReport, type Layout } from "./cluster.ts";
import { report } from "./commands/index.ts";
import { type Routed, routeCommand, routeTransaction } from "./route.ts";
import { Stage } from "./stage.ts";

/** A task, or a reply that is known already and only keeps its place. */
export type Request = Task | { readonly reply: Reply };

/** The tasks of a stage that go to one shard. */
type Lane = readonly Routed[];

/** A call stays well below the platform's 32 MiB, and short enough to let other calls in. */
const CALL_BYTES = 4 * MiB;
const CALL_TASKS = 5000;

/**
 * Answers a reply for each request. Once the replies fill the reply limit no more is run, and the rest are
 * `undefined`; running just those later gives the replies that they would have had. A lone request is always answered.
 */
export async function runPipeline(
  cluster: Cluster,
  origin: Origin,
  requests: readonly Request[],
  client?: WaitingClient,
): Promise<(Reply | undefined)[]> {
  let layout: Layout;
  try {
    layout = await cluster.layout();
  } catch (cause) {
    return requests.map((request) => ("reply" in request ? request.reply : notRun(cause)));
  }
  return new Pipeline(cluster, origin, layout, requests.length, client).run(requests);
}

class Pipeline {
  readonly #cluster: Cluster;
  readonly #origin: Origin;
  #layout: Layout;
  readonly #client: WaitingClient | undefined;
  readonly #replies: (Reply | undefined)[];
  #replyBytes = 0;
  #isFull = false;
  #refusal: ErrorReply | undefined;
  #stage = new Stage();

  constructor(cluster: Cluster, origin: Origin, layout: Layout, length: number, client: WaitingClient | undefined) {
    this.#origin = origin;
    this.#cluster = cluster;
    this.#layout = layout;
    this.#client = client;
    this.#replies = new Array(length).fill(undefined);
  }

  async run(requests: readonly Request[]): Promise<(Reply | undefined)[]> {
    await this.#runAll(requests.entries());
    const refusal = this.#refusal;
    return refusal ? this.#replies.map((reply) => (reply === undefined ? refusal : reply)) : this.#replies;
  }

  async #runAll(requests: Iterable<readonly [index: number, Request]>): Promise<void> {
    for (const [index, request] of requests) {
      let step = this.#plan(request, index);
      if (typeof step === "function" || (step && !this.#stage.admits(step.route))) {
        const layout = this.#layout;
        await this.#runStage();
        if (this.#isOver) return;
        if (layout !== this.#layout) step = this.#plan(request, index);
      }
      if (typeof step === "function") this.#keep(index, await step());
      else if (step) this.#stage.add(step);
      else if (this.#isFull) return;
    }
    await this.#runStage();
  }

  get #isOver(): boolean {
    return this.#isFull || this.#replyBytes >= MAX_REPLY_BYTES || this.#refusal !== undefined;
  }

  #keep(index: number, reply: Reply): void {
    this.#replyBytes += replySize(reply);
    this.#replies[index] = reply;
  }

  /** For a reply that has changed nothing, and so can be dropped. */
  #keepIfRoom(index: number, reply: Reply): void {
    this.#isFull = this.#replyBytes > 0 && this.#replyBytes + replySize(reply) > MAX_REPLY_BYTES;
    if (!this.#isFull) this.#keep(index, reply);
  }

  /** Answers a task for a shard, or work to do here between stages. What needs neither gets its reply at once. */
  #plan(request: Request, index: number): Routed | (() => Promise<Reply>) | undefined {
    const { slots } = this.#layout;
    try {
      if ("reply" in request) this.#keepIfRoom(index, request.reply);
      else if ("queued" in request) {
        const hasReports = request.queued.some((argv) => commands.resolve(argv).runs === "router");
        if (hasReports) return () => this.#runWithReports(request);
        return { index, task: request, route: routeTransaction(request, slots) };
      } else {
        const { argv } = request;
        const command = commands.resolve(argv);
        if (command.runs === "router") return () => this.#report(command, argv, request);
        if (command.runs !== "anywhere") return { index, task: request, route: routeCommand(command, argv, slots) };
        this.#keepIfRoom(index, command.run({ now: this.#cluster.clock.now(), commands }, argsOf(command, argv)));
      }
    } catch (cause) {
      this.#replies[index] = asErrorReply(cause);
    }
    return undefined;
  }

  /** What a change of topology has left unanswered is planned again, before anything after it. */
  async #runStage(): Promise<void> {
    const { lanes } = this.#stage;
    if (lanes.size === 0) return;
    const layout = this.#layout;
    this.#stage = new Stage();
    await this.#runLanes([...lanes.values()], layout);
    if (this.#layout === layout || this.#isOver) return;
    const unanswered = [...lanes.values()].flat().filter(({ index }) => this.#replies[index] === undefined);
    await this.#runAll(unanswered.sort((a, b) => a.index - b.index).map(({ index, task }) => [index, task] as const));
  }

  /**
   * Lanes that run side by side have equal shares of the room for replies, and what is left is shared out again. When
   * no share is enough, the earliest task is tried with all of it.
   */
  async #runLanes(all: readonly Lane[], layout: Layout): Promise<void> {
    for (let lanes = all, width = all.length; lanes.length > 0 && this.#layout === layout && !this.#isOver; ) {
      const sender = { cluster: this.#cluster, origin: this.#origin, topology: layout.topology, width };
      const share = (MAX_REPLY_BYTES - this.#replyBytes) / width;
      const rests = await Promise.all(lanes.map((lane, i) => (i < width ? this.#runLane(sender, lane, share) : lane)));
      const isStuck = this.#layout === layout && rests.every((rest, i) => rest.length === lanes[i]!.length);
      this.#isFull = isStuck && width === 1;
      lanes = rests.filter(({ length }) => length > 0).sort((a, b) => a[0]!.index - b[0]!.index);
      width = isStuck ? 1 : lanes.length;
    }
  }

  /** Answers the tasks that have not run. */
  async #runLane(sender: Sender, lane: Lane, share: number): Promise<Lane> {
    let redirect: number | undefined;
    let at = 0;
    for (let room = share; at < lane.length && !this.#isOver; ) {
      const batch = redirect === undefined ? nextCall(lane, at) : [lane[at]!];
      const progress = await callShard(sender, redirect ?? lane[0]!.route.shard, batch, room);
      room -= progress.replyBytes;
      this.#replyBytes += progress.replyBytes;
      redirect = progress.redirect;
      for (const outcome of progress.outcomes) {
        const routed = lane[at++]!;
        this.#replies[routed.index] = isBlocked(outcome) ? await this.#wait(routed, outcome) : outcome;
      }
      if (progress.topology) this.#layout = this.#cluster.learn(progress.topology);
      if (progress.topology || (progress.outcomes.length === 0 && redirect === undefined)) break;
    }
    return lane.slice(at);
  }

  async #wait({ task }: Routed, blocked: Blocked): Promise<Reply> {
    const reply = await new BlockedCommand(this.#cluster, this.#origin, task as CommandTask, blocked).run(this.#client);
    this.#replyBytes += replySize(reply);
    this.#refusal = await this.#client?.refusal?.();
    return reply;
  }

  async #report(command: Command, argv: Argv, { grant }: Caller): Promise<Reply> {
    try {
      if (grant) authorize(grant, command, argv);
      const refusal = await this.#cluster.allowance.shortage(callsOfReport(this.#layout));
      return refusal ?? (await report({ cluster: this.#cluster, grant }, argsOf(command, argv)));
    } catch (cause) {
      return cause instanceof ReplyError ? cause.reply : notRun(cause);
    }
  }

  /** Reports are not about the data, so they are made after the transaction and put in their places. */
  async #runWithReports(task: TransactionTask): Promise<Reply> {
    const isReport = (argv: Argv) => commands.resolve(argv).runs === "router";
    const [result] = await runPipeline(this.#cluster, this.#origin, [
      { ...task, queued: task.queued.filter((argv) => !isReport(argv)) },
    ]);
    if (!isArray(result!)) return result!;
    const replies: Reply[] = [];
    let next = 0;
    for (const argv of task.queued)
      replies.push(isReport(argv) ? await this.#report(commands.resolve(argv), argv, task) : result[next++]!);
    return replies;
  }
}

const argsOf = (command: Command, argv: Argv) => new Args(command.name, argv, command.firstArgument);

function nextCall(lane: readonly Routed[], start: number): readonly Routed[] {
  let end = start;
  for (let size = 0; end < lane.length && end - start < CALL_TASKS && size < CALL_BYTES; end++)
    size += lane[end]!.route.bytes;
  return end - start === lane.length ? lane : lane.slice(start, end);
}
