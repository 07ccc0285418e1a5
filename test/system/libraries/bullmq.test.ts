import { FlowProducer, Queue, QueueEvents, Worker } from "bullmq";
import { expect, onTestFinished, test } from "vitest";
import { PATIENTLY, range, useService } from "./service.ts";

const service = useService();

/** Closed after the test, which fails if it has reported an error. */
function open(create) {
  const [part, errors] = [create({ connection: service.tcp }), []];
  part.on("error", (error) => errors.push(error));
  onTestFinished(async () => {
    await part.close();
    expect(errors).toEqual([]);
  });
  return part;
}
const queueOf = (name) => open((options) => new Queue(name, options));
const workerOf = (name, work, extra) => open((options) => new Worker(name, work, { ...options, ...extra }));
const untilCounts = (queue, counts) => expect.poll(() => queue.getJobCounts(), PATIENTLY).toMatchObject(counts);

test("several workers do every job once", async () => {
  const [queue, done] = [queueOf("mail"), []];
  const workers = range(3).map((worker) =>
    workerOf("mail", async ({ data }) => void done.push({ worker, ...data }), { concurrency: 4 }),
  );
  await Promise.all(workers.map((worker) => worker.waitUntilReady()));
  await queue.addBulk(range(100).map((n) => ({ name: "send", data: { n } })));
  await Promise.all(range(50).map((n) => queue.add("send", { n: 100 + n })));
  await untilCounts(queue, { completed: 150, active: 0, waiting: 0, failed: 0 });
  expect(done.map(({ n }) => n).sort((a, b) => a - b)).toEqual(range(150));
  expect(new Set(done.map(({ worker }) => worker)).size).toBeGreaterThan(1);
  expect(await queue.getWorkersCount()).toBe(3);
});

test("jobs run by priority, and a delayed one no sooner than it is due", async () => {
  const [queue, done] = [queueOf("timed"), []];
  await queue.add("low", {}, { priority: 9 });
  await queue.add("high", {}, { priority: 1 });
  workerOf("timed", async ({ name }) => void done.push(name));
  await untilCounts(queue, { completed: 2 });
  const { id } = await queue.add("later", {}, { delay: 500 });
  await untilCounts(queue, { completed: 3, delayed: 0 });
  const { processedOn, timestamp } = await queue.getJob(id);
  expect(done).toEqual(["high", "low", "later"]);
  expect(processedOn).toBeGreaterThanOrEqual(timestamp + 500);
});

test("a job is retried with backoff until it succeeds or has no attempts left", async () => {
  const [queue, events] = [
    queueOf("flaky"),
    open((options) => new QueueEvents("flaky", { ...options, lastEventId: "0" })),
  ];
  workerOf("flaky", async ({ attemptsMade, data }) => {
    if (attemptsMade < data.failures) throw new Error(`failure ${attemptsMade + 1}`);
    return { attempts: attemptsMade + 1 };
  });
  const outcome = async (failures) =>
    (
      await queue.add("try", { failures }, { attempts: 3, backoff: { type: "exponential", delay: 50 } })
    ).waitUntilFinished(events);
  expect(await outcome(2)).toEqual({ attempts: 3 });
  await expect(outcome(5)).rejects.toThrow("failure 3");
  await untilCounts(queue, { completed: 1, failed: 1 });
});

test("a flow's parent gets its children's results from another queue, which can then be obliterated", async () => {
  const [totals, parts] = [queueOf("totals"), queueOf("parts")];
  workerOf("parts", async ({ data }) => data.n * 2);
  workerOf("totals", async (job) => Object.values(await job.getChildrenValues()).reduce((sum, n) => sum + n));
  const children = range(10).map((n) => ({ name: "part", queueName: "parts", data: { n } }));
  const { job } = await open((options) => new FlowProducer(options)).add({
    name: "sum",
    queueName: "totals",
    children,
  });
  await untilCounts(totals, { completed: 1 });
  expect((await totals.getJob(job.id)).returnvalue).toBe(90);
  await parts.obliterate();
  await untilCounts(parts, { completed: 0 });
});
