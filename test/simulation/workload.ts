/** Clients that read and append to a few lists at random, in every way that crosses shards. */

import { sleep } from "../../shared/clock.ts";
import { isError } from "../../shared/reply.ts";
import { SlotMap } from "../../shared/slots.ts";
import { runPipeline } from "../../worker/router/pipeline.ts";
import { CATALOG } from "../../worker/storage/record.ts";
import { findAnomaly } from "./checker.ts";
import { createNetwork, DIRECTORY } from "./network.ts";

/** SIMULATION_SCALE multiplies the schedules, and SIMULATION_SEED starts from other seeds than CI's. */
export const seeds = (count) =>
  Array.from(
    { length: count * Number(process.env.SIMULATION_SCALE ?? 1) },
    (_, i) => Number(process.env.SIMULATION_SEED ?? 1) + i,
  );

export const STORM = { crash: 0.01, lost: 0.03, late: 0.03, failedCommit: 0.03 };

/** Two on each of three shards. Those in upper case are lists stored in pages; the others are strings. */
const KEYS = ["b", "F", "c", "G", "d", "E"];
const ORIGIN = { address: "simulation", uncounted: false };
const isList = (key) => key < "a";
/** Long enough that an element does not fit inline. */
const PADDING = " ".repeat(3000);

const read = (key) => (isList(key) ? ["LRANGE", key, "0", "-1"] : ["GET", key]);
const append = (key, id) => (isList(key) ? ["RPUSH", key, id + PADDING] : ["APPEND", key, `${id} `]);
const elementsOf = (value) => [value ?? ""].flat().join(" ").split(" ").filter(Boolean);

/** Declares no key, and runs the commands that it is given as JSON. */
const SCRIPT = `
  local replies = {}
  for i, argv in ipairs(cjson.decode(ARGV[1])) do replies[i] = redis.call(unpack(argv)) end
  return replies`;

async function transact(network, cluster, id) {
  const { random, scheduler } = network;
  const choose = (share) => KEYS.filter(() => random() < share);
  const [readKeys, appends] = [choose(random() * 0.6), random() < 0.3 ? [] : choose(random() * 0.6)];
  const queued = [...readKeys.map(read), ...appends.map((key) => append(key, id))];
  const form = random();
  const task =
    queued.length === 1
      ? { db: 0, argv: queued[0] }
      : form < 0.25
        ? { db: 0, argv: ["EVAL", SCRIPT, "0", JSON.stringify(queued)] }
        : { db: 0, queued: form < 0.35 ? [...queued, ["DBSIZE"]] : queued, watches: [] };

  const start = scheduler.now;
  const [reply] = await runPipeline(cluster, ORIGIN, [task]);
  const transaction = { id, start, end: scheduler.now, appends, reads: [], fate: "done" };
  if (!isError(reply)) {
    const replies = queued.length === 1 ? [reply] : reply;
    return { ...transaction, reads: readKeys.map((key, i) => [key, elementsOf(replies[i])]) };
  }
  const fate = { TRYAGAIN: "refused", UNCERTAIN: "unknown" }[reply.text.split(" ")[0]];
  if (!fate) throw new Error(reply.text);
  return { ...transaction, fate };
}

/** Runs one schedule. Answers the network's figures, the history, and the first thing found wrong. */
export async function simulate({ clients = 4, rounds = 4, pause = 20, reshards = [], ...options }) {
  const network = createNetwork(options);
  const client = async (name) => {
    const [history, router] = [[], network.router()];
    for (let i = 0; i < rounds; i++) {
      await sleep(network.clock, network.random() * pause);
      history.push(await transact(network, router, `${name}.${i}`));
    }
    return history;
  };
  const operator = async () => {
    for (const wanted of reshards) {
      await sleep(network.clock, network.random() * 2 * pause);
      while (!(await network.directory.reshard(wanted).catch(() => false))) await sleep(network.clock, 100);
    }
    return [];
  };
  const history = (
    await network.settle(operator(), ...Array.from({ length: clients }, (_, name) => client(name)))
  ).flat();

  // FLUSHALL needs every lock there is. With nothing left behind, it waits for none.
  network.faulty = false;
  const begun = network.scheduler.now;
  const last = { db: 0, queued: [...KEYS.map(read), ["FLUSHALL"]], watches: [] };
  const [[values, took]] = await network.settle(
    runPipeline(network.router(), ORIGIN, [last]).then(([reply]) => [reply, network.scheduler.now - begun]),
  );
  const shards = [...network.nodes.values()].filter(({ id }) => id !== DIRECTORY);
  const members = new SlotMap(network.currentTopology().ranges).shards;
  const leftRows = shards.flatMap(({ sql }) =>
    ["prepared", "decisions", "pages", `records WHERE space != ${CATALOG}`].filter(
      (table) => sql.rows(`SELECT 1 FROM ${table}`).length > 0,
    ),
  );
  network.close();

  const anomaly =
    network.faultsOfOurs.map(([event, cause]) => `${event}: ${cause.stack}`)[0] ??
    (isError(values) || took > 500 ? "a lock was left behind" : undefined) ??
    findAnomaly(history, Object.fromEntries(KEYS.map((key, i) => [key, elementsOf(values[i])]))) ??
    (shards.some(({ id }) => !members.includes(id)) ? "a retired shard kept its storage" : undefined) ??
    leftRows.map((table) => `rows were left in ${table}`)[0];
  return { anomaly, history, points: network.points, crashes: network.crashes, members };
}
