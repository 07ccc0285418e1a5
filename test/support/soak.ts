/** Clients that keep every type, transport and feature busy through faults, and know afterwards what must be there. */

import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../shared/random.ts";
import { resultOf, WAYS } from "../limits/ways.ts";
import { openEvents } from "./events.ts";

/** Any other error is a bug. */
const EXPECTED = /^(TRYAGAIN|UNCERTAIN) |^ERR the service is unavailable/;

/** Each write adds exactly one to its key's count, so a lost or doubled one shows. */
const COUNTERS = {
  string: { write: (key) => ["APPEND", key, "x"], count: (key) => ["STRLEN", key] },
  hash: { write: (key) => ["HINCRBY", key, "n", "1"], count: (key) => ["HGET", key, "n"] },
  list: { write: (key, id) => ["RPUSH", key, id], count: (key) => ["LLEN", key] },
  set: { write: (key, id) => ["SADD", key, id], count: (key) => ["SCARD", key] },
  zset: { write: (key, id) => ["ZADD", key, id, id], count: (key) => ["ZCARD", key] },
  stream: { write: (key, id) => ["XADD", key, "*", "id", id], count: (key) => ["XLEN", key] },
  bitmap: { write: (key, id) => ["SETBIT", key, id, "1"], count: (key) => ["BITCOUNT", key] },
  geo: { write: (key, id) => ["GEOADD", key, "1", "2", id], count: (key) => ["ZCARD", key] },
  json: { write: (key, id) => ["JSON.ARRAPPEND", key, "$", id], count: (key) => ["JSON.ARRLEN", key] },
};

/** These only estimate a count, so they are checked by their latest acknowledged member. */
const SKETCHES = {
  hyperloglog: { write: (key, id) => ["PFADD", key, id], holds: (key, id) => [["PFADD", key, id], 0] },
  bloom: { write: (key, id) => ["BF.ADD", key, id], holds: (key, id) => [["BF.EXISTS", key, id], 1] },
};

const JOBS = 20;
const QUEUES = ["queue:a", "queue:b", "queue:c"];

export async function startSoak(server) {
  const random = seededRandom(7);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const found = { unexpected: [], disordered: [] };
  const counts = { acknowledged: 0, failed: 0, messages: 0, moves: 0 };
  const books = new Map();
  let [running, serial] = [true, 0];

  await server.post("/pipeline", [
    ...Object.keys(WAYS).map((way) => ["JSON.SET", `json ${way}`, "$", "[]"]),
    ["RPUSH", QUEUES[0], ...Array.from({ length: JOBS }, (_, i) => i)],
  ]);

  /** A broken connection leaves as much in doubt as UNCERTAIN does. */
  async function attempt(calling) {
    const reply = await calling.catch((cause) => ({ error: `UNCERTAIN ${cause}` }));
    if (!reply?.error) return { fate: "done", reply };
    if (!EXPECTED.test(reply.error)) found.unexpected.push(reply.error);
    counts.failed++;
    await sleep(30);
    return { fate: reply.error.startsWith("UNCERTAIN") ? "unknown" : "refused" };
  }

  async function write(way) {
    while (running) {
      const [type, kind] = pick(Object.entries({ ...COUNTERS, ...SKETCHES }));
      const [key, id] = [`${type} ${way}`, String(++serial)];
      if (!books.has(key)) books.set(key, { kind, done: 0, unknown: 0, refused: 0 });
      const { fate } = await attempt(WAYS[way](server, kind.write(key, id)));
      books.get(key)[fate]++;
      if (fate === "done") books.get(key).latest = id;
      counts.acknowledged += Number(fate === "done");
      await sleep(10);
    }
  }

  async function expire() {
    while (running) {
      const [id, ttl] = [++serial, 1 + Math.floor(random() * 500)];
      const commands = [
        ["SET", `brief:${id}`, "x".repeat(id % 20_000), "PX", ttl],
        ["HSET", "brief:fields", id, "v"],
        ["HPEXPIRE", "brief:fields", ttl, "FIELDS", 1, id],
      ];
      await attempt(server.post("/multi-exec", commands).then((body) => body.error && resultOf(body)));
      await sleep(20);
    }
  }

  /** Uses a connection until it breaks, or for a while, and then takes a new one. */
  async function reconnecting(open, use) {
    while (running) {
      const session = async () => {
        const connection = await open();
        const ended = sleep(3000).then(connection.close);
        return Promise.race([use(connection), ended]).finally(connection.close);
      };
      await attempt(session());
    }
  }

  /** Jobs go round the queues, across shards, and each mover mostly waits. */
  const move = (at) =>
    reconnecting(at % 2 ? server.socket : server.resp, async ({ call }) => {
      for (;;) {
        const reply = await call("BLMOVE", QUEUES[at], QUEUES[(at + 1) % QUEUES.length], "LEFT", "RIGHT", 0);
        if (reply?.error) return reply;
        counts.moves++;
        if (at === 0) await sleep(50);
      }
    });

  async function publish() {
    for (let i = 1; running; i++) {
      const { fate } = await attempt(server.call("PUBLISH", "news", i));
      // One whose fate is unknown may still be on its way, and be overtaken.
      await sleep(fate === "unknown" ? 200 : 10);
    }
  }

  async function listen(next) {
    for (let latest = 0; ; counts.messages++) {
      const number = Number(/\d+$/.exec(await next()));
      if (number <= latest) found.disordered.push([latest, number]);
      latest = number;
    }
  }

  const subscribe = async (connection, command, next) => {
    const reply = await connection.call(...command);
    return reply.error ? reply : listen(next);
  };

  const working = Promise.all([
    ...Object.keys(WAYS).map(write),
    ...QUEUES.map((_, at) => move(at)),
    expire(),
    publish(),
    reconnecting(server.socket, (socket) => subscribe(socket, ["SUBSCRIBE", "news"], socket.pushes.next)),
    reconnecting(server.resp, (connection) => subscribe(connection, ["PSUBSCRIBE", "n*"], connection.read)),
    reconnecting(
      () => openEvents(server, "/subscribe/news"),
      (events) => events.next().then(() => listen(events.next)),
    ),
  ]);

  return {
    counts,
    /** Stops, and answers what is wrong: all of it should be empty. */
    async finish() {
      running = false;
      await working;
      const wrong = [];
      for (const [key, { kind, done, unknown, latest }] of books) {
        const [argv, least] = kind.count ? [kind.count(key), done] : kind.holds(key, latest);
        if (!kind.count && !latest) continue;
        const stored = Number(await server.call(...argv));
        if (!(stored >= least && stored <= least + (kind.count ? unknown : 0)))
          wrong.push({ key, stored, done, unknown });
      }
      const queues = await server.post(
        "/multi-exec",
        QUEUES.map((queue) => ["LRANGE", queue, 0, -1]),
      );
      const jobs = queues.flatMap(({ result }) => result);
      if (jobs.length !== JOBS || new Set(jobs).size !== JOBS) wrong.push({ jobs });
      return { ...found, wrong };
    },
  };
}
