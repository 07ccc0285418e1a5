/** Gathers the jobs that need locks into rounds, so that a hot key is not held to one command per round trip. */

import { fateUnknown } from "../engine/errors/service.ts";
import { Decisions } from "./decisions.ts";
import type { Parts } from "./parts.ts";
import { type Job, type JobResult, Round } from "./round.ts";

export const ROUND_TASKS = 512;

interface Queued extends Job {
  answer(result: JobResult): void;
}

export class Coordinator {
  readonly decisions: Decisions;
  readonly #parts: Parts;
  /** By the shards that the jobs declare. Each queue runs one round at a time, and a slow shard holds up only its own. */
  readonly #queues = new Map<string, Queued[]>();

  constructor(parts: Parts) {
    this.#parts = parts;
    this.decisions = new Decisions(parts);
  }

  submit(job: Job): Promise<JobResult> {
    const name = `${job.epoch} ${job.claims.shards}`;
    return new Promise((answer) => {
      const queue = this.#queues.get(name);
      if (queue) queue.push({ ...job, answer });
      else void this.#drain(name, [{ ...job, answer }]);
    });
  }

  async #drain(name: string, queue: Queued[]): Promise<void> {
    this.#queues.set(name, queue);
    while (queue.length > 0) {
      let tasks = 0;
      const count = queue.findIndex((job, i) => {
        tasks += job.tasks.length;
        return i > 0 && tasks > ROUND_TASKS;
      });
      const jobs = queue.splice(0, count < 0 ? queue.length : count);
      const results = await this.#run(jobs);
      for (const [i, job] of jobs.entries()) job.answer(results[i]!);
    }
    this.#queues.delete(name);
  }

  async #run(jobs: readonly Job[]): Promise<JobResult[]> {
    try {
      return await new Round(this.#parts, this.decisions, jobs).run();
    } catch (cause) {
      this.#parts.host.report("round failed", cause);
      return jobs.map(({ tasks }) => ({ outcomes: tasks.map(() => fateUnknown(cause)), replyBytes: 0 }));
    }
  }
}
