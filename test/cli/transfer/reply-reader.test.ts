import * as fc from "fast-check";
import { expect, test } from "vitest";
import { Failure } from "../../../cli/failure.ts";
import { ReplyReader } from "../../../cli/transfer/reply-reader.ts";
import { error } from "../../../shared/reply.ts";
import { encodeResp } from "../../../shared/resp-writer.ts";

function readAll(input, pieceBytes) {
  const [reader, replies] = [new ReplyReader(), []];
  for (let at = 0; at < input.length; at += pieceBytes) {
    reader.feed(input.slice(at, at + pieceBytes));
    for (let reply = reader.next(); reply !== undefined; reply = reader.next()) replies.push(reply);
  }
  return replies;
}

test("replies are read the same wherever the stream is cut", () => {
  const text = fc.string({ unit: fc.constantFrom("a", "\r", "\n", "\xff", "$") });
  const { reply } = fc.letrec((tie) => ({
    reply: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.integer(),
      fc.constantFrom(null, 2n ** 63n - 1n, error("ERR x")),
      fc.array(tie("reply")),
    ),
  }));
  const property = fc.property(fc.array(reply), fc.integer({ min: 1, max: 20 }), (replies, pieceBytes) => {
    expect(readAll(replies.map((it) => encodeResp(it, 2)).join(""), pieceBytes)).toEqual(replies);
  });
  fc.assert(property, { seed: 9, numRuns: 300 });
});

test("any input gives replies or a failure, and no more than was sent", () => {
  const word = fc.constantFrom("*", "$", ":", "+", "-", "\r\n", "\r\n", "0", "1", "2", "99999999999", "x");
  const property = fc.property(fc.array(word, { maxLength: 30 }), (words) => {
    try {
      expect(readAll(words.join(""), 3).flat(Infinity).length).toBeLessThanOrEqual(words.length);
    } catch (cause) {
      if (!(cause instanceof Failure)) throw cause;
    }
  });
  fc.assert(property, { seed: 9, numRuns: 5000 });
});

test.each([
  ["*1\r\n".repeat(200), /nests too deeply/],
  ["$9999999999\r\n", /longer than 500 MiB/],
  ["+".repeat(70_000), /a line does not end/],
])("what would take memory without end is refused (%#)", (input, message) => {
  expect(() => readAll(input, 1000)).toThrow(message);
});
