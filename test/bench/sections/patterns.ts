/** What patterns cost a publish. */

import { inTurns, printTable, ratio, startReddo, whole, wrk } from "../measure.ts";

/** `t1:*` to `t10000:*` have five lengths of prefix, and begin as the channel does. */
const MANY = Array.from({ length: 10_000 }, (_, i) => `t${i + 1}:*`);

const CASES = [
  { what: "10,000 of different prefixes", patterns: MANY, channel: "t0:news" },
  { what: "Forty `*a` and a `b`, against 200 `a`s", patterns: [`${"*a".repeat(40)}b`], channel: "a".repeat(200) },
];

/** One socket subscribes to the channel itself, so that each message is matched at the hub as well as at the shard. */
async function subscribe(server, channel, patterns) {
  const client = await server.socket();
  for (const argv of [["SUBSCRIBE", channel], ...(patterns.length > 0 ? [["PSUBSCRIBE", ...patterns]] : [])]) {
    const reply = await client.call(...argv);
    if (reply.error) throw new Error(`${argv[0]} answered ${reply.error}`);
  }
  client.socket.removeAllListeners("message");
}

async function measure({ what, patterns, channel }) {
  const [some, none] = await Promise.all([startReddo(), startReddo()]);
  try {
    await Promise.all([subscribe(some, channel, patterns), subscribe(none, channel, [])]);
    const rows = [];
    for (const length of [1, 100]) {
      const load = {
        body: `times(${length}, function() return '["PUBLISH","${channel}","hello"]' end)`,
        expect: '^%[{"result":1}',
        connections: 1,
      };
      const results = await inTurns({ none: () => wrk(none.url, load), some: () => wrk(some.url, load) });
      const [without, withThem] = [results.none, results.some].map(({ rate }) => 1e6 / (rate * length));
      rows.push([what, length, whole(without), whole(withThem), ratio(withThem / without)]);
    }
    return rows;
  } finally {
    await Promise.all([some.stop(), none.stop()]);
  }
}

export async function run() {
  const rows = [];
  for (const each of CASES) rows.push(...(await measure(each)));
  printTable(
    "Microseconds a publish, from one publisher to one subscriber",
    ["Patterns", "Publishes a request", "Without", "With", "Ratio"],
    rows,
  );
}
