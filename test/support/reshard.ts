import { setTimeout as sleep } from "node:timers/promises";

export const shardsOf = async (server) => (await server.fetch("/admin/shards")).json();

export async function untilMoved(server) {
  for (;;) {
    const state = await shardsOf(server);
    if (state.moving === false) return state;
    await sleep(50);
  }
}

export async function reshard(server, body) {
  const response = await server.fetch("/admin/reshard", { method: "POST", body: JSON.stringify(body) });
  if (response.status !== 202) throw new Error(await response.text());
  return untilMoved(server);
}
