/** A bank: clients move money between accounts on every shard, while a reader checks that none appears or vanishes. */

import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../shared/random.ts";

const ACCOUNTS = Array.from({ length: 16 }, (_, i) => `account:${i}`);

/** Declares no key. */
const SCRIPT = `
  redis.call("DECRBY", "account:" .. ARGV[1], ARGV[3])
  redis.call("INCRBY", "account:" .. ARGV[2], ARGV[3])
  return redis.call("RPUSH", "ledger:" .. ARGV[1], table.concat(ARGV, " "))`;

export function startTransfers(server, clients = 8) {
  const random = seededRandom(1);
  const result = { acknowledged: [], failures: [], sums: [] };
  let running = true;
  /** Answers `undefined` for a request that failed. */
  const attempt = async (path, body) => {
    const reply = await server.post(path, body).catch((cause) => ({ error: String(cause) }));
    const error = [reply].flat().find((slot) => slot.error)?.error;
    if (!error) return reply;
    result.failures.push(error);
    await sleep(20);
    return undefined;
  };

  async function transfer(client) {
    for (let serial = 0; running; serial++) {
      const [from, to, amount] = [16, 16, 100].map((bound) => Math.floor(random() * bound));
      const entry = [from, to, amount, `${client}.${serial}`];
      const transaction = [
        ["DECRBY", ACCOUNTS[from], amount],
        ["INCRBY", ACCOUNTS[to], amount],
        ["RPUSH", `ledger:${from}`, entry.join(" ")],
      ];
      const reply = await (serial % 2
        ? attempt("/multi-exec", transaction)
        : attempt("/", ["EVAL", SCRIPT, 0, ...entry]));
      if (reply) result.acknowledged.push(entry.join(" "));
    }
  }

  async function audit() {
    while (running) {
      const reply = await attempt("/", ["MGET", ...ACCOUNTS]);
      if (reply) result.sums.push(reply.result.reduce((sum, balance) => sum + Number(balance), 0));
    }
  }

  const working = Promise.all([audit(), ...Array.from({ length: clients }, (_, client) => transfer(client))]);
  return {
    result,
    /** Resolves once this many more transfers have been acknowledged. */
    async progress(count) {
      for (const goal = result.acknowledged.length + count; result.acknowledged.length < goal; ) await sleep(5);
    },
    /** Stops, and answers what the books show: all of it should be empty. */
    async finish() {
      running = false;
      await working;
      const books = await server.post("/multi-exec", [
        ["MGET", ...ACCOUNTS],
        ...ACCOUNTS.map((_, i) => ["LRANGE", `ledger:${i}`, 0, -1]),
      ]);
      const [balances, ...ledgers] = books.map((slot) => slot.result);
      const entries = ledgers.flat();
      const recorded = new Set(entries);
      const expected = ACCOUNTS.map(() => 0);
      for (const [from, to, amount] of entries.map((entry) => entry.split(" ").map(Number))) {
        expected[from] -= amount;
        expected[to] += amount;
      }
      return {
        lost: result.acknowledged.filter((entry) => !recorded.has(entry)),
        doubled: entries.filter((entry) => !recorded.delete(entry)),
        torn: ACCOUNTS.filter((_, i) => Number(balances[i]) !== expected[i]),
        wrongSums: result.sums.filter((sum) => sum !== 0),
      };
    },
  };
}

export const SOUND_BOOKS = { lost: [], doubled: [], torn: [], wrongSums: [] };
