import { expect, test } from "vitest";
import { startServer } from "../support/server.ts";

test("a full hub sends newcomers on, and raising the number of hubs drops nobody", async () => {
  const server = await startServer({ variables: { REDDO_HUBS: "2", REDDO_HUB_SOCKETS: "3" } });
  const clients = [];
  const join = async (count) => {
    for (let i = 0; i < count; i++) {
      clients.push(await server.socket());
      await clients.at(-1).call("SUBSCRIBE", "all");
    }
  };
  await join(6);
  await expect(server.socket()).rejects.toThrow("503");
  expect(await server.post("/admin/hubs", { hubs: 3 })).toEqual({ hubs: 3 });
  await join(3);
  expect(await server.call("PUBLISH", "all", "hello")).toBe(9);
  for (const { pushes } of clients) expect(await pushes.next()).toEqual(["message", "all", "hello"]);
  expect((await (await server.fetch("/admin/hubs")).json()).hubs.map(({ connections }) => connections)).toEqual([
    3, 3, 3,
  ]);
  expect((await clients[0].call("CLIENT", "LIST")).match(/flags=P/g)).toHaveLength(9);
  expect(await server.post("/admin/hubs", { hubs: 1 })).toEqual({
    error: expect.stringContaining("cannot be lowered"),
  });
  await server.stop();
});
