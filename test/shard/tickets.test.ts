import { expect, test } from "vitest";
import { Tickets } from "../../worker/shard/tickets.ts";

function createTickets() {
  const timers = [];
  let serial = 0;
  const clock = { after: (_, action) => timers.push(action) && (() => timers.splice(timers.indexOf(action), 1)) };
  return { timers, tickets: new Tickets({ clock, uniqueId: () => `t${serial++}` }) };
}

const result = (replyBytes) => ({ outcomes: [replyBytes], replyBytes });

test("a batch that waits for a lock does not hold up those that share its call", async () => {
  const { timers, tickets } = createTickets();
  const slow = Promise.withResolvers();
  const answering = tickets.answer([slow.promise, Promise.resolve(result(1))]);
  await expect.poll(() => timers.length).toBe(1);
  timers.shift()();
  expect(await answering).toEqual([{ ticket: "t0" }, result(1)]);
  slow.resolve(result(2));
  expect([await tickets.collect("t0"), timers]).toEqual([result(2), []]);
});

test("replies that would overfill a message together are collected one by one", async () => {
  const { tickets } = createTickets();
  const large = result(20 << 20);
  expect(await tickets.answer([large, large, result(1)].map(async (batch) => batch))).toEqual([
    large,
    { ticket: "t0" },
    result(1),
  ]);
  expect(await tickets.collect("t0")).toEqual(large);
  expect(() => tickets.collect("t0")).toThrow("restarted");
});
