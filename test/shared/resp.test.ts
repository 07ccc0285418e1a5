import * as fc from "fast-check";
import { expect, test } from "vitest";
import { ProtocolError, RespReader } from "../../shared/resp-reader.ts";
import { encodeCommand } from "../support/resp.ts";

const byte = fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code));
const argv = fc.array(fc.string({ unit: fc.oneof(byte, fc.constantFrom(..."\r\n*$")) }), {
  minLength: 1,
  maxLength: 5,
});

/** With `handOver`, each piece goes to a new reader, as after hibernation. */
function readAll(stream, cuts, handOver) {
  let reader = new RespReader();
  const commands = [];
  for (let at = 0, i = 0; at < stream.length; i++) {
    const end = at + (cuts[i] ?? stream.length);
    reader.feed(stream.slice(at, end));
    at = end;
    for (let command = reader.next(); command; command = reader.next()) commands.push(command);
    const unread = reader.unread();
    expect(unread.length).toBeLessThanOrEqual(at + 8);
    if (handOver) {
      reader = new RespReader();
      reader.feed(unread);
    }
  }
  return commands;
}

const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { maxLength: 80 });

test("commands are read the same wherever the stream is cut", () => {
  const property = fc.property(fc.array(argv), cuts, fc.boolean(), (commands, cuts, handOver) => {
    expect(readAll(commands.map(encodeCommand).join(""), cuts, handOver)).toEqual(commands);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("any input gives commands or a protocol error, and holds no more than was sent", () => {
  const token = fc.oneof(
    byte,
    fc.constantFrom("*", "$", "\r\n", "\n", "1", "2", "-1", "16777216", "99999999999", '"', "'", "\\", " "),
  );
  const seen = { commands: 0, errors: 0 };
  const property = fc.property(fc.array(token, { maxLength: 40, size: "max" }), cuts, (tokens, cuts) => {
    try {
      for (const command of readAll(tokens.join(""), cuts, false))
        seen.commands += Math.sign(command.length) || Number.NaN;
    } catch (cause) {
      if (!(cause instanceof ProtocolError)) throw cause;
      seen.errors++;
    }
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
  expect(Math.min(seen.commands, seen.errors)).toBeGreaterThan(100);
});
