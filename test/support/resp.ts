/**
 * A bare RESP client. Strings are one byte per character in both directions, an error is `{ error }`, and an integer
 * past 2^53 is a BigInt. RESP3's own types are `{ map }`, `{ set }`, `{ push }`, `{ double }` and so on.
 */

import { once } from "node:events";
import { connect } from "node:net";
import { mailbox } from "./mailbox.ts";

const INCOMPLETE = Symbol("incomplete");

/** Answers the reply at `start` and where it ends. */
export function parseReply(input, start = 0) {
  const lineEnd = input.indexOf("\r\n", start);
  if (lineEnd < 0) throw INCOMPLETE;
  const [marker, line] = [input[start], input.slice(start + 1, lineEnd)];
  let at = lineEnd + 2;
  if (line === "-1" && "$*".includes(marker)) return [null, at];
  if ("$=".includes(marker)) {
    const end = at + Number(line);
    if (end + 2 > input.length) throw INCOMPLETE;
    return [marker === "$" ? input.slice(at, end) : { verbatim: input.slice(at, end) }, end + 2];
  }
  if ("*%~>".includes(marker)) {
    const items = [];
    for (let left = Number(line) * (marker === "%" ? 2 : 1); left > 0; left--) {
      const [item, end] = parseReply(input, at);
      items.push(item);
      at = end;
    }
    return [marker === "*" ? items : { [{ "%": "map", "~": "set", ">": "push" }[marker]]: items }, at];
  }
  if (marker === ":") return [Number.isSafeInteger(Number(line)) ? Number(line) : BigInt(line), at];
  const simple = {
    "+": line,
    "-": { error: line },
    _: null,
    "#": line === "t",
    ",": { double: line },
    "(": { bignum: line },
  };
  if (!(marker in simple)) throw new Error(`Not RESP: ${JSON.stringify(input.slice(start, start + 40))}`);
  return [simple[marker], at];
}

export const encodeCommand = (argv) =>
  `*${argv.length}\r\n${argv.map((argument) => `$${String(argument).length}\r\n${argument}\r\n`).join("")}`;

export async function connectResp(port) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true });
  await once(socket, "connect");
  const replies = mailbox();
  let input = "";
  let parsing;
  // Parsed once the chunks that have arrived are all in, so that a long reply is not tried for each of them.
  const parse = () => {
    parsing = undefined;
    let at = 0;
    try {
      while (at < input.length) {
        const [reply, end] = parseReply(input, at);
        replies.put(reply);
        at = end;
      }
    } catch (cause) {
      if (cause !== INCOMPLETE) throw cause;
    }
    input = input.slice(at);
  };
  socket.setEncoding("latin1").on("data", (chunk) => {
    input += chunk;
    if (!parsing) parsing = input.length > 1e6 ? setTimeout(parse, 50) : setImmediate(parse);
  });
  socket.on("error", () => socket.destroy());
  const closed = new Promise((resolve) => socket.on("close", resolve)).then(() => {
    parse();
    replies.fail(new Error("connection closed"));
  });

  const client = {
    socket,
    closed,
    write: (raw) => void socket.write(raw, "latin1"),
    send: (...argv) => client.write(encodeCommand(argv)),
    read: replies.next,
    call(...argv) {
      client.send(...argv);
      return client.read();
    },
    pipeline(commands) {
      client.write(commands.map(encodeCommand).join(""));
      return Promise.all(commands.map(client.read));
    },
    close: () => void socket.destroy(),
  };
  return client;
}
