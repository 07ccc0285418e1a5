import { afterEach, beforeEach, expect, test } from "vitest";
import { startServer } from "../support/server.ts";
import { SOUND_BOOKS, startTransfers } from "../support/transfers.ts";

let server;
beforeEach(async () => {
  server = await startServer();
});
afterEach(() => server.stop());

test("every acknowledged write is there after kill -9", async () => {
  const acknowledged = [];
  const write = async (client) => {
    for (let i = 0; ; i++) {
      if ((await server.call("SET", `${client}:${i}`, i, "EX", 1000)) === "OK")
        acknowledged.push([`${client}:${i}`, String(i)]);
      if (acknowledged.length === 1000) void server.kill();
    }
  };
  await Promise.allSettled(Array.from({ length: 16 }, (_, client) => write(client)));
  await server.restart();
  expect(acknowledged.length).toBeGreaterThanOrEqual(1000);
  expect(await server.call("MGET", ...acknowledged.map(([key]) => key))).toEqual(
    acknowledged.map(([, value]) => value),
  );
  expect(await server.call("TTL", acknowledged[0][0])).toBeGreaterThan(900);
});

test("transfers across four shards survive repeated kill -9", async () => {
  const bank = startTransfers(server);
  for (let kills = 0; kills < 6; kills++) {
    await bank.progress(60);
    await server.restart();
  }
  await bank.progress(60);
  expect(await bank.finish()).toEqual(SOUND_BOOKS);
  expect(bank.result.sums.length).toBeGreaterThan(10);
  expect(bank.result.failures.length).toBeGreaterThan(0);
});
