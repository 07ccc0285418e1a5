/** Whether a command's cost grows with its collection. */

import { startServer } from "../../support/server.ts";
import { median, printTable, ROUNDS, ratio, startReddo, whole } from "../measure.ts";

const SIZES = [10_000, 1_000_000];
const COMMANDS_PER_ROUND = 500;
let serial = 0;

/** `n` is a member's number, drawn from the whole collection. */
const WORK = {
  HGET: (size, n) => ["HGET", `hash${size}`, `field:${n}`],
  HSET: (size, n) => ["HSET", `hash${size}`, `field:${n}`, `value:${serial++}`],
  LPUSH: (size) => ["LPUSH", `list${size}`, `value:${serial++}`],
  LINDEX: (size, n) => ["LINDEX", `list${size}`, n],
  LSET: (size, n) => ["LSET", `list${size}`, n, `value:${serial++}`],
  SADD: (size) => ["SADD", `set${size}`, `new:${serial++}`],
  ZADD: (size, n) => ["ZADD", `zset${size}`, Math.floor(Math.random() * size), `member:${n}`],
  ZRANK: (size, n) => ["ZRANK", `zset${size}`, `member:${n}`],
  "ZRANGE … LIMIT": (size, n) => ["ZRANGE", `zset${size}`, "-inf", "+inf", "BYSCORE", "LIMIT", n, 10],
  XADD: (size) => ["XADD", `stream${size}`, "*", "field", `value:${serial++}`],
};

async function build(client, size) {
  for (let from = 0; from < size; from += 10_000) {
    const numbers = Array.from({ length: 10_000 }, (_, i) => from + i);
    await check(client, [
      ["HSET", `hash${size}`, ...numbers.flatMap((n) => [`field:${n}`, `value:${n}`])],
      ["RPUSH", `list${size}`, ...numbers.map((n) => `value:${n}`)],
      ["SADD", `set${size}`, ...numbers.map((n) => `member:${n}`)],
      ["ZADD", `zset${size}`, ...numbers.flatMap((n) => [n, `member:${n}`])],
      ...numbers.map((n) => ["XADD", `stream${size}`, "*", "field", `value:${n}`]),
    ]);
  }
}

async function check(client, commands) {
  const wrong = (await client.pipeline(commands)).find((reply) => reply === null || reply.error);
  if (wrong !== undefined) throw new Error(`${commands[0][0]} answered ${JSON.stringify(wrong)}`);
}

const draw = (work, size) => work(size, Math.floor(Math.random() * size));

async function microsecondsEach(client, work, size) {
  const start = performance.now();
  for (let i = 0; i < COMMANDS_PER_ROUND; i++) await check(client, [draw(work, size)]);
  return ((performance.now() - start) * 1000) / COMMANDS_PER_ROUND;
}

async function millisecondsOf(client, argv) {
  const start = performance.now();
  await check(client, [argv]);
  return (performance.now() - start).toFixed(1);
}

export async function run() {
  const reddo = await startReddo();
  const rows = [];
  let counting;
  try {
    let client = await reddo.resp();
    for (const size of SIZES) await build(client, size);
    for (const [name, work] of Object.entries(WORK)) {
      const rounds = SIZES.map(() => []);
      for (let round = 0; round <= ROUNDS; round++)
        for (const [i, size] of SIZES.entries()) rounds[i].push(await microsecondsEach(client, work, size));
      const [small, large] = rounds.map((times) => median(times.slice(1)));
      rows.push([name, whole(small), whole(large), ratio(large / small)]);
    }

    // The same data under the tests' Worker, which counts rows.
    await reddo.kill();
    counting = await startServer({ data: reddo.data });
    for (const [i, work] of Object.values(WORK).entries()) {
      await counting.restart();
      await counting.call("EXISTS", "a", "b", "c", "d");
      await counting.counters();
      await counting.call(...draw(work, SIZES[1]));
      const { rowsRead, rowsWritten } = await counting.counters();
      rows[i].push(rowsRead, rowsWritten);
    }
    const header = [
      "Command",
      "µs on 10,000",
      "µs on 1,000,000",
      "Ratio",
      "Rows read, first after a restart",
      "Rows written",
    ];
    printTable("One command at a time over the RESP port, at random members", header, rows);

    client = await counting.resp();
    const [stored, value] = [500_000, "x".repeat(1000)];
    let cacheBytes = 0;
    for (let from = 0; from < stored; from += 5000) {
      await check(client, [
        ["RPUSH", "huge", ...Array.from({ length: 5000 }, (_, i) => value + (from + i))],
        ["LRANGE", "huge", from >> 1, (from >> 1) + 999],
      ]);
      cacheBytes = Math.max(cacheBytes, (await counting.counters()).cacheBytes);
    }
    printTable(
      "A list of 500 MB",
      ["Largest cache, MiB", "DEL of it, ms", "DEL of the 1,000,000-member sorted set, ms"],
      [
        [
          (cacheBytes / 2 ** 20).toFixed(1),
          await millisecondsOf(client, ["DEL", "huge"]),
          await millisecondsOf(client, ["DEL", "zset1000000"]),
        ],
      ],
    );
    client.close();
  } finally {
    await (counting ?? reddo).stop();
  }
}
