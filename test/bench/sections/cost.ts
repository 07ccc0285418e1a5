/** Prices some workloads from what they are counted to use. Requests come one at a time, so nothing is shared. */

import { Ratelimit } from "@upstash/ratelimit";
import { Redis } from "@upstash/redis";
import { estimateBill } from "../../../shared/prices.ts";
import { TOKEN } from "../../support/server.ts";
import { printTable, startReddo } from "../measure.ts";

const OPERATIONS = 1000;

const limiter = (algorithm) => (reddo) => {
  const ratelimit = new Ratelimit({
    redis: new Redis({ url: reddo.url, token: TOKEN }),
    limiter: algorithm(1e6, "1 h"),
    timeout: 0,
  });
  return (i) => ratelimit.limit(`user:${i % 100}`);
};

/** Each prepares, and answers one operation. */
const WORKLOADS = {
  "Cache: nine `GET`s to one `SET … EX`, by REST": (reddo) => (i) =>
    i % 10 ? reddo.call("GET", `k${i % 50}`) : reddo.call("SET", `k${i % 50}`, i, "EX", 1000),
  "The same, ten commands a request": (reddo) => (i) =>
    i % 10
      ? undefined
      : reddo.post("/pipeline", [
          ["SET", `k${i % 50}`, i, "EX", 1000],
          ...Array.from({ length: 9 }, (_, j) => ["GET", `k${j}`]),
        ]),
  "Only `SET … EX`, by REST": (reddo) => (i) => reddo.call("SET", `k${i}`, i, "EX", 1000),
  "Rate limiter, fixed window": limiter(Ratelimit.fixedWindow),
  "Rate limiter, sliding window": limiter(Ratelimit.slidingWindow),
  async "Queue: `LPUSH` by REST, `BRPOP` on a socket; a job"(reddo) {
    const worker = await reddo.socket();
    return (i) => Promise.all([worker.call("BRPOP", "jobs", 0), reddo.call("LPUSH", "jobs", i)]);
  },
  async "Chat: `XADD` and `PUBLISH` on a socket, 50 listeners; a message"(reddo) {
    const [sender, ...listeners] = await Promise.all(Array.from({ length: 51 }, () => reddo.socket()));
    for (const listener of listeners) await listener.call("SUBSCRIBE", "{room}");
    return async (i) => {
      sender.socket.send(
        JSON.stringify([
          { cmd: ["XADD", "{room}", "*", "text", `message ${i}`] },
          { cmd: ["PUBLISH", "{room}", `message ${i}`] },
        ]),
      );
      await Promise.all([
        sender.replies.next(),
        sender.replies.next(),
        ...listeners.map(({ pushes }) => pushes.next()),
      ]);
    };
  },
};

export async function run() {
  const rows = [];
  for (const [name, prepare] of Object.entries(WORKLOADS)) {
    const reddo = await startReddo();
    try {
      const operate = await prepare(reddo);
      await operate(0);
      await reddo.call("CONFIG", "RESETSTAT");
      for (let i = 0; i < OPERATIONS; i++) await operate(i);
      const { totals } = await (await reddo.fetch("/admin/stats")).json();
      const { cloudflare, upstash } = estimateBill({ ...totals, activeSeconds: 0 }, 0, 0);
      const each = ["requests", "calls", "messages", "rowsWritten"].map((figure) =>
        (totals[figure] / OPERATIONS).toFixed(2),
      );
      rows.push([
        name,
        ...each,
        ...[cloudflare, upstash].map((dollars) => `$${((dollars * 1e6) / OPERATIONS).toFixed(2)}`),
      ]);
    } finally {
      await reddo.stop();
    }
  }
  printTable(
    "For each operation, and for a million",
    ["Workload", "Requests", "Calls", "Socket messages", "Rows written", "Reddo", "Upstash"],
    rows,
  );
}
