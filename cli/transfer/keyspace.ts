/** Walks all the keys of a server. */

import type { Bytes } from "../../shared/bytes.ts";
import { isError } from "../../shared/reply.ts";
import type { Connection } from "./connection.ts";

/** So many of the longest names still fit a reply. */
const PAGE_KEYS = 900;

/** The size of each database. A server tells how many it has by refusing the next. */
export async function countKeys(connection: Connection): Promise<number[]> {
  const counts: number[] = [];
  for (;;) {
    const request = ["SELECT", counts.length];
    const reply = await connection.attempt(...request);
    if (isError(reply) && (counts.length === 0 || reply.text.startsWith("NOPERM"))) {
      throw connection.refusal(request, reply);
    }
    if (isError(reply)) return counts;
    counts.push(await connection.call<number>("DBSIZE"));
  }
}

/** The page's database is selected, and must stay so. */
export async function* scanPages(
  connection: Connection,
  counts: readonly number[],
): AsyncGenerator<{ db: number; keys: readonly Bytes[] }> {
  for (const [db, count] of counts.entries()) {
    if (count === 0) continue;
    await connection.call("SELECT", db);
    let cursor = "0";
    do {
      const [next, keys] = await connection.call<[Bytes, Bytes[]]>("SCAN", cursor, "COUNT", PAGE_KEYS);
      yield { db, keys };
      cursor = next;
    } while (cursor !== "0");
  }
}
