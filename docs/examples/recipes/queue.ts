/** A queue on a stream. A job stays in it until a worker has finished that job. */

import type { Redis } from "@upstash/redis";

type Entry<Job> = [id: string, fields: ["job", Job]];

const GROUP = "workers";

export async function createQueue(redis: Redis, queue: string): Promise<void> {
  try {
    await redis.xgroup(queue, { type: "CREATE", group: GROUP, id: "0", options: { MKSTREAM: true } });
  } catch (cause) {
    if (!String(cause).includes("BUSYGROUP")) throw cause;
  }
}

export const enqueue = (redis: Redis, queue: string, job: object) => redis.xadd(queue, "*", { job });

/** Does one job: one that was abandoned, or else the next. Answers false if none came within `waitMs`. */
export async function workOnce<Job>(
  redis: Redis,
  { queue, worker, leaseMs, waitMs }: { queue: string; worker: string; leaseMs: number; waitMs: number },
  work: (job: Job) => Promise<void>,
): Promise<boolean> {
  const [, abandoned] = await redis.xautoclaim(queue, GROUP, worker, leaseMs, "0", { count: 1 });
  let entry = (abandoned as Entry<Job>[])[0];
  // `exec` is never auto-pipelined, so the wait holds up no other command.
  const next = ["GROUP", GROUP, worker, "COUNT", 1, "BLOCK", waitMs, "STREAMS", queue, ">"];
  entry ??= (await redis.exec<[[string, Entry<Job>[]]] | null>(["XREADGROUP", ...next]))?.[0][1][0];
  if (!entry) return false;
  const [id, [, job]] = entry;
  await work(job);
  await redis.multi().xack(queue, GROUP, id).xdel(queue, id).exec();
  return true;
}
