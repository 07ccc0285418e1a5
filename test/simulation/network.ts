/** The real shard and router code over fake objects, with late and lost messages, failing commits and crashes. */

import { seededRandom } from "../../shared/random.ts";
import { evenRanges, SlotMap } from "../../shared/slots.ts";
import { Mover } from "../../worker/directory/mover.ts";
import { Allowance } from "../../worker/router/allowance.ts";
import { SharedCalls } from "../../worker/router/shared-calls.ts";
import { SHARD_MIGRATIONS } from "../../worker/shard/schema.ts";
import { ShardCore } from "../../worker/shard/shard.ts";
import { Cache } from "../../worker/storage/cache.ts";
import { migrate, readFact, writeFact } from "../../worker/storage/migrations.ts";
import { UsageTable } from "../../worker/storage/usage.ts";
import { memorySql } from "../support/sqlite.ts";
import { createScheduler } from "./scheduler.ts";

/** Lower than every shard, since it calls them all. */
export const DIRECTORY = -1;

/**
 * `faults` are probabilities for each message, commit or event. `crashAt` instead crashes at exactly that point:
 * every event of an object has two, one before it runs and one after, before anything that it sent has left.
 * `sabotage(method, args)` may answer a call in the callee's place, to show that the checker notices.
 * `shell` wraps the objects and their storage; rewinding.ts has one.
 */
export function createNetwork({ seed, shards = 3, faults = {}, crashAt, sabotage, shell }) {
  const scheduler = createScheduler();
  const random = seededRandom(seed);
  const happens = (fault) => network.faulty && random() < (faults[fault] ?? 0);
  const topology = { epoch: 1, seed, ranges: evenRanges(shards), hubs: 1 };
  let serial = 0;

  const clockOf = (process) => ({
    now: () => Math.floor(scheduler.now),
    after: (delay, action) => scheduler.after(delay, action, process),
  });

  function createNode(id) {
    const sql = memorySql();
    sql.beforeCommit = () => {
      if (happens("failedCommit")) throw new Error("simulated I/O error");
    };
    const node = { id, sql, alarm: null, cancelAlarm() {}, process: undefined };
    shell?.storage(node, clockOf(undefined).now);
    return node;
  }

  function format(node, known) {
    const { beforeCommit } = node.sql;
    node.sql.beforeCommit = () => {};
    migrate(node.sql, node.id === DIRECTORY ? [] : SHARD_MIGRATIONS);
    node.sql.beforeCommit = beforeCommit;
    writeFact(node.sql, "topology", known);
    return node;
  }

  const directory = format(createNode(DIRECTORY), topology);
  /** Shards come into being when they are first called. */
  const nodes = new Map([[DIRECTORY, directory]]);
  const currentTopology = () => readFact(directory.sql, "topology");
  const nodeAt = (id) => nodes.get(id) ?? nodes.set(id, format(createNode(id), currentTopology())).get(id);

  function directoryCore(process) {
    const wakeUp = () => setAlarm(directory, scheduler.now);
    const host = {
      sql: directory.sql,
      keysPerStep: 1,
      now: () => Math.floor(scheduler.now),
      shard: (id) => stub(process, id),
      wake: wakeUp,
      pause: async () => {},
    };
    const mover = new Mover(host);
    shell?.directory(mover, host);
    return Object.assign(mover, {
      topology: async () => currentTopology(),
      alarm: () =>
        mover.advance().then(
          (more) => more && wakeUp(),
          () => setAlarm(directory, scheduler.now + 250),
        ),
    });
  }

  function wake(node) {
    if (node.process) return node.process;
    const process = { node, dead: false, calls: new Set(), unsent: [] };
    node.process = process;
    if (node === directory) return Object.assign(process, { core: directoryCore(process) });
    const host = {
      id: node.id,
      sql: node.sql,
      cache: new Cache(1 << 20),
      clock: clockOf(process),
      usage: new UsageTable(4),
      keptCounters: new Map(),
      maxBytes: Infinity,
      random,
      uniqueId: () => `id${serial++}.`,
      gather: () => new Promise((resolve) => scheduler.after(random(), resolve, process)),
      setAlarm: (time) => setAlarm(node, time),
      peer: (id) => stub(process, id),
      directory: () => stub(process, DIRECTORY),
      async destroy() {
        nodes.delete(node.id);
        node.cancelAlarm();
        node.alarm = null;
        crash(process);
        network.crashes--;
      },
      dial: () => Promise.reject(new Error("The simulation has no hubs")),
      report(event, cause) {
        if (!String(cause).includes("simulated")) network.faultsOfOurs.push([event, cause]);
      },
    };
    const start = () => new ShardCore(host, node.alarm);
    const restart = () => {
      crash(process);
      throw new Error("simulated restart");
    };
    process.core = shell ? shell.shard(node, host, start, restart) : start();
    return process;
  }

  /** As on the platform, an alarm that is cut short by a crash rings again. */
  function setAlarm(node, time) {
    node.cancelAlarm();
    node.alarm = time;
    node.cancelAlarm = scheduler.after(Math.max(time - scheduler.now, 0), () => {
      const process = wake(node);
      const retry = () => node.alarm === time && setAlarm(node, Math.floor(scheduler.now) + 100);
      process.calls.add(retry);
      const ring = async () => {
        await process.core.alarm().catch((cause) => {
          if (!String(cause).includes("simulated")) throw cause;
          retry();
        });
        process.calls.delete(retry);
        if (node.alarm === time) node.alarm = null;
      };
      scheduler.after(0, ring, process);
    });
  }

  function crash(process) {
    process.dead = true;
    process.node.process = undefined;
    for (const takeBack of process.unsent) takeBack();
    for (const fail of process.calls) fail();
    network.crashes++;
  }

  scheduler.dispatch = async (process, step) => {
    const crashes = () => network.faulty && (network.points++ === crashAt || happens("crash"));
    process.unsent = [];
    if (crashes()) return crash(process);
    await step();
    if (crashes()) crash(process);
  };

  const latency = () => (happens("late") ? random() * 4000 : random() * 5);

  function call(from, id, method, args) {
    if (from && id !== DIRECTORY && id <= from.node.id && method !== "decision")
      throw new Error(`${method} went from ${from.node.id} to ${id}`);
    return new Promise((resolve, reject) => {
      const fail = () =>
        scheduler.after(latency(), () => reject(Object.assign(new Error("simulated loss"), { retryable: true })), from);
      const request = structuredClone(args);
      const arrive = () => {
        const process = wake(nodeAt(id));
        process.calls.add(fail);
        const answer = (value) => {
          process.calls.delete(fail);
          if (happens("lost")) return fail();
          const reply = structuredClone(value);
          const cancel = scheduler.after(latency(), () => resolve(reply), from);
          return process.unsent.push(cancel, fail);
        };
        const refuse = (cause) => {
          if (!/simulated|abandoned|restarted/.test(cause)) network.faultsOfOurs.push([method, cause]);
          fail();
        };
        const handle = async () => sabotage?.(method, request, process.core) ?? process.core[method](...request);
        scheduler.after(0, () => handle().then(answer, refuse), process);
      };
      // A call may also fail for its caller and arrive all the same, after whatever the caller does next.
      const lost = happens("lost");
      if (lost) fail();
      if (lost && random() < 0.5) return;
      const cancel = scheduler.after(lost ? random() * 100 : latency(), arrive);
      from?.unsent.push(cancel);
    });
  }

  const stub = (from, id) =>
    new Proxy(
      {},
      {
        get:
          (_, method) =>
          (...args) =>
            call(from, id, method, args),
      },
    );

  const calls = new SharedCalls();
  const network = {
    scheduler,
    random,
    nodes,
    faulty: true,
    points: 0,
    crashes: 0,
    faultsOfOurs: [],
    directory: stub(undefined, DIRECTORY),
    currentTopology,
    clock: clockOf(undefined),
    /** A router of its own, which believes in the first topology until a shard tells it better. */
    router() {
      let layout = { topology, slots: new SlotMap(topology.ranges) };
      return {
        clock: network.clock,
        calls,
        allowance: new Allowance(Infinity),
        inBackground() {},
        layout: () => layout,
        learn(heard) {
          if (heard.epoch > layout.topology.epoch) layout = { topology: heard, slots: new SlotMap(heard.ranges) };
          return layout;
        },
        shard: (id) => stub(undefined, id),
      };
    },
    /** Runs the clients and then all that follows from them, and answers their results. */
    async settle(...clients) {
      const results = Promise.all(clients);
      await scheduler.run();
      return Promise.race([
        results,
        new Promise((_, reject) => setImmediate(reject, new Error("A client got no answer"))),
      ]);
    },
    close: () => nodes.forEach(({ sql }) => void sql.close()),
  };
  return network;
}
