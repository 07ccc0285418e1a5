/** The unmodified Worker on four shards, for the length of a test file. */

import { afterAll, beforeAll, beforeEach } from "vitest";
import { startServer, TOKEN } from "../../support/server.ts";

/** Its members are there once the tests run. Each test begins with no keys. */
export function useService() {
  const service = {};
  beforeAll(async () => {
    const server = await startServer({ shards: 4, entry: new URL("../../../worker/index.ts", import.meta.url) });
    Object.assign(service, {
      server,
      rest: { url: server.url, token: TOKEN, retry: false },
      tcp: { host: "127.0.0.1", port: server.respPort, password: TOKEN },
      redisUrl: `redis://default:${TOKEN}@127.0.0.1:${server.respPort}`,
    });
  });
  beforeEach(async () => void (await service.server.call("FLUSHALL")));
  afterAll(() => service.server.stop());
  return service;
}

export const range = (length) => Array.from({ length }, (_, i) => i);

/** Starts `count` calls at once. */
export const atOnce = (count, call) => Promise.all(range(count).map(call));

/** For `expect.poll`, on a busy machine. */
export const PATIENTLY = { timeout: 20_000 };
