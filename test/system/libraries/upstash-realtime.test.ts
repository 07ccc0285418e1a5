import { handle, Realtime } from "@upstash/realtime";
import { Redis } from "@upstash/redis";
import { expect, test } from "vitest";
import { z } from "zod";
import { mailbox } from "../../support/mailbox.ts";
import { atOnce, range, useService } from "./service.ts";

const service = useService();
const schema = { chat: { said: z.object({ n: z.number(), text: z.string() }) } };
const realtimeOf = (history) => new Realtime({ schema, redis: new Redis(service.rest), history });
const said = (n) => ({ n, text: "one, two\nthree 🎧" });

test("a subscriber gets the kept history and then live events, each once and in order", async () => {
  const room = realtimeOf({ maxLength: 5, expireAfterSecs: 100 }).channel("room");
  for (const n of range(8)) await room.emit("chat.said", said(n));
  const received = mailbox();
  const leave = await room.subscribe({
    events: ["chat.said"],
    history: true,
    onData: ({ data }) => received.put(data),
  });
  for (const n of range(20).slice(8)) await room.emit("chat.said", said(n));
  expect(await atOnce(17, received.next)).toEqual(range(20).slice(3).map(said));
  expect((await room.history()).map(({ data }) => data.n)).toEqual([15, 16, 17, 18, 19]);
  expect(await service.server.call("TTL", "room")).toBeGreaterThan(0);
  await leave();
});

test("its route handler resumes a browser after the last event that it saw", async () => {
  const realtime = realtimeOf();
  const room = realtime.channel("lobby");
  for (const n of range(2)) await room.emit("chat.said", said(n));
  const [seen] = await room.history();
  const response = await handle({ realtime })(new Request(`http://app.test/?channel=lobby&last_ack_lobby=${seen.id}`));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const next = async () => JSON.parse((await reader.read()).value.slice("data: ".length));
  expect([await next(), await next()]).toMatchObject([{ type: "connected" }, { data: said(1) }]);
  await room.emit("chat.said", said(2));
  expect(await next()).toMatchObject({ data: said(2) });
  await reader.cancel();
});
