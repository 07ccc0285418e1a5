import { expect, test } from "vitest";
import { MAX_MESSAGE_BYTES, MiB } from "../../shared/limits.ts";
import { decodeDeliveries } from "../../worker/hub/protocol.ts";
import { Audience } from "../../worker/shard/audience.ts";

test("messages that gather while a link opens are sent in frames that the platform carries", async () => {
  const frames = [];
  const link = { generation: 0, backlog: 0, send: (frame) => frames.push(frame) };
  const host = { clock: { now: () => 0, after() {} }, dial: async () => link };
  const audience = new Audience(host, { reachedBy: () => new Map([[0, 1]]), meet() {} });
  const sizes = [1, 16 * MiB, 7 * MiB, 16 * MiB];
  audience.deliver(sizes.map((size) => ({ kind: "message", channel: "c", payload: "x".repeat(size) })));
  await audience.reach([0]);
  expect(Math.max(...frames.map(({ length }) => length))).toBeLessThan(MAX_MESSAGE_BYTES);
  expect(frames.flatMap(decodeDeliveries).map(({ payload }) => payload.length)).toEqual(sizes);
});
