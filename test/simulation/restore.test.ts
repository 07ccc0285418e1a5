import { expect, test } from "vitest";
import { sleep } from "../../shared/clock.ts";
import { seededRandom } from "../../shared/random.ts";
import { isError } from "../../shared/reply.ts";
import { MARGIN_MS } from "../../worker/directory/periods.ts";
import { runPipeline } from "../../worker/router/pipeline.ts";
import { findAnomaly } from "./checker.ts";
import { createNetwork } from "./network.ts";
import { rewinding } from "./rewinding.ts";
import { STORM, seeds } from "./workload.ts";

/** One on each of three shards. */
const KEYS = ["b", "c", "d"];
const ORIGIN = { address: "simulation", uncounted: false };

/** Runs `story` to its end on a database whose shards' bookmarks land `error(shard)` from the time asked for. */
async function tell({ error = () => 0, ...options }, story) {
  const network = createNetwork({ seed: 1, ...options, shell: rewinding(error) });
  network.faulty = false;
  const { clock, directory } = network;
  const router = network.router();
  const history = [];
  let serial = 0;
  const run = async (queued) => (await runPipeline(router, ORIGIN, [{ db: 0, queued, watches: [] }]))[0];
  const insist = async (ask, isDone) => {
    for (;;) {
      const answer = await ask().catch(() => undefined);
      if (answer !== undefined && isDone(answer)) return answer;
      await sleep(clock, 100);
    }
  };
  const database = {
    network,
    history,
    now: clock.now,
    wait: (milliseconds = 2 * MARGIN_MS) => sleep(clock, milliseconds),
    async append(appends = KEYS) {
      const [id, start] = [`t${serial++}`, clock.now()];
      const reply = await run(appends.map((key) => ["APPEND", key, `${id} `]));
      const fate = !isError(reply) ? "done" : reply.text.startsWith("TRYAGAIN") ? "refused" : "unknown";
      history.push({ id, start, end: clock.now(), appends, reads: [], fate });
      return id;
    },
    async read() {
      const values = await insist(() => run(KEYS.map((key) => ["GET", key])), Array.isArray);
      return Object.fromEntries(KEYS.map((key, i) => [key, (values[i] ?? "").split(" ").filter(Boolean)]));
    },
    async reshard(wanted) {
      await directory.reshard(wanted);
      await insist(directory.progress, ({ moving }) => !moving);
    },
    /** Answers the final report, or why the restore would not begin. */
    async restore(at, allowsTorn = false) {
      const { faulty } = network;
      network.faulty = false;
      const refusal = await directory.restore(at, allowsTorn);
      network.faulty = faulty;
      return refusal ?? insist(directory.restoreReport, ({ state }) => state !== "running");
    },
  };
  // The first period begins when the directory first wakes.
  const [result] = await network.settle(insist(directory.progress, Boolean).then(() => story(database)));
  network.close();
  expect(network.faultsOfOurs).toEqual([]);
  return result;
}

const everywhere = (...ids) => Object.fromEntries(KEYS.map((key) => [key, ids]));

/** Clients write around the instant, and go on writing all through the restore. */
const busyRestore = (skew, writes) => async (database) => {
  const { network, history, now, wait, append, read, restore } = database;
  const someKeys = () => KEYS.filter((_, i) => i === 1 || network.random() < 0.6);
  const write = async (goesOn, pause) => {
    for (let i = 0; goesOn(i); i++) await append(someKeys()).then(() => wait(network.random() * pause));
  };
  await wait(MARGIN_MS + 500);
  const asked = now() + 150;
  await Promise.all([0, 1].map(() => write((i) => i < writes, 60)));
  await wait();

  network.faulty = true;
  let report;
  await Promise.all([restore(asked).then((final) => (report = final)), write(() => !report, 200)]);
  network.faulty = false;
  expect(report.state).toMatch(/^(restored|refused)$/);
  const ended = now();
  await append();

  const at = Date.parse(report.at);
  const hasFate = ({ start, end }) => report.state === "refused" || end < at - skew - 1 || start >= ended;
  const isTakenBack = ({ start }) => start > at + skew + 1 && start < asked + MARGIN_MS;
  const expected = history.map((one) =>
    hasFate(one) ? one : { ...one, fate: isTakenBack(one) ? "refused" : "unknown" },
  );
  const final = await read();
  return { report, anomaly: findAnomaly(expected, final), kept: final.c.length, points: network.points };
};

function skewed(seed, skew) {
  const random = seededRandom(seed);
  return () => (2 * random() - 1) * skew;
}

test("with shards that land apart, a restore gives whole commands up to the time, or else changes nothing", async () => {
  const states = new Set();
  for (const seed of seeds(30)) {
    const { report, anomaly, kept } = await tell({ seed, error: skewed(seed, 25) }, busyRestore(25, 6));
    expect(anomaly, `seed ${seed}`).toBeUndefined();
    if (kept > 1) states.add(report.state);
  }
  expect(states).toEqual(new Set(["restored", "refused"]));
});

test("a restore survives crashes, late and lost messages and failing commits together", async () => {
  for (const seed of seeds(25)) {
    const { anomaly } = await tell({ seed, faults: STORM, error: skewed(seed, 25) }, busyRestore(25, 6));
    expect(anomaly, `seed ${seed}`).toBeUndefined();
  }
});

test.each([
  ["restored", () => 0],
  ["refused", (shard) => (shard === 1 ? 400 : -400)],
])("a crash at any one await leaves a restore to end as %s", async (state, error) => {
  const { points } = await tell({ error }, busyRestore(400, 2));
  expect(points).toBeGreaterThan(50);
  for (let crashAt = 0; crashAt < points; crashAt++) {
    const { report, anomaly } = await tell({ error, crashAt }, busyRestore(400, 2));
    expect({ state: report.state, anomaly }, `point ${crashAt}`).toEqual({ state, anomaly: undefined });
  }
});

test("a commit that spans the instant is settled one way, whichever of its steps each shard lands on", async () => {
  const outcomes = new Set();
  for (let offset = 0; offset <= 40; offset += 2) {
    await tell({}, async ({ now, wait, append, read, restore }) => {
      const first = await append();
      await wait();
      const at = now() + offset;
      const second = await append();
      await wait();
      expect(await restore(at)).toEqual({ state: "restored", at: new Date(at).toISOString(), torn: false });
      const final = await read();
      expect([everywhere(first), everywhere(first, second)]).toContainEqual(final);
      outcomes.add(final.b.length);
    });
  }
  expect(outcomes).toEqual(new Set([1, 2]));
});

test("a torn instant gives way to an earlier one, unless torn commands are allowed", () =>
  tell({ error: (shard) => (shard === 2 ? -500 : 500) }, async ({ now, wait, append, read, restore }) => {
    const first = await append();
    await wait();
    const at = now();
    const second = await append();
    await wait();
    expect(await restore(at, true)).toMatchObject({ state: "restored", torn: true });
    expect(await read()).toEqual({ ...everywhere(first, second), d: [first] });

    await wait();
    expect(await restore(at)).toEqual({ state: "restored", at: new Date(at - 1000).toISOString(), torn: false });
    expect(await read()).toEqual(everywhere(first));
  }));

test("a restore goes back over added shards, and can itself be taken back", () =>
  tell({ shards: 2 }, async ({ network, now, wait, append, read, restore, reshard }) => {
    const first = await append();
    await wait();
    const [early, { ranges }] = [now(), network.currentTopology()];
    await wait();
    await reshard(3);
    await append();
    const { epoch } = network.currentTopology();
    expect(await restore(early)).toMatchObject({ state: "restored" });
    expect(network.currentTopology()).toMatchObject({ ranges, epoch: epoch + 1 });
    expect(await read()).toEqual(everywhere(first));

    const third = await append();
    await wait();
    const late = now();
    await wait();
    await restore(early);
    expect(await restore(late)).toMatchObject({ state: "restored", torn: false });
    expect(await read()).toEqual(everywhere(first, third));
  }));

test("a time near a slot move, or before a shard was removed, is refused with the nearest that is not", () =>
  tell({}, async ({ now, wait, append, restore, reshard }) => {
    await append();
    await wait(3 * MARGIN_MS);
    const moved = now();
    await reshard(4);
    await wait(3 * MARGIN_MS);
    expect(await restore(moved)).toMatch(/slot move.*the nearest that can be restored is \S+Z or \S+Z$/);
    expect(await restore(now() - 1000)).toMatch(/at least 30 seconds ago/);
    expect(await restore(now() - 31 * 86_400_000)).toMatch(/30 days/);
    await reshard(2);
    await wait(3 * MARGIN_MS);
    expect(await restore(moved - 1.5 * MARGIN_MS)).toMatch(/before a shard was removed/);
  }));

test("shards that land on either side of a slot move are put back, even if torn commands are allowed", () =>
  tell({ shards: 2, error: (shard) => shard * 4 * MARGIN_MS }, async (database) => {
    const { now, wait, append, read, restore, reshard } = database;
    const first = await append();
    await wait();
    const at = now();
    await wait();
    await reshard({ first: 0, last: 4000, shard: 1 });
    const second = await append();
    await wait(3 * MARGIN_MS);
    expect(await restore(at, true)).toMatchObject({ state: "refused", reason: expect.stringMatching(/their slots/) });
    expect(await read()).toEqual(everywhere(first, second));
  }));

test("a restore that the platform keeps failing on one shard is undone on all", () =>
  tell({}, async ({ network, now, wait, append, read, restore }) => {
    const first = await append();
    await wait();
    const at = now();
    await wait();
    const second = await append();
    const { history } = network.nodes.get(1);
    history.getBookmarkForTime = async () => "lost";
    const rewind = history.onNextSessionRestoreBookmark;
    history.onNextSessionRestoreBookmark = (bookmark) =>
      bookmark === "lost" ? Promise.reject(new Error("simulated loss of history")) : rewind(bookmark);
    expect(await restore(at)).toMatchObject({ state: "refused", reason: expect.stringMatching(/kept failing/) });
    expect(await read()).toEqual(everywhere(first, second));
  }));
